"""Sausages, the kernels on them, and what is learned from them, against answers found by enumeration."""

import itertools
import math

import numpy as np
import pytest

from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.kernels.spotting import CERTAIN, expected_counts
from pyasr.kws.confusions import Confusions, guessed_confusions, learn_confusions, read_confusions, write_confusions
from pyasr.kws.models import alphabet_of
from pyasr.kws.queries import SymbolPattern
from pyasr.kws.sausages import BOUNDARY, SLOT, Alphabet, heard_slots, posterior_matrix
from pyasr.lattice.compact import ARC, Scales, make_lattice

ALPHABET = Alphabet(["", "#", "a", "b", "c"], np.arange(5), np.array([False, True, False, False, False]))


def slots_of(posteriors):
    slots = np.zeros(len(posteriors), SLOT)
    order = np.argsort(-posteriors, axis=1)
    slots["symbols"][:, :5] = order
    slots["posteriors"][:, :5] = np.round(CERTAIN * np.take_along_axis(posteriors, order, 1))
    return slots


def alignments(gives, said, missed):
    """Every way in which the slots give `said`: its probability, each slot's symbol, and the missed symbols."""
    if not len(gives) and not len(said):
        yield 1.0, (), ()
    if len(said):
        yield from ((missed[said[0]] * p, g, (said[0], *m)) for p, g, m in alignments(gives, said[1:], missed))
    for symbol in [0, *said[:1]] if len(gives) else ():
        rest = alignments(gives[1:], said[bool(symbol) :], missed)
        yield from ((gives[0, symbol] * p, (symbol, *g), m) for p, g, m in rest)


@pytest.mark.parametrize("seed", range(5))
def test_a_match_has_the_summed_probability_of_the_alignments_that_end_with_it(seed):
    random = np.random.default_rng(seed)
    slots, query = slots_of(random.dirichlet(np.full(5, 0.5), 5)), random.integers(1, 5, 3).tolist()
    confusions = Confusions(random.dirichlet(np.ones(5), 5), np.zeros(5))
    gives = posterior_matrix(slots, 5) @ confusions.said
    matches = SymbolPattern(np.eye(5)[query]).spot(slots, confusions)
    assert len(matches)
    for _, last, probability in matches:
        ways = (way for first in range(last + 1) for way in alignments(gives[first : last + 1], query, np.zeros(5)))
        assert probability == pytest.approx(sum(p for p, given, _ in ways if given[0] and given[-1]))


def test_a_missed_symbol_costs_its_probability_and_no_match_crosses_an_opening():
    slots = slots_of(np.eye(5)[[1, 2, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1]])
    pattern, confusions = SymbolPattern(np.eye(5)[[1, 2, 3, 4, 1]]), Confusions(np.eye(5), np.array([0, 0, 0, 0.1, 0]))
    assert pattern.spot(slots, confusions).tolist() == [(0, 3, pytest.approx(0.1)), (3, 7, 1), (7, 11, 1)]
    slots["is_opening"][5] = slots["is_hidden"][1] = True
    assert pattern.spot(slots, confusions).tolist() == [(7, 11, 1)]


def test_a_word_is_found_where_phones_show_no_boundaries():
    confusions = guessed_confusions(Alphabet(ALPHABET.names, ALPHABET.of_phone, np.zeros(5, bool)))
    matches = SymbolPattern(np.eye(5)[[1, 2, 3, 4, 1]]).spot(slots_of(np.eye(5)[[4, 4, 2, 3, 4, 3, 3]]), confusions)
    first, last, probability = max(matches.tolist(), key=lambda match: match[2])
    assert (first, last) == (2, 4) and probability > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_expected_counts_are_those_over_all_alignments(seed):
    random = np.random.default_rng(seed)
    gives, said, missed = random.dirichlet(np.ones(5), 4), random.integers(1, 5, 4), random.uniform(0, 0.2, 5)
    given, lost, total = np.zeros((4, 5)), np.zeros(5), 0
    for probability, symbols, own in alignments(gives, said.tolist(), missed):
        given[np.arange(4), symbols] += probability
        lost += probability * np.bincount(np.array(own, int), minlength=5)
        total += probability
    found = expected_counts(gives, said.astype(np.int32), missed)
    assert np.allclose(found[0], given / total) and np.allclose(found[1], lost / total)
    sure = expected_counts(np.eye(5)[[2, 0, 4, 1]], np.array([2, 4, 3, 1], np.int32), missed)
    assert sure[2] == pytest.approx([0, 1, 1, 3])


def test_planted_confusions_are_learned_and_stored(tmp_path):
    """A heard b was c three times in ten."""
    random, utterances = np.random.default_rng(0), []
    for heard in random.integers(1, 5, (10, 500)):
        said = np.where((heard == 3) & (random.random(500) < 0.3), 4, heard)
        utterances.append((np.eye(5)[heard], said.astype(np.int32)))
    learned = learn_confusions(utterances, ALPHABET)
    assert learned.said[3, 3:] == pytest.approx([0.7, 0.3], abs=0.03) and learned.said[4, 4] > 0.98
    gives = utterances[0][0] @ learned.said / 10  # Their product would underflow.
    assert expected_counts(gives, utterances[0][1], np.full(5, 1e-4))[0].sum() == pytest.approx(500)

    write_confusions(file := tmp_path / "confusions.json", learned, ALPHABET)
    assert np.allclose(read_confusions(file, ALPHABET).said, learned.said, rtol=0.01)
    with pytest.raises(InputError, match="another model's"):
        read_confusions(file, Alphabet(["", "#", "a", "b", "d"], ALPHABET.of_phone, ALPHABET.ends_word))


def test_a_lattice_gives_each_phone_its_posterior_and_its_time(kept):
    """Two words of two phones each differ in the second. The arcs of a lattice need not end where phones do."""
    model = Model.open(kept)
    transitions, alphabet, ids = model.acoustics.transitions, alphabet_of(model.folder), model.folder.phones.ids

    def frames(*phones):
        own = transitions.ids
        states = itertools.product(phones, range(3))
        return [np.argmax((own.phone == ids[p]) & (own.hmm_state == s) & (own.target == s + 1)) for p, s in states]

    first, second = frames("s_B", "a_E"), frames("s_B", "o_E")
    arcs = np.array([(0, 1, 1, 0, 0, 0, 2), (1, 2, 0, 0, 0, 2, 4), (1, 2, 0, 5, 0, 6, 4), (2, 3, 0, 0, 0, 0, 0)], ARC)
    lattice = make_lattice(arcs, np.array(first + second[2:], np.int32), 0, 3)
    slots = heard_slots(lattice, Scales(), transitions, alphabet, lambda frame: 10 + frame)[1:]
    expected = np.zeros((4, len(alphabet.names)))
    expected[[0, 3], BOUNDARY] = expected[1, alphabet.ids["s"]] = 1
    expected[2, [alphabet.ids["a"], alphabet.ids["o"]]] = 1 / (1 + math.exp(-1)), 1 / (1 + math.exp(1))
    assert np.allclose(posterior_matrix(slots, len(alphabet.names)), expected, atol=1e-4)
    assert slots[["start", "end"]].tolist() == [(10, 10), (10, 13), (13, 16), (16, 16)]
