"""The trellis has the textbook's numbers, and the pictures of it and of a warp show what was searched."""

import csv
import itertools
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from pyasr.errors import InputError
from pyasr.graph.training import TrainingGraphs
from pyasr.io.arrays import MATRIX
from pyasr.io.fst import FST
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_symbols
from pyasr.io.tables import TableWriter
from pyasr.kernels.scores import MatrixScores
from pyasr.lang.directory import base_phone
from pyasr.model.alignment import phone_segments
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TRANSITIONS
from pyasr.report.trellis import panel_grid
from pyasr.report.trellis_rows import trellis_rows
from pyasr.search.dtw import DtwOptions, warp, warp_tables
from pyasr.search.forward import forward, forward_backward, occupancies
from pyasr.search.graph_hmm import graph_hmm
from pyasr.search.trellis import StateTrellis
from pyasr.search.viterbi import Decoder, SearchOptions, with_costs
from pyasr.tree.tree import TREE
from tests.support import call, svg_texts

TINY = ("--loglikes", "mono/0.mdl", "graphs.ark", "scores.ark")


def write_matrices(name, **matrices):
    with TableWriter(name, MATRIX) as table:
        for key, matrix in matrices.items():
            table.write(key, matrix)


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """Loose files for "да ʃи": two phones of two states, and optional pauses of one. Returns the scores of 6 frames."""
    monkeypatch.chdir(tmp_path)
    Path("lexicon.txt").write_text("да d\nʃи ʃ\n", "utf-8")
    Path("text").write_text("u да ʃи\n", "utf-8")
    assert call("prepare-lang", "--num-nonsil-states=2", "--num-sil-states=1", "lexicon.txt", "<UNK>", "lang") == 0
    assert call("gmm-init-mono", "--shared-phones=lang/phones/sets.int", "lang/topo", 1, "mono/0.mdl", "mono/tree") == 0
    inputs = "mono/tree", "mono/0.mdl", "lang/L.fst", "text"
    assert call("compile-train-graphs", "--word-symbol-table=lang/words.txt", *inputs, "graphs.ark") == 0
    scores = np.random.default_rng(1).normal(-3, 1, (6, 6)).astype(np.float32)
    write_matrices("scores.ark", u=scores)
    return scores


def test_the_numbers_are_sums_over_all_paths(tiny, capsys):
    assert call("plot-trellis", "--scores=forward", *TINY, "cells.svg") == 0
    printed = capsys.readouterr()
    rows = list(csv.DictReader(printed.out.splitlines(), delimiter="\t"))
    assert [f"{row['phone']}{row['state']}" for row in rows[:7]] == ["SIL0", "d0", "d1", "SIL0", "ʃ0", "ʃ1", "SIL0"]

    # The HMM, written by hand: a state stays with 3/4, and a pause is taken with 1/2.
    a, start, end = 0.75 * np.eye(7), np.array([0.5, 0.5, 0, 0, 0, 0, 0]), np.array([0, 0, 0, 0, 0, 1 / 8, 1 / 4])
    a[[0, 1, 3, 4], [1, 2, 4, 5]], a[[2, 2, 5], [3, 4, 6]] = 1 / 4, 1 / 8
    log_b = tiny[:, [int(row["pdf"]) for row in rows[:7]]].astype(float)
    paths = np.array(list(itertools.product(range(7), repeat=6)))
    with np.errstate(divide="ignore"):
        steps = np.log(np.column_stack([start[paths[:, 0]], a[paths[:, :-1], paths[:, 1:]]])) + log_b[range(6), paths]
        ending = np.log(end[paths[:, -1]])
    total = logsumexp(steps.sum(axis=1) + ending)
    labels = svg_texts(Path("cells.svg").read_bytes())
    assert len(rows) == 42
    for row in rows:
        t, here = int(row["frame"]), paths[:, int(row["frame"])] == int(row["j"])
        # Each beginning counts once, whatever follows it, and so does each ending.
        before = steps[here & ~paths[:, t + 1 :].any(axis=1), : t + 1].sum(axis=1)
        after = (steps[:, t + 1 :].sum(axis=1) + ending)[here & ~paths[:, :t].any(axis=1)]
        posterior = np.exp((steps.sum(axis=1) + ending)[here] - total).sum()
        found = [float(row[name]) for name in ("log_alpha", "log_beta", "log_delta", "posterior")]
        assert found == pytest.approx([logsumexp(before), logsumexp(after), before.max(), posterior], abs=1e-5)
        assert before.max() == -np.inf or f"\N{GREEK SMALL LETTER ALPHA} \N{MINUS SIGN}{-found[0]:.2f}" in labels
    best = (steps.sum(axis=1) + ending).max()
    assert f"over all paths is {total:.2f}, and the best path alone has {best:.2f}" in printed.err


