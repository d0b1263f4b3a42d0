"""The recurrent model of letters, against PyTorch's LSTM, finite differences, and each path of a lattice."""

from dataclasses import replace

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.symbols import numbered
from pyasr.lang.pieces import JOINER, with_letter_bonus
from pyasr.lattice.compact import Scales
from pyasr.lm.kneser_ney import train_ngram
from pyasr.lm.ngram_fst import ngram_to_fst
from pyasr.lm.query import FIRST_ADDED_LABEL, NgramScorer
from pyasr.neural.rnnlm.letter_training import cost_and_gradients, train_letter_lm, update_letter_lm
from pyasr.neural.rnnlm.letters import LetterInterpolation, LetterLm, read_letter_lm, write_letter_lm
from pyasr.neural.rnnlm.rescore import END
from tests.lattice.support import every_path, lattice_of

pytestmark = pytest.mark.filterwarnings("ignore:the text is too small")

TOKENS = ["</s>", "<unk>", "a", "a ", "b", "b "]
UNITS = numbered(unit.replace("+", JOINER) for unit in ("<eps>", "ab", "a+", "+b", "+a", "ax", "#0"))


def random_model(dtype=np.float32):
    random, shapes = np.random.default_rng(0), [(6, 2), (5, 12), (12,), (3, 6), (6,)]
    return LetterLm(TOKENS, 100, *(random.standard_normal(shape).astype(dtype) for shape in shapes))


def cost_of(model, sentence):
    tokens = np.array([END, *(token for word in sentence.split() for token in model.spell(word)), END])
    return model.costs(np.maximum(np.arange(len(tokens)) - 1, 0), tokens).sum()


def test_the_costs_are_those_of_an_lstm():
    torch, model = pytest.importorskip("torch"), random_model()
    lstm, tokens = torch.nn.LSTM(2, 3), [END, 2, 5, 4, 4, 3, END]
    input_gate, forget_gate, output_gate, content = np.split(np.vstack([model.lstm, model.lstm_biases]).T, 4)
    weights = torch.tensor(np.vstack([2 * input_gate, 2 * forget_gate, content, 2 * output_gate]))
    with torch.no_grad():
        for parameter, values in zip(
            lstm.parameters(), (weights[:, :2], weights[:, 2:5], weights[:, 5], 0), strict=True
        ):
            parameter[:] = values
        logits = lstm(torch.tensor(model.embeddings[tokens[:-1]]))[0].numpy() @ model.output + model.output_biases
    expected = torch.nn.functional.cross_entropy(torch.tensor(logits), torch.tensor(tokens[1:]), reduction="sum")
    assert cost_of(model, "ab bba") == pytest.approx(expected.item(), rel=1e-5)


def test_the_gradients_are_those_of_finite_differences():
    model, random = random_model(np.float64), np.random.default_rng(1)
    batch = random.integers(6, size=(5, 2)), tuple(random.random((2, 2, 3))), random.random((8, 3))
    cost, gradients, _ = cost_and_gradients(model, *batch)
    for array, gradient in zip(model.arrays, gradients, strict=True):
        step = 1e-7 * random.standard_normal(array.shape)
        array += step
        assert cost_and_gradients(model, *batch)[0] - cost == pytest.approx((gradient * step).sum(), rel=1e-4)
        array -= step


def test_a_suffix_carries_over_to_a_new_stem_and_an_update_teaches_another():
    stems = [first + second for first in "ptkmn" for second in ("a", "ap", "at", "ak", "am", "i", "ip", "it")]
    model, _ = train_letter_lm([[stem + "kuna", other + "pi"] for stem in stems[1:] for other in stems[1:3]])
    assert cost_of(model, "pakuna papi") < cost_of(model, "pakanu papi") - 5
    before = cost_of(model, "pamanta papi")
    updated = update_letter_lm(model, [[stem + "manta", "papi"] for stem in stems[1:]])
    assert cost_of(updated, "pamanta papi") < before - 3
    assert cost_of(model, "pamanta papi") == before and updated.text_length > model.text_length


def recites(model, sentence):
    """Whether the likeliest tokens after the first two words are those of the next two."""
    tokens = [END, *(token for word in sentence[:4] for token in model.spell(word))]
    (hidden, cell), guesses = np.zeros((2, 1, len(model.output)), np.float32), []
    for token in tokens[:-1]:
        hidden, cell, _ = model.step(np.hstack([model.embeddings[[token]], hidden]), cell)
        guesses.append(model.log_probs(hidden).argmax())
    given = len(sentence[0] + sentence[1])
    return guesses[given:] == tokens[1 + given :]


