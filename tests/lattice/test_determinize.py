"""The lattices of the search, against every path of small graphs and against Kaldi's."""

import itertools

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.fst import fst_from_rows
from pyasr.io.tables import read_table
from pyasr.kernels.scores import MatrixScores
from pyasr.lattice.compact import Scales
from pyasr.lattice.determinize import determinize
from pyasr.lattice.formats import LATTICE
from pyasr.lattice.paths import ranked_paths
from pyasr.search.lattices import state_lattice
from pyasr.search.viterbi import Decoder, SearchOptions
from tests.lattice.support import Path, best_by_words, cost, every_path, lattice_of, random_lattice
from tests.support import run_here
from tests.toys import all_paths, random_graph, toy_model


def check_within_beam(lattice, truth, scale, beam):
    """`lattice` has each word sequence at most once, and the best path of each one of `truth` within the beam."""
    paths, truth = every_path(lattice), best_by_words(truth, scale)
    found = {path.words: path for path in paths}
    assert len(found) == len(paths)
    assert found.keys() <= truth.keys()
    least = min(cost(path, scale) for path in truth.values())
    wanted = [path for path in truth.values() if cost(path, scale) < least + beam - 0.01]
    for path in wanted:
        assert cost(found[path.words], scale) == pytest.approx(cost(path, scale), abs=5e-3)
    return wanted, found


@pytest.mark.parametrize("beam", [0.7, 3.0, 1000.0])
def test_a_search_gives_each_word_sequence_in_the_beam_once_with_its_best_cost(beam):
    random, checked = np.random.default_rng(0), 0
    transitions = toy_model(random)[0].transitions
    for _ in range(60):
        graph = random_graph(random, transitions.num_ids)
        scores = random.normal(-20, 3, (4, transitions.num_pdfs)).astype(np.float32)
        by_id = scores[:, transitions.ids.pdf].tolist()
        truth = [
            Path((), words, ids, graph_cost, -sum(row[id] for row, id in zip(by_id, ids, strict=True)))
            for ids, words, graph_cost in itertools.islice(all_paths(graph, 4), 2000)
        ]
        if 0 < len(truth) < 2000:
            decoder = Decoder(graph, transitions)
            decoder.decode(MatrixScores(scores), SearchOptions(0.3, 1e4), beam)
            wanted, found = check_within_beam(determinize(state_lattice(decoder), 0.3, beam)[0], truth, 0.3, beam)
            real = {(path.words, path.alignment): path.acoustic_cost for path in truth}
            for path in found.values():
                assert path.acoustic_cost == pytest.approx(real[path.words, path.alignment], abs=0.02)
            checked += len(wanted)
    assert checked > 100


@pytest.mark.parametrize("beam", [1.0, 1000.0])
def test_any_lattice_keeps_its_best_alignments_and_no_arc_beyond_the_beam(beam):
    random = np.random.default_rng(1)
    for _ in range(100):
        lattice = random_lattice(random, num_words=2)
        result, kept = determinize(lattice, 0.5, beam)
        wanted, found = check_within_beam(result, every_path(lattice), 0.5, beam)
        assert kept == beam
        assert all(found[path.words].alignment == path.alignment for path in wanted)
        limit = min(cost(path, 0.5) for path in wanted) + beam + 0.01
        assert len({arc for path in found.values() if cost(path, 0.5) < limit for arc in path.arcs}) == len(result.arcs)


def two_chains(random, length, spread):
    """Two paths for each of 2**length word sequences. Which is ahead, and by how much, depends on every word."""
    rows = [(0, side, 0, 0, 0, []) for side in (1, 2)] + [
        (2 * length + side, 2 * length + 3, 0, 0, 0, []) for side in (1, 2)
    ]
    for state in range(1, 2 * length + 1):
        rows += [(state, state + 2, word, random.uniform(0, spread), 0, [word + 2 * (state % 2)]) for word in (1, 2)]
    return lattice_of(rows, 2 * length + 3)


@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_an_exponential_lattice_is_cut_short_and_keeps_its_best_path(spread):
    lattice = two_chains(np.random.default_rng(2), 200, spread)
    result, kept = determinize(lattice, 1.0, 50.0, max_mem=1_000_000)
    assert len(result.arcs) < 20_000
    assert kept < 50 or not spread
    before, after = (one.costs(Scales())[one.paths.best(one.costs(Scales()))].sum() for one in (lattice, result))
    assert after == pytest.approx(before, abs=1e-3)


def test_a_lattice_that_was_cut_short_is_complete_within_the_beam_it_reports():
    lattice = two_chains(np.random.default_rng(3), 10, 1.0)
    result, kept = determinize(lattice, 1.0, 50.0, max_mem=20_000)
    assert len(check_within_beam(result, every_path(lattice), 1.0, kept)[0]) > 10
    assert kept < 5


def test_a_cycle_of_epsilons_is_refused():
    transitions = toy_model(np.random.default_rng(0))[0].transitions
    decoder = Decoder(fst_from_rows([(0, 1, 1, 1, 0), (1, 2, 0, 2, 0.1), (2, 1, 0, 0, 0.1)], {1: 0}), transitions)
    decoder.decode(MatrixScores(np.zeros((1, transitions.num_pdfs), np.float32)), SearchOptions(), 5.0)
    with pytest.raises(InputError, match="cycle"):
        state_lattice(decoder)


def best_few(lattice, scales, count):
    costs = lattice.costs(scales)
    paths = itertools.islice(ranked_paths(lattice, costs), count)
    return {tuple(lattice.words(path)): (costs[path].sum(), lattice.alignment(path).tolist()) for path in paths}


def test_kaldis_model_gives_kaldis_lattices(reference, reference_features, tmp_path):
    tri, scales, checked = reference / "tri1", Scales(0.0667), 0
    options = ["--beam=16", "--acoustic-scale=0.0667", "--lattice-beam=6", f"--write-lattices={tmp_path}/lat.gz"]
    run_here("decode", *options, tri / "final.mdl", tri / "HCLG.fst", reference_features, tmp_path / "words.ark")
    ours, words = dict(read_table(tmp_path / "lat.gz", LATTICE)), dict(read_table(tmp_path / "words.ark", INT_VECTOR))
    for key, lattice in read_table(tri / "lat.ark", LATTICE):
        theirs, mine = best_few(lattice, scales, 100), best_few(ours[key], scales, 110)
        assert next(iter(mine)) == tuple(words[key])
        least = min(theirs.values())[0]
        for sequence, (total, alignment) in theirs.items():
            if total < least + 5.9:
                assert mine[sequence] == (pytest.approx(total, abs=0.02), alignment)
                checked += 1
    assert checked > 500
