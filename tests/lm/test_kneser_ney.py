"""Training n-gram models."""

import collections
import functools
import math

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.compiled import read_compiled
from pyasr.lm.corpus import read_vocabulary
from pyasr.lm.counting import _sorted_together
from pyasr.lm.kneser_ney import train_ngram
from tests.lm.support import parse_table, sentence_cost, zipf_text
from tests.support import call, run

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")

TEXTS = {"one word": [["A"]], "repeats": [["YES"], ["NO"]] * 50, "small": zipf_text(0, 12), "large": zipf_text(1, 400)}


def table_of(model, tmp_path):
    write_arpa(tmp_path / "lm.arpa", model)
    return parse_table(tmp_path / "lm.arpa")


def test_probabilities_follow_chen_and_goodmans_equations(tmp_path):
    text = zipf_text(2, 1500, num_words=2000)
    padded = [("<s>", *sentence, "</s>") for sentence in text]
    raw = collections.Counter(s[i : i + n] for s in padded for n in (1, 2, 3) for i in range(len(s) - n + 1))
    del raw["<s>",]
    before = collections.Counter(ngram[1:] for ngram in raw)
    counts = {ngram: raw[ngram] if len(ngram) == 3 or ngram[0] == "<s>" else before[ngram] for ngram in raw}
    n = collections.Counter((len(ngram), count) for ngram, count in counts.items())
    totals, taken = collections.Counter(), collections.Counter()

    def discount(ngram):
        order, k = len(ngram), min(counts[ngram], 3)
        return k - (k + 1) * n[order, 1] / (n[order, 1] + 2 * n[order, 2]) * n[order, k + 1] / n[order, k]

    for ngram, count in counts.items():
        totals[ngram[:-1]] += count
        taken[ngram[:-1]] += discount(ngram)

    @functools.cache
    def prob(ngram):
        lower = prob(ngram[1:]) if ngram[1:] else 1 / sum(len(other) == 1 for other in raw)
        return (counts[ngram] - discount(ngram) + taken[ngram[:-1]] * lower) / totals[ngram[:-1]]

    table = table_of(train_ngram(text, 3), tmp_path)
    assert table.keys() == {*raw, ("<s>",)}
    np.testing.assert_allclose(
        [table[ngram][0] for ngram in raw], [math.log10(prob(ngram)) for ngram in raw], atol=1e-5
    )


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("settings", [{}, {"prune": 1e-3}, {"prune": 10}, {"unknown": "<UNK>"}, {"private": True}])
def test_every_context_sums_to_one(tmp_path, text, order, settings):
    vocabulary = ["A", "YES", "NO", "UNSEEN", *(f"W{number}" for number in range(30))]
    write_arpa(tmp_path / "lm.arpa", train_ngram(TEXTS[text], order, vocabulary, **settings))
    model = read_arpa(tmp_path / "lm.arpa")
    assert set(model.words) - {"<s>", "</s>", settings.get("unknown")} == set(vocabulary)
    histories, words = np.meshgrid(np.arange(len(model.keys)), np.arange(1, len(model.words)))
    log_probs = model.lookup(histories.ravel(), words.ravel())[1].reshape(words.shape)
    assert log_probs.min() > -10
    np.testing.assert_allclose((10**log_probs).sum(axis=0), 1, atol=2e-5)


def test_pruning_trades_size_for_fit(tmp_path):
    text, held_out = zipf_text(3, 2000), zipf_text(4, 200)
    vocabulary = {word for sentence in text + held_out for word in sentence}
    tables = [table_of(train_ngram(text, 3, vocabulary, prune=prune), tmp_path) for prune in (0, 3e-4, 10)]
    assert len(tables[0]) > 10 * len(tables[1])
    assert len(tables[1]) > len(tables[2]) == len(vocabulary) + 2
    full, pruned, unigram = (sum(sentence_cost(table, sentence) for sentence in held_out) for table in tables)
    assert pruned - full < 0.2 * (unigram - full)
    assert all(ngram[1:] in tables[1] and ngram[:-1] in tables[1] for ngram in tables[1] if ngram[1:])


def test_unknown_words_are_predicted_only_on_request(tmp_path):
    text, vocabulary = [["A", "RARE", "B"], ["<unk>", "A"]], ["A", "B", "<UNK>"]
    closed = table_of(train_ngram(text, 2, vocabulary), tmp_path)
    assert {ngram for ngram in closed if ngram[1:]} == {("<s>", "A"), ("B", "</s>"), ("A", "</s>")}
    assert ("<UNK>",) not in closed
    assert {("A", "<UNK>"), ("<UNK>", "A")} < table_of(train_ngram(text, 2, vocabulary, "<UNK>"), tmp_path).keys()


@pytest.mark.parametrize("largest", [2**61 - 1, 2**61])
def test_sorting_on_both_sides_of_the_packing_limit(largest):
    keys, places = _sorted_together(np.array([largest, 5, 7]), np.array([1, 2, 3]))
    assert (keys.tolist(), places.tolist()) == ([5, 7, largest], [2, 3, 1])


def test_a_text_with_no_known_word_is_refused():
    with pytest.raises(InputError, match="check their case"):
        train_ngram([["yes"]], 2, ["YES"])


@pytest.mark.parametrize("content", ["<eps> 0\nA 1\nB 2\n#0 3\n<s> 4\n</s> 5\n", ";;; note\nA AH\nA(2) EY\nB\tB IY\n"])
def test_vocabulary_files(tmp_path, content):
    (tmp_path / "words").write_text(content)
    assert read_vocabulary(tmp_path / "words") == ["A", "B"]


def test_the_tool_compiles_as_compile_lm_does(tmp_path):
    words = np.random.default_rng(0).choice(list("ABCDEFGH"), (300, 6))
    (text := tmp_path / "text").write_text("".join(" ".join(row) + "\n" for row in words))
    options = ["--order=4", "--prune=1e-4", text]
    assert not call("train-lm", *options, tmp_path / "lm.arpa")
    assert not call("train-lm", f"--write-lm={text}.a", *options)
    assert not call("compile-lm", tmp_path / "lm.arpa", f"{text}.b")
    direct, through_arpa = read_compiled(f"{text}.a"), read_compiled(f"{text}.b")
    assert (direct.words, direct.start) == (through_arpa.words, through_arpa.start)
    for one, other in zip(direct.arrays, through_arpa.arrays, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-4)
    assert call("train-lm", text) == 1


def test_tool_passes_over_ids_and_markers(tmp_path):
    options = ["--has-ids", "--order=2", "--private=false"]
    run("train-lm", *options, "-", tmp_path / "tool.arpa", input="u1 <s> A B </s>\nu2\nu3 B\n")
    assert parse_table(tmp_path / "tool.arpa") == table_of(train_ngram([["A", "B"], ["B"]], 2), tmp_path)
