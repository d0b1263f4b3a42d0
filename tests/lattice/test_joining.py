"""Joining pieces in a lattice, against joining them on each of its paths."""

import numpy as np
import pytest

from pyasr.io.symbols import numbered
from pyasr.lang.pieces import JOINER
from pyasr.lattice.compact import Scales, Weights
from pyasr.lattice.joining import NEW_WORD_COST, PieceJoiner
from pyasr.lattice.sweep import Axis, decode_lattice, sweep_weights
from tests.lattice.support import every_path, lattice_of

UNITS = numbered(unit.replace("+", JOINER) for unit in ("<eps>", "ab", "a", "a+", "b+", "+a+", "+b+", "+a", "+b"))
WHOLE, FIRST, MIDDLE, LAST = (0, 1, 2), (3, 4), (0, 5, 6), (7, 8)


def random_lattice(random, steps=5):
    """State 2t is between words after t frames, and 2t + 1 is inside one."""
    rows = [(2 * steps, 2 * steps + 2, 0, 0, 0, [])]
    for time in range(steps):
        for source, target, units in ((0, 0, WHOLE), (0, 1, FIRST), (1, 1, MIDDLE), (1, 0, LAST)):
            for unit in random.choice(units, random.integers(1, 3), replace=False):
                costs = random.integers(0, 8, 2) / 16
                rows.append((2 * time + source, 2 * time + 2 + target, unit, *costs, [random.integers(1, 99)]))
    return lattice_of(rows, 2 * steps + 2)


def test_the_joined_lattice_has_the_same_paths_in_words():
    random = np.random.default_rng(0)
    for lattice in (random_lattice(random) for _ in range(10)):
        joined = PieceJoiner(UNITS).join(lattice, Scales())
        expected = []
        for path in every_path(lattice):
            text = " ".join(UNITS.spell(path.words)).replace(f"{JOINER} {JOINER}", "")
            new = sum(word not in UNITS.ids for word in text.split())
            expected.append((text, path.alignment, path.graph_cost + NEW_WORD_COST * new, path.acoustic_cost))
        found = [(" ".join(joined.words.spell(path.words)), *path[2:]) for path in every_path(joined.lattice)]
        assert sorted(found) == sorted(expected)


def test_a_word_that_the_search_left_unfinished_is_kept():
    lattice = lattice_of([(0, 1, 1, 0, 0, [1]), (1, 2, 4, 0, 0, [1]), (2, 3, 5, 0, 0, [1]), (3, 4, 0, 0, 0, [])], 4)
    for mbr in (True, False):
        assert decode_lattice(lattice, PieceJoiner(UNITS), Weights(1, 0), mbr) == ["ab", "ba"]


def test_a_word_has_the_probability_of_all_its_spellings_and_pays_one_penalty():
    whole, other, pieces = (-np.log(share) for share in (0.3, 0.4, 0.3))
    rows = [(0, 2, 1, whole, 0, [1, 1]), (0, 2, 2, other, 0, [1, 1]), (0, 1, 3, pieces, 0, [1]), (1, 2, 8, 0, 0, [1])]
    lattice, joiner = lattice_of([*rows, (2, 3, 0, 0, 0, [])], 3), PieceJoiner(UNITS)
    assert decode_lattice(lattice, joiner, Weights(1, -5), mbr=False) == ["a"]
    assert decode_lattice(lattice, joiner, Weights(1, 5), mbr=True) == ["ab"]


@pytest.mark.parametrize(("rival", "heard"), [(2, "abbbba"), (0, "abbbba"), (7, "aaaaaa")])
def test_a_long_word_gives_way_to_a_slightly_likelier_one_only_if_that_is_as_long(rival, heard):
    """The best path has 40%. Two paths of 30% have the same rival: a short word, none, or a long one."""

    def path(units, share, first_state):
        states, cost = [0, *range(first_state, first_state + len(units) - 1), 20], -np.log(share)
        cost -= NEW_WORD_COST * (len(units) > 1)
        return [(*states[n : n + 2], unit, cost / len(units), 0, []) for n, unit in enumerate(units)]

    units = [3, 5, 5, 5, 5, 7] if rival == 7 else [rival]
    rows = [*path([3, 6, 6, 6, 6, 7], 0.4, 1), *path(units, 0.3, 6), *path(units, 0.3, 11), (20, 21, 0, 0, 0, [])]
    assert decode_lattice(lattice_of(rows, 21), PieceJoiner(UNITS), Weights(1, 0), mbr=True) == [heard]


@pytest.mark.filterwarnings("ignore:references and hypotheses have no word in common")
def test_a_sweep_over_pieces_prefers_the_wrong_word_that_has_more_letters_right():
    """From the weight 6 on, the language model puts "a" in place of "aba". Neither is what was said."""
    rows = [(0, 1, 3, 1 - NEW_WORD_COST, 0, [1]), (1, 2, 6, 0, 0, [1]), (2, 3, 7, 0, 0, [1])]
    lattice = lattice_of([*rows, (0, 3, 2, 0, 5.5, [1, 1, 1]), (3, 4, 0, 0, 0, [])], 4)
    sweep = sweep_weights({"u": lattice}, PieceJoiner(UNITS), {"u": ["abab"]}, Axis(range(2, 20)), Axis([0]))
    assert sweep.rates[:, 0].tolist() == [(100 + 25) / 2] * 4 + [(100 + 75) / 2] * 14
    assert sweep.best.lm_weight < 6


def test_a_word_with_countless_spellings_keeps_its_best():
    inner = [(time, time + 1, unit, 0.001 * (unit == 5), 0, [1]) for time in range(1, 40) for unit in (5, 6)]
    lattice = lattice_of([(0, 1, 3, 0, 0, [1]), *inner, (40, 41, 7, 0, 0, [1]), (41, 42, 0, 0, 0, [])], 42)
    assert decode_lattice(lattice, PieceJoiner(UNITS), Weights(1, 0), mbr=True) == ["a" + "b" * 39 + "a"]


@pytest.mark.parametrize(("limit", "least"), [(100, 31), (20, 20)])
def test_a_sweep_grows_past_its_edge_up_to_its_limit(limit, least):
    """Utterance n is right from the weight n + 0.5 on."""
    rows = {str(n): [(0, 1, 1, 0, n + 0.5, [1]), (0, 1, 2, 1, 0, [1]), (1, 2, 0, 0, 0, [])] for n in range(31)}
    lattices = {key: lattice_of(own, 2) for key, own in rows.items()}
    references = {key: ["ab"] for key in lattices}
    sweep = sweep_weights(lattices, PieceJoiner(UNITS), references, Axis(range(4, 9), (1, limit), 1), Axis([0]))
    assert least <= sweep.best.lm_weight <= sweep.lm_weights[-1] <= min(limit, 40)
    wrong = np.maximum(31 - np.array(sweep.lm_weights), 0)
    assert sweep.rates[:, 0] == pytest.approx((100 + 50) / 2 * wrong / 31)  # A wrong word has one of its two letters.