@pytest.mark.parametrize("shape", ["--max-skip=1", "--num-entry-states=2", "--num-nonsil-states=1"])
def test_other_topologies_and_like_pronunciations_keep_the_sum(tmp_path, monkeypatch, shape):
    monkeypatch.chdir(tmp_path)
    Path("lexicon.txt").write_text("x a a b\nx a b\nx b\ny a\n")
    assert call("prepare-lang", shape, "--position-dependent-phones=false", "lexicon.txt", "<UNK>", "lang") == 0
    assert call("gmm-init-mono", "lang/topo", 1, "0.mdl", "tree") == 0
    transitions, words = read_object("0.mdl", TRANSITIONS), read_symbols("lang/words.txt").ids
    graphs = TrainingGraphs(ContextHmms(read_object("tree", TREE), transitions), read_object("lang/L.fst", FST))
    graph, costs = graphs.compile([words[word] for word in ("y", "x", "<UNK>", "x")]), transitions.costs(1, 1)
    scores = np.random.default_rng(0).normal(0, 1, (30, transitions.num_pdfs)).astype(np.float32)
    trellis, weighted = (
        StateTrellis.of_scores(graph_hmm(graph, transitions, costs), MatrixScores(scores)),
        with_costs(graph, costs),
    )
    assert trellis.log_likelihood == pytest.approx(
        forward(weighted, transitions.ids.pdf, MatrixScores(scores)), abs=1e-3
    )
    best = Decoder(weighted, transitions).decode(MatrixScores(scores), SearchOptions(1, np.inf))
    (states, score), rows = trellis.best_path(trellis.delta), trellis_rows(trellis.hmm)
    assert score == pytest.approx(-best.cost, abs=1e-3)
    assert rows.phones[rows.places(states)].tolist() == phone_segments(transitions, best.alignment).phones.tolist()


def test_a_beam_keeps_or_loses_the_best_path(tiny, capsys):
    scores = np.zeros((12, 6), np.float32)
    scores[:, 0] = 9  # Staying in the first pause is best in each frame, and ends nowhere.
    write_matrices("scores.ark", u=scores)
    for beam, outcome in ((5, "loses every path"), (100, "keeps it")):
        assert call("plot-trellis", f"--beam={beam}", "--equal", *TINY, "beam.svg") == 0
        assert capsys.readouterr().err.endswith(f"the beam {outcome}\n")
    labels = set(svg_texts(Path("beam.svg").read_bytes()))
    assert {"да", "ʃи", "d", "ʃ", "SIL", "equal alignment", "pruned by a beam of 100"} <= labels


def test_only_the_lang_directory_of_the_graphs_gives_names(tiny, capsys):
    shutil.copytree("lang", "a/b/lang")
    Path("lang/words.txt").write_text(Path("lang/words.txt").read_text("utf-8").replace("да", "нет"), "utf-8")
    write_matrices("scores.ark", u=np.tile(tiny, (2, 1)))
    assert call("plot-trellis", *TINY, "ids.svg") == 0
    assert "--lang" in capsys.readouterr().err and "нет" not in svg_texts(Path("ids.svg").read_bytes())
    assert call("plot-trellis", "--lang=lang", *TINY, "wrong.svg") == 1
    assert call("plot-trellis", "--lang=a/b/lang", *TINY, "named.svg") == 0
    assert "да" in svg_texts(Path("named.svg").read_bytes())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--key=v", *TINY], "graphs.ark has no utterance 'v'"),
        (["--frames=6:9", *TINY], "which are 0:5"),
        (["--frames=0.4", *TINY], "as in 40:47"),
        (["--loglikes", "mono/0.mdl", "graphs.ark", "short.ark"], "u: its 3 frames are too few"),
        (["--loglikes", "mono/0.mdl", "lang/L.fst", "scores.ark"], "not for a decoding graph"),
        (["--loglikes", "mono/0.mdl", "lang", "scores.ark"], "needs the transcript"),
        (["--loglikes", "mono/0.mdl", "scores.ark", "graphs.ark"], "see if the arguments are in order"),
        (["mono/0.mdl", "graphs.ark", "scores.ark"], "6 dimensions but the model has 1"),
    ],
)
def test_slips_are_named(tiny, capsys, arguments, message):
    write_matrices("short.ark", u=tiny[:3])
    assert call("plot-trellis", *arguments, "out.png") == 1
    assert message in capsys.readouterr().err and not Path("out.png").exists()


@pytest.fixture(scope="module")
def triphones(trained):
    """A trained model's transitions, the graph of three words with those transitions' costs, and the phones' names."""
    transitions, lang = read_object(trained / "exp/tri/final.mdl", TRANSITIONS), trained / "data/lang"
    hmms, words = (
        ContextHmms(read_object(trained / "exp/tri/tree", TREE), transitions),
        read_symbols(lang / "words.txt"),
    )
    graph = TrainingGraphs(hmms, read_object(lang / "L.fst", FST)).compile(
        [words.ids[word] for word in ("sol", "lina", "ami")]
    )
    return transitions, graph, read_symbols(lang / "phones.txt")


