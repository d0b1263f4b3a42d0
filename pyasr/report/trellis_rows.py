"""Putting the states of an utterance's HMM on one axis, in the order in which they are said."""

import collections
from dataclasses import dataclass

import numpy as np

from pyasr.search.graph_hmm import GraphHmm

_EDGE = -1  # What comes before the first phones, and after the last.


@dataclass(frozen=True)
class TrellisRows:
    """State j is in row `of_state[j]`, and part of the HMM `copies[j]`. A phone's copies for its contexts share rows.

    Row r is HMM state `hmm_states[r]`. The phone `phones[p]` has the rows from `offsets[p]` up to `offsets[p + 1]`.
    """

    of_state: np.ndarray
    copies: np.ndarray
    hmm_states: np.ndarray
    phones: np.ndarray
    offsets: np.ndarray

    def place_of(self, states: np.ndarray) -> np.ndarray:
        """The index in `phones` of each state's phone."""
        return np.searchsorted(self.offsets, self.of_state[states], side="right") - 1

    def places(self, path: np.ndarray) -> np.ndarray:
        """The index in `phones` of each phone that a path of states goes through."""
        return self.place_of(path[np.diff(self.copies[path], prepend=-1) != 0])

    def combined(self, table: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """(frames, rows) from (frames, states)."""
        order = np.argsort(self.of_state, kind="stable")
        starts = np.searchsorted(self.of_state[order], np.arange(len(self.hmm_states)))
        return combine.reduceat(table[:, order], starts, axis=1)


def trellis_rows(hmm: GraphHmm) -> TrellisRows:
    """Alternatives, such as an optional pause or another pronunciation, come one after the other."""
    inside = ~hmm.ends_phone  # Transitions within a phone join the states of one copy, which its least state names.
    copies = _components(hmm.num_states, np.column_stack([hmm.sources[inside], hmm.targets[inside]]).tolist())
    links = set(zip(copies[hmm.sources[~inside]].tolist(), copies[hmm.targets[~inside]].tolist(), strict=True))
    links |= {(_EDGE, copy) for copy in copies[hmm.log_pi > -np.inf].tolist()}
    links |= {(copy, _EDGE) for copy in copies[hmm.log_end > -np.inf].tolist()}

    # Copies of one phone stand for the same sound if the same copy comes before both, or after both.
    first_beside: dict[tuple[int, bool, int], int] = {}
    alike = [
        [copy, first_beside.setdefault((neighbour, is_before, hmm.triples[copy, 0]), copy)]
        for before, after in links
        for copy, neighbour, is_before in ((after, before, True), (before, after, False))
        if copy != _EDGE
    ]
    sound_of = np.append(_components(hmm.num_states, alike), _EDGE)
    following = collections.defaultdict(set)
    for before, after in sound_of[list(links)].tolist():
        following[before].add(after)
    order, ranks = _topological_order(following), np.zeros(hmm.num_states, int)
    ranks[order] = np.arange(len(order))

    rows, firsts, of_state = np.unique(
        np.column_stack([ranks[sound_of[copies]], hmm.triples[:, 1]]), axis=0, return_index=True, return_inverse=True
    )
    starts = np.flatnonzero(np.diff(rows[:, 0], prepend=-1))
    phones = hmm.triples[firsts[starts], 0]
    return TrellisRows(of_state.ravel(), copies, rows[:, 1], phones, np.append(starts, len(rows)))


def _components(count: int, pairs: list[list[int]]) -> np.ndarray:
    """Connected components: for each of `count` nodes, the least that the edges `pairs` connect it to.

    scipy's would do, but importing it takes far longer than this does on the HMM of an utterance.
    """
    labels, (left, right) = np.arange(count), np.array(pairs, int).reshape(-1, 2).T
    while (labels[left] != labels[right]).any():
        least = np.minimum(labels[left], labels[right])
        np.minimum.at(labels, left, least)
        np.minimum.at(labels, right, least)
    return labels


def _topological_order(following: dict[int, set[int]]) -> list[int]:
    """Each node after those that lead to it, with the nodes of a branch together: a depth-first search, reversed."""
    finished, seen, stack = [], {_EDGE}, [_EDGE]
    while stack:
        if unseen := following[stack[-1]] - seen:
            stack.append(max(unseen))
            seen.add(stack[-1])
        else:
            finished.append(stack.pop())
    return finished[-2::-1]
