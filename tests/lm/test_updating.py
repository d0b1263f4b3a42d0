"""Recovering an n-gram model from its automaton, and adding text to it."""

import itertools

import numpy as np
import pytest

from pyasr.io.fst import fst_from_rows
from pyasr.io.symbols import numbered
from pyasr.lm.arpa import read_arpa, write_arpa
from pyasr.lm.compiled import compile_lm
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.recovery import ngram_from_compiled, ngram_from_fst
from pyasr.lm.updating import update_ngram
from tests.lm.support import SENTENCES, SYMBOLS, arpa_text, parse_table, random_table, sentence_cost, zipf_text
from tests.lm.test_privacy import SECRETS, readable, runs

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")
WORDS = [f"W{number}" for number in range(300)]


@pytest.fixture
def table(tmp_path):
    def table(model):
        write_arpa(tmp_path / "lm.arpa", model)
        return parse_table(tmp_path / "lm.arpa")

    return table


def added(model, *texts, order=3):
    for number, text in enumerate(texts):
        earlier = sum(map(len, itertools.chain(*texts[:number])))
        model = update_ngram(model, text, itertools.chain(*text), order, words_added=earlier)
    return model


def next_words(model, history):
    return 10 ** model.lookup(np.full(len(model.words), history), np.arange(len(model.words)))[1]


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_recovered_model_scores_as_its_arpa_file_does(order, table, tmp_path):
    original = random_table(order, order)
    (tmp_path / "first.arpa").write_text(arpa_text(original, order))
    model = read_arpa(tmp_path / "first.arpa")
    for recovered in (ngram_from_fst(ngram_to_fst(model, SYMBOLS), SYMBOLS), ngram_from_compiled(compile_lm(model))):
        found = table(recovered)
        for sentence in SENTENCES:
            assert sentence_cost(found, sentence) == pytest.approx(sentence_cost(original, sentence), abs=1e-3)


def test_a_grammar_is_no_ngram_model():
    grammar = fst_from_rows([(0, 1, 1, 1, 0.0), (1, 2, 2, 2, 0.0)], {2: 0.0})
    assert ngram_from_fst(grammar, numbered(["<eps>", "a", "b"])) is None


def test_no_text_changes_nothing():
    model = train_ngram(zipf_text(0, 300), 3, private=True)
    same = update_ngram(model, [], [], 3)
    assert np.array_equal(same.keys, model.keys)
    np.testing.assert_allclose(same.log_probs[1:], model.log_probs[1:], atol=1e-5)


@pytest.mark.parametrize(("parts", "share"), [(1, 0.8), (20, 0.5)])
def test_updates_gain_most_of_what_training_on_all_of_the_text_does(table, parts, share):
    first, second, held_out = zipf_text(0, 150), zipf_text(1, 600), zipf_text(2, 400)
    old, both = (train_ngram(text, 3, WORDS, private=True) for text in (first, first + second))
    new = added(old, *(second[part::parts] for part in range(parts)))
    before, after, best = (sum(sentence_cost(own, one) for one in held_out) for own in map(table, (old, new, both)))
    assert before - after > share * (before - best) > 0
    for history in range(0, len(new.keys), 37):
        assert next_words(new, history).sum() == pytest.approx(1, abs=1e-4)


def test_a_sentence_cannot_be_read_back_even_if_it_comes_in_several_updates(table):
    found = table(added(train_ngram(zipf_text(0, 200), 3, private=True), SECRETS, SECRETS, SECRETS))
    assert all((word,) in found for sentence in SECRETS for word in sentence)
    assert not any(readable(found, runs(sentence, 3)[:2]) for sentence in SECRETS)


def test_a_long_list_takes_a_bounded_share_and_a_second_time_little_more():
    model, listed = train_ngram(zipf_text(0, 200), 2), {f"new{number}" for number in range(20_000)}
    for _ in range(2):
        model = update_ngram(model, [], [], 2, listed)
        assert 0.15 < next_words(model, 0)[[word in listed for word in model.words]].sum() < 0.2