def test_triphones_with_pauses_agree_with_the_compiled_searches(triphones):
    transitions, graph, _ = triphones
    costs = transitions.costs(0.7, 0.3)
    scores = np.random.default_rng(0).normal(0, 3, (70, transitions.num_pdfs)).astype(np.float32)
    trellis, weighted = (
        StateTrellis.of_scores(graph_hmm(graph, transitions, costs), MatrixScores(scores), 0.5),
        with_costs(graph, costs),
    )
    posteriors, total = forward_backward(weighted, transitions.ids.pdf, MatrixScores(scores), 0.5)
    assert trellis.log_likelihood == pytest.approx(total, abs=1e-3)
    by_pdf = trellis.posteriors @ np.eye(transitions.num_pdfs)[trellis.hmm.triples[:, 2]]
    assert by_pdf == pytest.approx(occupancies(posteriors.mapped(transitions.ids.pdf), transitions.num_pdfs), abs=1e-4)
    best = Decoder(weighted, transitions).decode(MatrixScores(scores), SearchOptions(0.5, np.inf))
    states, score = trellis.best_path(trellis.delta)
    assert score == pytest.approx(-best.cost, abs=1e-3)
    assert states.tolist() == trellis.path_of(best.alignment, transitions).tolist()
    with pytest.raises(InputError, match="limit of 30,000,000 cells"):
        StateTrellis.of_scores(trellis.hmm, MatrixScores(np.zeros((10**6, 1))))


def test_a_phone_has_its_rows_once_whatever_its_contexts(triphones):
    transitions, graph, phones = triphones
    rows = trellis_rows(graph_hmm(graph, transitions, transitions.costs(1, 1)))
    assert " ".join(map(base_phone, phones.spell(rows.phones.tolist()))) == "SIL s o l SIL l i n a SIL a m i SIL"
    assert len(rows.of_state) > len(rows.hmm_states) == 4 * 5 + 10 * 3


def test_a_recipes_folders_give_a_trellis_with_another_trees_path(trained, tmp_path):
    models, data = [trained / "exp" / stage / "final.mdl" for stage in ("mono", "tri")], trained / "data"
    assert (
        call("plot-trellis", f"--other-model={models[0]}", models[1], data / "lang", data / "train", tmp_path / "a.svg")
        == 0
    )
    words = (data / "train/text").read_text().splitlines()[0].split()[1:]
    labels = svg_texts((tmp_path / "a.svg").read_bytes())
    assert [label for label in labels if label in words] == words
    assert {"path of mono/final.mdl", "0 to 4 kHz"} <= set(labels)


def test_a_long_utterance_is_wrapped_into_panels():
    assert [panel_grid(seconds) for seconds in (0.2, 5, 12, 20, 30, 45)] == [
        (1, 1),
        (1, 1),
        (1, 3),
        (2, 2),
        (2, 3),
        (3, 3),
    ]


@pytest.mark.parametrize("steps", ["symmetric", "asymmetric"])
@pytest.mark.parametrize(("distance", "band"), [("euclidean", 0), ("manhattan", 2), ("cosine", 1)])
@pytest.mark.parametrize("lengths", [(9, 14), (14, 9), (5, 1), (1, 1)])
def test_the_tables_of_a_warp_are_those_of_the_kernel(steps, distance, band, lengths):
    features, template = (np.random.default_rng(length).normal(size=(length, 5)) + length for length in lengths)
    options = DtwOptions(steps, distance, band)
    distances, totals = warp_tables(features, template, options)
    inside = np.isfinite(distances)
    assert distances[inside] == pytest.approx(
        cdist(features, template, distance.replace("manhattan", "cityblock"))[inside], abs=1e-4
    )
    divisor = sum(lengths) if steps == "symmetric" else lengths[0]
    assert totals[-1, -1] / divisor == pytest.approx(warp(features, template, options).cost, abs=1e-5)


def test_plot_dtw_prints_a_small_table_and_draws_a_large_one(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_matrices("f.ark", a=np.array([[1.0], [4]]), b=np.array([[0.0], [2], [5]]), c=np.arange(30.0)[:, None])
    assert call("plot-dtw", "--key=b", "f.ark", "f.ark", "cells.svg") == 0
    totals = [float(line.split("\t")[3]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert totals == [2, 6, 3, 5, 7, 5]
    assert call("plot-dtw", "--key=c", "--template-key=b", "--band=1", "f.ark", "f.ark", "warp.svg") == 0
    assert {"c warped onto b", "outside the band of 1"} <= set(svg_texts(Path("warp.svg").read_bytes()))
    assert call("plot-dtw", "--template-key=z", "f.ark", "f.ark", "none.svg") == 1
    assert re.search("f.ark has no utterance 'z'", capsys.readouterr().err)
