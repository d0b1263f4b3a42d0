"""The recurrent language model against its definition, and lattice rescoring against every path."""

import functools
import itertools
import re
import warnings

import numpy as np
import pytest
import torch

from pyasr.errors import InputError
from pyasr.io.symbols import numbered
from pyasr.lattice.compact import Scales
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.query import NgramScorer
from pyasr.neural.rnnlm.network import RnnlmScorer, read_rnnlm
from pyasr.neural.rnnlm.options import RnnlmOptions
from pyasr.neural.rnnlm.rescore import END, UNKNOWN, Interpolation
from pyasr.neural.session import Runtime
from pyasr.neural.training.hardware import find_hardware
from pyasr.neural.training.rnnlm import Rnnlm, RnnlmTrainer, cut_rows, number_text
from tests.lattice.support import cost, every_path, lattice_of, random_lattice
from tests.support import call

EXACT = find_hardware("cpu", "float32")
SYMBOLS = numbered(["<eps>", "a", "b", "c", "d"])
with warnings.catch_warnings(action="ignore"):  # The text is too small to estimate discounts.
    NGRAM = NgramScorer(train_ngram(map(str.split, ["a b c d", "b a a", "d c", "a b d b"]), 2, None, None, 0), SYMBOLS)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """It lacks the word d."""
    torch.manual_seed(0)
    model = Rnnlm(["</s>", "<unk>", "a", "b", "c"], 4, 6).eval().requires_grad_(False)
    model.projection.weight *= 10
    model.log_unigram.normal_()
    model.write(path := tmp_path_factory.mktemp("rnnlm") / "rescore.nnet")
    model.scorer = RnnlmScorer(read_rnnlm(path), Runtime(precision="float32"))
    return model


def interpolation(model, weight):
    return Interpolation(NGRAM, model.words, model.scorer.costs, SYMBOLS, weight)


def plain_costs(model, labels, weight):
    """One sentence, straight through the LSTM and the n-gram."""
    ids = [label + 1 if label < 4 else UNKNOWN for label in labels]
    vectors, _ = model.advance(model.output.weight[[END, *ids]][None])
    recurrent = (model.output(vectors[0]) + model.log_unigram).softmax(1)[range(len(ids) + 1), [*ids, END]].numpy()
    state, ngram = NGRAM.start, []
    for label in labels:
        state, own = NGRAM.advance(state, label)
        ngram.append(own)
    ngram = np.exp(-np.array([*ngram, NGRAM.final_cost(state)]))
    return -np.log(np.where(np.equal([*ids, END], UNKNOWN), ngram, weight * recurrent + (1 - weight) * ngram))


@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_a_prefix_tree_gives_each_sentence_its_own_costs(model, weight):
    sentences = [[1, 2, 3], [1, 2], [], [1, 4, 2, 2, 1], [3], [1, 2, 3]]
    for labels, costs in zip(sentences, interpolation(model, weight).sentence_costs(sentences), strict=True):
        np.testing.assert_allclose(costs, plain_costs(model, labels, weight), atol=1e-5)


def test_a_large_vocabulary_is_summed_whole_and_eight_bits_change_costs_little(tmp_path):
    torch.manual_seed(0)
    model = Rnnlm([f"w{number}" for number in range(5000)], 32, 16).requires_grad_(False)
    model.projection.weight *= 30
    model.write(tmp_path / "rescore.nnet")
    parents, words = np.maximum(np.arange(400) - 1, 0) // 2, np.arange(400)
    exact, rounded = (
        RnnlmScorer(read_rnnlm(tmp_path / "rescore.nnet"), Runtime(precision=precision)).costs(parents, words)
        for precision in ("float32", "auto")
    )
    first = model.output(model.advance(model.output.weight[None, [END]])[0][0, 0]).log_softmax(0)
    np.testing.assert_allclose(exact[1:3], -first[1:3], atol=1e-4)
    assert exact.std() > 1 and 0 < np.abs(exact - rounded).max() < 0.02


@pytest.mark.parametrize("seed", range(8))
def test_rescoring_is_exact_for_short_paths_and_keeps_those_within_the_beam(model, seed):
    lattice = random_lattice(np.random.default_rng(seed), num_states=4, num_arcs=6)
    rescore = functools.partial(interpolation(model, 0.5).rescore, lattice, lattice.costs(Scales()))

    def change(words):
        return (plain_costs(model, words, 0.5) - plain_costs(model, words, 0)).sum()

    paths = every_path(lattice)
    expected = sorted((path.words, path.alignment, cost(path) + change(path.words)) for path in paths)
    found = sorted((path.words, path.alignment, cost(path)) for path in every_path(rescore(100)))
    assert [row[:2] for row in found] == [row[:2] for row in expected]
    np.testing.assert_allclose([row[2] for row in found], [row[2] for row in expected], atol=1e-4)
    near = {path.words for path in paths if cost(path) <= min(map(cost, paths)) + 2}
    assert near <= {path.words for path in every_path(rescore(2))}
    assert [path.words for path in every_path(rescore(1e-3))] == [min(paths, key=cost).words]


