"""Minimum Bayes risk decoding: the words with the fewest expected errors, and the confidence of each.

    W* = argmin_W sum_V P(V | O) edit_distance(W, V)

The lattice is aligned to a hypothesis that has an empty slot around each word. Each slot then takes its likeliest
word, or none, until nothing changes. The method is from Xu et al. 2011, "Minimum Bayes risk decoding and system
combination based on a recursion for edit distance".
"""

from dataclasses import dataclass

import numpy as np

from pyasr.io.posteriors import Posteriors
from pyasr.kernels.latticeedits import expected_edits
from pyasr.lattice.compact import Lattice
from pyasr.lattice.paths import edit_table

_MAX_ROUNDS = 20
_NEGLIGIBLE = 1e-6
_LEAST_RIVAL = 0.002
MARGIN_PER_LETTER = 0.06
"""See `consensus`. benchmarks/letter_margin.py chose it."""


@dataclass(frozen=True)
class Consensus:
    """The decoded `words`, the posterior of each in its slot, and the arc that gives each most of that posterior.

    `risk` is an upper bound on the expected number of errors. `sausage` is the confusion network: it has a
    frame for each slot, with the slot's words from the likeliest down.
    """

    words: np.ndarray
    confidences: np.ndarray
    arcs: np.ndarray
    risk: float
    sausage: Posteriors

    def rivals(self) -> list[list[tuple[int, float]]]:
        """For each of `words`, the other words in its slot with their posteriors, but for very unlikely ones."""
        sausage, words = self.sausage, self.words.tolist()
        kept = (sausage.frames % 2 == 1) & (sausage.ids > 0) & (sausage.weights >= _LEAST_RIVAL)
        rivals: list[list[tuple[int, float]]] = [[] for _ in words]
        columns = (column[kept].tolist() for column in (sausage.frames // 2, sausage.ids, sausage.weights))
        for place, word, posterior in zip(*columns, strict=True):
            if word != words[place]:
                rivals[place].append((word, posterior))
        return rivals


def consensus(
    lattice: Lattice, costs: np.ndarray, improve: bool = True, letters: np.ndarray | None = None
) -> Consensus:
    """Start from the best path. Unless `improve`, keep its words and only find their confidences.

    `letters` has the length of each word id, for an open vocabulary. There the probability of a long new word is spread
    over many spellings, and a short known word, or none, often beats each of them. That would hardly save a word error,
    and lose most of the letters. So a rival must lead by `MARGIN_PER_LETTER` for each letter that it drops or adds.
    """
    forward = lattice.paths.forward_backward(costs, True)[0]
    # Each arc's share of the forward probability of its target.
    shares = np.exp(np.minimum(forward[lattice.arcs["target"]] - forward[lattice.arcs["source"]] - costs, 0))
    shares /= np.bincount(lattice.arcs["target"], shares)[lattice.arcs["target"]]
    current = _align_to(lattice, shares, lattice.words(lattice.paths.best(costs)))
    for _ in range(_MAX_ROUNDS if improve else 0):
        winners = _winners(current, letters)
        if np.array_equal(winners, current.words):
            break
        current = _align_to(lattice, shares, winners)
    return current


def _winners(current: Consensus, letters: np.ndarray | None) -> np.ndarray:
    """The best word of each slot, where that is not "no word"."""
    sausage, scores = current.sausage, current.sausage.weights
    if letters is not None:
        held = _slots(current.words)[sausage.frames]
        scores = scores - MARGIN_PER_LETTER * np.abs(letters[sausage.ids] - letters[held])
    ranked = sausage.ids[np.lexsort((-scores, sausage.frames))]
    winners = ranked[np.unique(sausage.frames, return_index=True)[1]]
    return winners[winners > 0]


def _slots(words: np.ndarray) -> np.ndarray:
    """The words with an empty slot around each."""
    slots = np.zeros(2 * len(words) + 1, np.int64)
    slots[1::2] = words
    return slots


def _align_to(lattice: Lattice, shares: np.ndarray, words: np.ndarray) -> Consensus:
    slots = _slots(words)
    with edit_table(lattice):
        risk, places, arcs, weights = expected_edits(lattice.paths, shares, slots.tolist())
    arc_words = lattice.arcs["word"][arcs]

    agreeing = np.flatnonzero(arc_words == slots[places])
    agreeing = agreeing[np.argsort(weights[agreeing], kind="stable")]
    confidences, likeliest = np.bincount(places[agreeing], weights[agreeing], len(slots)), np.full(len(slots), -1)
    likeliest[places[agreeing]] = arcs[agreeing]  # Of repeated indices, the last one counts.

    # A cell is a slot in the high bits and a word in the low ones. What no word takes of a slot goes to word 0.
    unfilled = 1 - np.bincount(places, weights, len(slots))
    cells, cell_of = np.unique(np.append(places << 32 | arc_words, np.arange(len(slots)) << 32), return_inverse=True)
    totals = np.bincount(cell_of, np.append(weights, unfilled))
    order = np.lexsort((-totals, cells >> 32))
    order = order[totals[order] > _NEGLIGIBLE]
    frames, ids = np.array(np.divmod(cells[order], 1 << 32), np.int32)
    sausage = Posteriors(len(slots), frames, ids, totals[order].astype(np.float32))
    return Consensus(words, np.minimum(confidences[1::2], 1), likeliest[1::2], risk, sausage)
