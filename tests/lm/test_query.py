"""Scoring words and texts with an n-gram model."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.symbols import numbered
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.compiled import compile_lm, read_compiled, write_compiled
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.perplexity import score_text
from pyasr.lm.query import NgramScorer
from tests.lm.support import SENTENCES, SYMBOLS, arpa_text, random_table, sentence_cost, word_log_prob, zipf_text
from tests.support import run_here

pytestmark = pytest.mark.filterwarnings("ignore::pyasr.errors.InputWarning")


def model_of(table, order, tmp_path, **settings):
    (tmp_path / "lm.arpa").write_text(arpa_text(table, order))
    return read_arpa(tmp_path / "lm.arpa", **settings)


def walk(scorer, labels):
    state, total = scorer.start, 0
    for label in labels:
        state, cost = scorer.advance(state, label)
        total += cost
    return state, total + scorer.final_cost(state)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_costs_follow_the_definition(tmp_path, order):
    table = random_table(order, order)
    model = model_of(table, order, tmp_path)
    scorer = NgramScorer(model, SYMBOLS)
    states, costs = zip(*(walk(scorer, [0, *map(SYMBOLS.ids.get, sentence)]) for sentence in SENTENCES), strict=True)
    np.testing.assert_allclose(costs, [sentence_cost(table, sentence) for sentence in SENTENCES], atol=1e-4)
    assert score_text(model, SENTENCES).log_prob == pytest.approx(-sum(costs) / math.log(10))
    assert len(set(states) - {scorer.start}) <= len({ngram[:n] for ngram in table for n in range(len(ngram))})


def test_words_that_the_model_lacks(tmp_path):
    table, symbols = random_table(0, 2), numbered(["<eps>", "A", "Z"])
    closed = model_of(table, 2, tmp_path)
    assert walk(NgramScorer(closed, symbols), [2])[1] == math.inf
    score = score_text(closed, [["Z", "A"]])
    assert (score.words, score.outside, score.scored) == (2, 1, 2)
    assert score.log_prob == pytest.approx(table["A",][0] + word_log_prob(table, ("A",), "</s>"))

    renamed = {tuple(word.replace("B", "<unk>") for word in ngram): entry for ngram, entry in table.items()}
    opened, expected = model_of(renamed, 2, tmp_path, vocabulary={"A"}), sentence_cost(table, ["B", "A"])
    assert walk(NgramScorer(opened, symbols), [2, 1])[1] == pytest.approx(expected)
    assert score_text(opened, [["Z", "A"]], score_unknown=True).log_prob == pytest.approx(-expected / math.log(10))


@pytest.mark.skipif(not shutil.which("irstlm"), reason="needs Debian's irstlm")
@pytest.mark.parametrize(("order", "prune"), [(2, 0), (4, 1e-5)])
def test_perplexity_equals_irstlms(tmp_path, order, prune):
    vocabulary, text = [f"W{number}" for number in range(300)], zipf_text(1, 200)
    write_arpa(tmp_path / "lm.arpa", train_ngram(zipf_text(0, 1000), order, vocabulary, prune=prune))
    (tmp_path / "text").write_text("".join(f"<s> {' '.join(sentence)} </s>\n" for sentence in text))
    command = ["irstlm", "compile-lm", "lm.arpa", "--eval=text"]
    theirs = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    count, perplexity = re.search(r"Nw=(\d+) PP=(\S+)", theirs).groups()
    ours = run_here("lm-perplexity", "lm.arpa", "text", cwd=tmp_path).stdout
    assert re.match(rf"perplexity {perplexity} .* / {count} predictions \]\n%OOV 0.00", ours)


def test_a_compiled_model_scores_the_same_and_its_damage_is_refused(tmp_path):
    table, file = random_table(1, 3), tmp_path / "lm.bin"
    write_compiled(file, compile_lm(model_of(table, 3, tmp_path)))
    scorer, whole = NgramScorer(read_compiled(file), SYMBOLS), file.read_bytes()
    costs = [walk(scorer, map(SYMBOLS.ids.get, sentence))[1] for sentence in SENTENCES]
    np.testing.assert_allclose(costs, [sentence_cost(table, sentence) for sentence in SENTENCES], atol=1e-4)
    half = len(whole) // 2
    for damaged in (whole[:-1], whole.replace(b"lm 1", b"lm 2"), whole[:half] + b"\xff" * (len(whole) - half)):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match=r"lm\.bin"):
            read_compiled(file)


def test_a_word_with_a_fixed_cost_restarts_the_history(tmp_path):
    table = random_table(0, 2)
    scorer = NgramScorer(model_of(table, 2, tmp_path), numbered(["<eps>", "A", "Z"]), fixed_costs={2: 7.0})
    expected = 7 - math.log(10) * (table["A",][0] + word_log_prob(table, ("A",), "</s>"))
    assert walk(scorer, [2, 1])[1] == pytest.approx(expected, abs=1e-4)
