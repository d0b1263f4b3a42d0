"""Searches and sums over a lattice, against a list of all its paths."""

import collections

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.lattice.compact import Scales, Weights
from pyasr.lattice.mbr import consensus
from pyasr.lattice.paths import best_path_through, oracle_path, prune, ranked_paths
from pyasr.lattice.posteriors import arc_posteriors, frame_posteriors
from pyasr.lattice.sweep import best_words, read_weights, smoothed_argmin, write_weights
from pyasr.scoring.wer import count_errors
from tests.lattice.support import cost, every_path, lattice_of, probabilities, random_lattice


@pytest.fixture(scope="module")
def cases():
    """Lattices, their costs, and their paths from the cheapest on."""
    random = np.random.default_rng(0)
    lattices = [random_lattice(random) for _ in range(40)]
    return [(lattice, lattice.costs(Scales()), sorted(every_path(lattice), key=cost)) for lattice in lattices]


def test_paths_are_ranked(cases):
    for lattice, costs, paths in cases:
        assert [tuple(path) for path in ranked_paths(lattice, costs)] == [path.arcs for path in paths]
        assert tuple(lattice.paths.best(costs)) == paths[0].arcs
        assert tuple(best_path_through(lattice, costs, 3)) == next(path.arcs for path in paths if 3 in path.arcs)


@pytest.mark.parametrize("beam", [0, 3])
def test_pruning_keeps_just_the_arcs_of_paths_in_the_beam(cases, beam):
    for lattice, costs, paths in cases:
        wanted = {arc for path in paths if cost(path) <= cost(paths[0]) + beam for arc in path.arcs}
        assert sorted(prune(lattice, costs, beam).arcs["graph_cost"]) == sorted(
            lattice.arcs["graph_cost"][list(wanted)]
        )


def test_the_oracle_has_the_fewest_errors(cases):
    random = np.random.default_rng(1)
    for lattice, _, paths in cases:
        said, errors = random.integers(1, 6, random.integers(7)).tolist(), {}
        for path in paths:
            errors[path.arcs] = count_errors(said, path.words).total
        assert errors[tuple(oracle_path(lattice, said))] == min(errors.values())


def test_too_large_a_table_is_refused():
    chain = lattice_of([(state, state + 1, 0, 0, 0, []) for state in range(1000)], 1000)
    with pytest.raises(InputError, match="too large"):
        oracle_path(chain, [1] * 100_000)


def test_posteriors_are_sums_over_paths(cases):
    for lattice, costs, paths in cases:
        expected = collections.Counter()
        for path, probability in zip(paths, probabilities(paths), strict=True):
            expected.update(dict.fromkeys(enumerate(path.alignment), probability))
        weights, total = arc_posteriors(lattice, costs)
        found = frame_posteriors(lattice, weights)
        assert total == pytest.approx(np.logaddexp.reduce([-cost(path) for path in paths]))
        assert found.num_frames == len(paths[0].alignment)
        cells = zip(found.frames.tolist(), found.ids.tolist(), strict=True)
        assert dict(zip(cells, found.weights.tolist(), strict=True)) == pytest.approx(dict(expected), abs=1e-6)


def test_the_risk_bounds_the_expected_errors_and_decoding_lowers_it(cases):
    gain = 0
    for lattice, costs, paths in cases:
        results = [consensus(lattice, costs / 5, improve) for improve in (False, True)]
        weights = probabilities(paths) ** 0.2
        expected = [
            np.average([count_errors(p.words, r.words.tolist()).total for p in paths], weights=weights) for r in results
        ]
        assert tuple(results[0].words) == paths[0].words
        assert results[1].risk <= results[0].risk + 1e-4
        for result, errors in zip(results, expected, strict=True):
            assert errors - 1e-6 <= result.risk <= errors + 1
            assert np.bincount(result.sausage.frames, result.sausage.weights) == pytest.approx(1, abs=1e-4)
        gain += expected[0] - expected[1]
    assert gain > 1


def test_the_consensus_of_three_sentences_is_none_of_them():
    sentences = {(1, 2, 3): 0.4, (1, 4, 5): 0.3, (6, 4, 3): 0.3}
    rows = []
    for number, (words, probability) in enumerate(sentences.items()):
        states = [0, 3 * number + 1, 3 * number + 2, 3 * number + 3, 10]
        rows += [(*states[i : i + 2], word, -np.log(probability) / 4, 0, []) for i, word in enumerate([*words, 0])]
    lattice = lattice_of(rows, 10)
    best, mbr = (consensus(lattice, lattice.costs(Scales()), improve) for improve in (False, True))
    assert (best.confidences, best.risk) == (pytest.approx([0.7, 0.4, 0.7]), pytest.approx(1.2))
    assert (mbr.words.tolist(), mbr.confidences, mbr.risk) == (
        [1, 4, 3],
        pytest.approx([0.7, 0.6, 0.7]),
        pytest.approx(1),
    )


def test_a_sweep_gives_the_best_words_at_each_pair_of_weights(cases):
    grid = [Weights(weight, penalty) for weight in (0.5, 2, 10) for penalty in (-2, 0, 2)]
    for lattice, _, paths in cases:
        sequences, choices = best_words(lattice, grid)
        for weights, choice in zip(grid, choices, strict=True):
            totals = [cost(path, 1 / weights.lm_weight) + weights.word_ins_penalty * len(path.words) for path in paths]
            assert tuple(sequences[choice]) == paths[np.argmin(totals)].words


def test_a_broad_minimum_beats_a_lucky_one():
    errors = np.full((15, 5), 110)
    assert smoothed_argmin(errors) == (7, 2)
    errors[1, 3], errors[6:13, :4] = 98, 100
    assert smoothed_argmin(errors) == (9, 1)


def test_the_file_of_weights(tmp_path):
    write_weights(tmp_path / "weights", Weights(13, -0.5))
    assert read_weights(tmp_path / "weights") == Weights(13, -0.5)
    for text in ("", "lm_weight 13", "lm_weight 0\nword_ins_penalty 0", "lm_weight x\nword_ins_penalty 0", "a 1\nb 2"):
        (tmp_path / "weights").write_text(text)
        with pytest.raises(InputError, match="expected two lines"):
            read_weights(tmp_path / "weights")
