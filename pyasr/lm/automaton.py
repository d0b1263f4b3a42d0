"""Determinizing a small weighted acceptor, with a limit on the work.

OpenFst's determinization cannot be limited, and never ends if a loop matches the same words at different costs. In that
case this one still accepts exactly the same sentences, and approximates their costs.
"""

import collections
import heapq
import math

from pyasr.errors import InputError, note
from pyasr.io.fst import Fst, fst_from_rows

Acceptor = list[list[tuple[int, float, int]]]
"""For each state, its arcs as (label, cost, target). Label 0 is epsilon, and no cost is negative."""

FINAL = 0
"""An acceptor's only final state."""

MAX_STEPS = 3_000_000
_MAX_VARIANTS = 16
_TOLERANCE = 1e-5


def determinize(acceptor: Acceptor, start: int) -> Fst:
    """An acceptor with no epsilons, dead ends or equal labels at a state, where a sentence costs its best path."""
    acceptor = _without_dead_ends(acceptor)
    subsets = _Subsets(start)
    rows, finals, steps = [], {}, 0
    # The list of subsets grows as it is walked.
    for state, subset in enumerate(subsets.members):
        reached: dict[int, dict[int, float]] = collections.defaultdict(dict)
        for source, so_far in _epsilon_closure(acceptor, subset).items():
            if source == FINAL:
                finals[state] = so_far
            steps += 1 + len(acceptor[source])
            for label, cost, target in acceptor[source]:
                if label and so_far + cost < reached[label].get(target, math.inf):
                    reached[label][target] = so_far + cost
        for label, targets in sorted(reached.items()):
            least = min(targets.values())
            number = subsets.number({target: cost - least for target, cost in sorted(targets.items())})
            rows.append((state, number, label, label, least))
        if steps + subsets.comparisons > MAX_STEPS:
            raise InputError(
                f"the grammar is too large or too ambiguous: making it deterministic takes over {MAX_STEPS:,} steps; "
                "simplify repeats and optional parts that can match the same words"
            )
    if subsets.approximated:
        note("the grammar can match the same words in many ways, so its weights are approximate; its sentences are not")
    return fst_from_rows(rows, finals)


class _Subsets:
    """The new states: subsets of old states, each member with its residual cost.

    Subsets with the same members and different residuals are variants. Past _MAX_VARIANTS, the nearest one is reused.
    """

    def __init__(self, start: int) -> None:
        self.members = [{start: 0.0}]
        self.approximated = False
        self.comparisons = 0
        self._variants: dict[tuple[int, ...], list[int]] = {(start,): [0]}

    def number(self, subset: dict[int, float]) -> int:
        variants = self._variants.setdefault(tuple(subset), [])
        if variants and len(subset) == 1:
            return variants[0]
        if variants:
            self.comparisons += len(variants)
            distance, nearest = min((math.dist(subset.values(), self.members[n].values()), n) for n in variants)
            if distance < _TOLERANCE or len(variants) == _MAX_VARIANTS:
                self.approximated |= distance >= _TOLERANCE
                return nearest
        variants.append(len(self.members))
        self.members.append(subset)
        return variants[-1]


def _epsilon_closure(acceptor: Acceptor, subset: dict[int, float]) -> dict[int, float]:
    """The least cost of each state that epsilons reach, by Dijkstra's algorithm."""
    queue = sorted((cost, state) for state, cost in subset.items())
    costs: dict[int, float] = {}
    while queue:
        so_far, state = heapq.heappop(queue)
        if state not in costs:
            costs[state] = so_far
            for label, cost, target in acceptor[state]:
                if not label:
                    heapq.heappush(queue, (so_far + cost, target))
    return costs


def _without_dead_ends(acceptor: Acceptor) -> Acceptor:
    sources = collections.defaultdict(list)
    for source, arcs in enumerate(acceptor):
        for _, _, target in arcs:
            sources[target].append(source)
    alive, pending = {FINAL}, [FINAL]
    while pending:
        found = set(sources[pending.pop()]) - alive
        alive |= found
        pending += found
    return [[arc for arc in arcs if arc[2] in alive] for arcs in acceptor]