def test_the_best_prefix_stands_for_those_that_end_alike(model):
    rows = [
        (0, 1, 1, 2.0, 0, [1]),
        (0, 1, 2, 1.0, 0, [1]),
        *((state, state + 1, 3, 0, 0, [1]) for state in (1, 2, 3, 4)),
    ]
    lattice = lattice_of([*rows, (5, 6, 0, 0, 0, [])], 6)
    rescored = interpolation(model, 1).rescore(lattice, lattice.costs(Scales()), 10)
    worse, best = (
        plain_costs(model, [first, 3, 3, 3, 3], 1) - plain_costs(model, [first, 3, 3, 3, 3], 0) for first in (1, 2)
    )
    found = {path.words[0]: path.graph_cost for path in every_path(rescored)}
    assert found == pytest.approx({1: 2 + worse[:4].sum() + best[4:].sum(), 2: 1 + best.sum()}, abs=1e-4)


def test_an_epoch_predicts_every_word_and_about_half_of_the_ends():
    text = number_text([[f"w{number}", f"w{number + 1000}"] for number in range(1000)], None)
    batches = cut_rows(text.ids, 100, np.random.default_rng(0))
    assert batches.shape[1:] == (3, 33)
    counts = np.bincount(batches[:, :, 1:].ravel())
    assert counts[END] == pytest.approx(500, abs=60)
    assert counts[2:].min() == 1
    assert (counts[2:] > 1).sum() < 96  # The ring fills up one batch.
    following = {(text.words[a], text.words[b]) for row in batches.reshape(-1, 33) for a, b in itertools.pairwise(row)}
    assert {(f"w{number}", f"w{number + 1000}") for number in range(1000)} <= following


def test_words_outside_the_vocabulary_are_one_word():
    text = number_text([["x"], ["y", "<UNK>"]], ["x", "z"])
    assert (text.words, text.ids.tolist()) == (["</s>", "<unk>", "x", "z"], [END, 2, END, UNKNOWN, UNKNOWN, END])
    with pytest.raises(InputError, match="case and spelling"):
        number_text([["X"]], ["x"])


def test_the_sampled_softmax_estimates_the_whole_one_and_resumes(tmp_path, monkeypatch):
    sentences = [[f"w{number}" for number in row] for row in np.random.default_rng(0).zipf(1.3, (30, 9)) % 6000]
    text = number_text(sentences, [f"w{number}" for number in range(6000)])

    def start(**settings):
        return RnnlmTrainer(text, RnnlmOptions(8, 8, 2, 100, **settings), EXACT)

    still, batches = start(learning_rate=1e-9, dropout=0), cut_rows(text.ids, 100, np.random.default_rng(0))
    ids = torch.tensor(batches).long().flatten(0, 1)
    vectors, _ = still.network.advance(still.network.output.weight[ids[:, :-1]])
    logits = still.network.output(vectors.flatten(0, 1)) + still.network.log_unigram
    whole = torch.nn.functional.cross_entropy(logits, ids[:, 1:].flatten()).item()
    with monkeypatch.context() as patch:
        patch.setattr("pyasr.neural.training.rnnlm.cut_rows", lambda *_: batches)
        assert still.train_epoch() == pytest.approx(whole, abs=0.05)

    straight, resumed = start(), start()
    straight.train_epoch()
    straight.save(tmp_path / "checkpoint")
    resumed.resume(tmp_path / "checkpoint")
    for name, trainer in (("straight", straight), ("resumed", resumed)):
        trainer.train_epoch()
        trainer.network.write(tmp_path / name)
    assert (tmp_path / "straight").read_bytes() == (tmp_path / "resumed").read_bytes()
    with pytest.raises(InputError, match="not a language model"):
        read_rnnlm(tmp_path / "checkpoint")


def test_it_learns_what_a_trigram_cannot(tmp_path, capsys):
    """A sentence ends with the word that it began with, which is one of eight."""
    text, other, arpa, rnnlm = (tmp_path / name for name in ("text", "other", "lm.arpa", "rescore.nnet"))
    text.write_text("".join(f"w{number % 8} x y z w{number % 8} end\n" for number in range(160)))
    other.write_text("w1 x strange y z w1 end\n")
    tiny = ["--width=32", "--embedding=16", "--epochs=16", "--batch-words=112", "--learning-rate=0.03", "--dropout=0"]
    assert call("train-lm", text, arpa) == call("nnet-train-lm", *tiny, text, rnnlm) == 0

    def perplexity(*command):
        assert call(*command) == 0
        return float(re.search(r"perplexity (\S+) \[", capsys.readouterr().out)[1])

    assert perplexity("rnnlm-perplexity", "--rnnlm-weight=0", arpa, rnnlm, other) == perplexity(
        "lm-perplexity", arpa, other
    )
    assert perplexity("lm-perplexity", arpa, text) >= 1.8
    # Of a sentence's seven predictions, the first is one of eight words, and the last is whether another follows.
    assert 16 ** (1 / 7) - 0.05 < perplexity("rnnlm-perplexity", "--rnnlm-weight=1", arpa, rnnlm, text) < 1.65
