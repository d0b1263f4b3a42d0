"""A training graph as the HMM of the textbooks.

A graph emits on its arcs, pays for leaving an HMM state before it repeats that state, and has a copy of a word's last
phone for each thing that may follow. Here it is the states that emit, and a choice is paid for where it is made. Every
path keeps its probability.
"""

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.model.transitions import TransitionModel
from pyasr.search.forward import MAX_EPSILON_CHAIN

_OUTSIDE = -1  # The source of the transitions that start a path, and the target of those that end one.


@dataclass(frozen=True)
class GraphHmm:
    """N states, each a row (phone, HMM state, pdf) of `triples`. `log_pi` and `log_end` are for starting and ending.

    Transition k leads from `sources[k]` to `targets[k]` with `log_a[k]`, and `ends_phone[k]` says whether it leaves a
    phone. Every state has a self-loop, though its `log_a` may be -inf.
    """

    triples: np.ndarray
    log_pi: np.ndarray
    log_end: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    log_a: np.ndarray
    ends_phone: np.ndarray

    @property
    def num_states(self) -> int:
        return len(self.triples)


class _State(NamedTuple):
    transition_state: int
    log_stay: float


class _Move(NamedTuple):
    source: int
    target: int
    log_a: float
    ends_phone: bool


def graph_hmm(graph: Fst, transitions: TransitionModel, costs: np.ndarray) -> GraphHmm:
    """The HMM of a training graph, to whose arcs each transition id adds `costs[id]`."""
    if transitions.topology.has_self_loop_pdfs:
        raise InputError("in this model a state has two pdfs, as in a chain model, and a trellis has no place for that")
    if graph.start < 0 or not transitions.checked(graph.arcs["ilabel"], allow_epsilon=True).any():
        raise InputError("its graph is empty")
    states, moves = _merged(*_states_and_moves(graph, transitions, costs.astype(np.float64)))
    numbers = {state: number for number, state in enumerate(states)}
    log_pi, log_end = np.full((2, len(states)), -np.inf)
    inner = [(number, number, states[state].log_stay, False) for state, number in numbers.items()]
    for source, target, log_a, ends_phone in moves:
        if source == _OUTSIDE:
            log_pi[numbers[target]] = np.logaddexp(log_pi[numbers[target]], log_a)
        elif target == _OUTSIDE:
            log_end[numbers[source]] = np.logaddexp(log_end[numbers[source]], log_a)
        else:
            inner.append((numbers[source], numbers[target], log_a, ends_phone))
    triples = transitions.triples[[state.transition_state for state in states.values()]]
    return GraphHmm(triples, log_pi, log_end, *map(np.array, zip(*inner, strict=True)))


def _states_and_moves(
    graph: Fst, transitions: TransitionModel, costs: np.ndarray
) -> tuple[dict[int, _State], list[_Move]]:
    """The arcs that leave one node of the graph at one weight, with transitions of one HMM state, become a state.

    That weight is paid on entering the state, and the cost of a transition on leaving it. Groups of arcs with the same
    labels and targets are ways into the same state.
    """
    ids = transitions.ids
    loops = {}  # By node: the label and the cost of its self-loop.
    groups = collections.defaultdict(list)  # By node, transition state and weight: each arc's label and target.
    epsilons: list[list[tuple[int, float]]] = [[] for _ in range(graph.num_states)]
    for node, (label, _, weight, after) in zip(graph.sources().tolist(), graph.arcs.tolist(), strict=True):
        if not label:
            epsilons[node].append((after, weight))
        elif ids.is_self_loop[label]:
            loops[node] = label, weight + costs[label]
        else:
            groups[node, ids.state[label], weight].append((label, after))
    numbers: dict[tuple[tuple[int, int], ...], int] = {}
    # For each node, the states that can be entered from it, with their costs.
    entries = [[(_OUTSIDE, cost)] for cost in graph.finals.tolist()]
    for (node, _, weight), exits in groups.items():
        entries[node].append((numbers.setdefault(tuple(exits), len(numbers)), weight))

    def moves_from(source: int, node: int, cost: float, ends_phone: bool) -> Iterator[_Move]:
        """From the state `source`, by way of `node` and its epsilons, into each next state."""
        pending = [(node, cost)]
        for node, cost in pending:
            if len(pending) > MAX_EPSILON_CHAIN:
                raise InputError(f"its graph has a cycle of epsilons, or {MAX_EPSILON_CHAIN} between two states")
            yield from (_Move(source, target, -cost - weight, ends_phone) for target, weight in entries[node])
            pending += [(after, cost + weight) for after, weight in epsilons[node]]

    states, moves = {}, [move for move in moves_from(_OUTSIDE, graph.start, 0, True) if move.target != _OUTSIDE]
    for state, label, after in ((state, *arc) for arcs, state in numbers.items() for arc in arcs):
        loop, loop_cost = loops.get(after, (0, np.inf))
        if loop != transitions.self_loops[label]:
            raise InputError("its graph does not have each self-loop after its state; compile-train-graphs makes one")
        states[state] = _State(ids.state[label], -loop_cost)
        moves += moves_from(state, after, costs[label], ids.is_exit[label])
    return states, [move for move in moves if move.log_a > -np.inf]


def _merged(states: dict[int, _State], moves: list[_Move]) -> tuple[dict[int, _State], list[_Move]]:
    """Make one state of like states that are entered in the same ways, and in the same proportions.

    It is entered with the sum of their probabilities, and each one's share of that goes to the moves that left it.
    """
    while True:
        into = collections.defaultdict(list)
        for move in moves:
            into[move.target].append(move)
        alike = collections.defaultdict(list)
        for number in sorted(into.keys() - {_OUTSIDE}):
            ways = sorted(into[number])
            first = ways[0].log_a
            pattern = tuple((way.source, round(float(way.log_a - first), 6), way.ends_phone) for way in ways)
            alike[states[number], pattern].append((number, first))
        kept, shares = {}, {}  # For each state of a group: the one that stands for it, and its log share.
        for group in (group for group in alike.values() if len(group) > 1):
            total = np.logaddexp.reduce([log_a for _, log_a in group])
            for number, log_a in group:
                kept[number], shares[number] = group[0][0], log_a - total
        if not kept:
            return states, moves
        states = {number: state for number, state in states.items() if kept.get(number, number) == number}
        moves = [
            _Move(kept.get(source, source), target, log_a + shares.get(source, 0) - shares.get(target, 0), ends_phone)
            for source, target, log_a, ends_phone in moves
            if kept.get(target, target) == target
        ]