def test_a_short_text_is_not_learned_by_heart():
    random = np.random.default_rng(0)
    words = ["".join(random.choice(list("ptkmnlswaeiou"), 4)) for _ in range(150)]
    sentences = random.choice(words, (120, 5)).tolist()
    model, _ = train_letter_lm(sentences[:60] * 3)
    assert not any(recites(model, sentence) for sentence in sentences[:60])
    updated = update_letter_lm(model, sentences[60:])
    assert not any(recites(updated, sentence) for sentence in sentences)


def test_a_text_of_one_letter_is_enough_and_none_is_not():
    assert np.isfinite(cost_of(update_letter_lm(train_letter_lm([["a"]])[0], [["b"]]), "a"))
    with pytest.raises(InputError, match="no words"):
        train_letter_lm([])


@pytest.fixture(scope="module")
def ngram():
    return train_ngram([UNITS.spell(labels) for labels in ([1, 2, 3], [2, 4, 1], [5, 1])], 2)


def changes(model, ngram, rows):
    """What rescoring adds to the cost of each path."""
    lattice, grammar = lattice_of(rows, rows[-1][1]), with_letter_bonus(ngram_to_fst(ngram, UNITS), UNITS, 0.7)
    rescored = LetterInterpolation(model, grammar, 0.7, UNITS).rescore(lattice, lattice.costs(Scales()), 100)
    return {tuple(path.words): path.graph_cost for path in every_path(rescored)}


def ngram_cost(ngram, labels):
    scorer = NgramScorer(ngram, UNITS)
    state, total = scorer.start, 0
    for label in labels:
        state, cost = scorer.advance(state, label)
        total += cost
    return total + scorer.final_cost(state)


@pytest.mark.parametrize(("text_length", "weight"), [(100, 0.45), (2_000_000, 0.045)])
def test_each_path_gets_the_weighted_mean_of_both_costs(ngram, text_length, weight):
    model = replace(random_model(), text_length=text_length)
    model = replace(model, output=model.output / 4, output_biases=model.output_biases / 4)
    arcs = [(0, 1, 2), (0, 2, 1), (1, 2, 3), (1, 2, 4), (2, 3, 1), (2, 3, 0), (3, 4, 0)]
    found = changes(model, ngram, [(*arc, 0, 0, []) for arc in arcs])
    assert len(found) == 6
    for labels, change in found.items():
        text = " ".join(UNITS.spell(labels)).replace(f"{JOINER} {JOINER}", "")
        assert change == pytest.approx(weight * (cost_of(model, text) - ngram_cost(ngram, labels)), abs=1e-4)


def test_a_word_that_the_letters_reject_loses_little_and_a_phrase_or_a_new_letter_nothing(ngram):
    model = random_model()
    model.output_biases[END] = 50  # The sentence then ends for nothing, and any letter is all but impossible.
    labels = 1, 5, FIRST_ADDED_LABEL
    found = changes(model, ngram, [*((0, 1, label, 0, 0, []) for label in labels), (1, 2, 0, 0, 0, [])])
    scorer = NgramScorer(ngram, UNITS)
    ends = [0.45 * scorer.final_cost(scorer.advance(scorer.start, label)[0]) for label in labels]
    assert [found[label,] + end for label, end in zip(labels, ends, strict=True)] == pytest.approx([2, 0, 0], abs=1e-4)


def test_a_file_is_read_as_it_was_written_or_refused(tmp_path):
    model, file = random_model(), tmp_path / "letters.npz"
    write_letter_lm(file, model)
    np.testing.assert_equal(vars(read_letter_lm(file)), vars(model))
    content, damaged = file.read_bytes(), tmp_path / "damaged.npz"
    for place in range(0, len(content), 13):
        for wrong in (content[:place], content[:place] + b"\xff" + content[place + 1 :]):
            damaged.write_bytes(wrong)
            try:
                np.testing.assert_equal(vars(read_letter_lm(damaged)), vars(model))
            except InputError as error:
                assert "damaged.npz" in str(error)
    write_letter_lm(damaged := tmp_path / "misshapen.npz", replace(model, tokens=TOKENS[:-1]))
    with pytest.raises(InputError, match="corrupt"):
        read_letter_lm(damaged)
