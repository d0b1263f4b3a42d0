"""H: putting the HMM of each phone in context in place of its arc."""

import functools
import math

import numpy as np

from pyasr.hmm.topology import NO_PDF, Hmm, entries
from pyasr.io.fst import Fst, make_arcs, make_fst
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel

_ENTRY, _EXIT = -1, -2


def expand_hmms(clg: Fst, windows: list[list[int]], hmms: ContextHmms, costs: np.ndarray) -> Fst:
    """Replace each arc that reads a window by the forward transitions of its HMM, which cost `costs[id]`.

    Disambiguation symbols get labels above the transition ids. Self-loops come later, from `add_self_loops`.
    """
    topology, labels = (
        hmms.transitions.topology,
        [label for label, window in enumerate(windows) if max(window or [0]) > 0],
    )
    phones = np.array([windows[label] for label in labels], np.int32).reshape(-1, hmms.tree.context_width)
    phone_ids = hmms.first_ids(phones)
    first_ids = np.zeros((len(windows), phone_ids.shape[1]), np.int32)
    hmm_of_label = np.full(len(windows), -1, np.int32)
    first_ids[labels], hmm_of_label[labels] = phone_ids, hmms.hmm_indices(phones)
    hmm_of_arc, all_sources = hmm_of_label[clg.arcs["ilabel"]], clg.sources()

    passed = clg.arcs[hmm_of_arc < 0]
    passed["ilabel"][passed["ilabel"] > 0] += hmms.transitions.num_ids
    sources, arcs, num_states = [all_sources[hmm_of_arc < 0]], [passed], clg.num_states
    for index, hmm in enumerate(topology.hmms):
        chosen = np.flatnonzero(hmm_of_arc == index)
        outer = clg.arcs.take(chosen)
        num_inner, moves = _hmm_arcs(hmm)
        first_inner = num_states + num_inner * np.arange(len(outer), dtype=np.int32)
        num_states += num_inner * len(outer)
        for source, target, state, number, cost in moves:
            ids = first_ids[outer["ilabel"], state] + number
            is_first = source == _ENTRY
            weights = costs[ids] + (outer["weight"] + cost if is_first else 0)
            targets = outer["target"] if target == _EXIT else first_inner + target
            sources.append(all_sources[chosen] if is_first else first_inner + source)
            arcs.append(make_arcs(ids, outer["olabel"] if is_first else 0, weights, targets))
    finals = np.append(clg.finals, np.full(num_states - clg.num_states, np.inf, np.float32))
    return make_fst(clg.start, finals, np.concatenate(sources), _joined(arcs))


@functools.cache
def _hmm_arcs(hmm: Hmm) -> tuple[int, list[tuple[int, int, int, int, float]]]:
    """How many states an HMM adds to a graph, and its arcs: (source, target, HMM state, transition index, cost).

    The states that an HMM starts in leave straight from the source of the phone's arc, so it adds no epsilons.
    """
    forward = [
        (state, number, target)
        for state, description in enumerate(hmm)
        for number, (target, _) in enumerate(description.transitions)
        if target != state and description.pdf_class != NO_PDF
    ]
    inner = {state: index for index, state in enumerate(sorted({t for _, _, t in forward} - {len(hmm) - 1}))}
    moves = []
    for state, number, target in forward:
        ways_in = [(_ENTRY, -math.log(probability)) for start, probability in entries(hmm) if start == state]
        ways_in += [(inner[state], 0.0)] if state in inner else []
        moves += [(source, inner.get(target, _EXIT), state, number, cost) for source, cost in ways_in]
    return len(inner), moves


def add_self_loops(fst: Fst, transitions: TransitionModel, costs: np.ndarray) -> Fst:
    """Put the self-loop of each HMM state after the arcs that leave it, and add `costs[id]` to every arc.

    Where arcs that need different loops enter one state, each loop gets a new state, with an epsilon to the old one.
    """
    arcs = fst.arcs.copy()
    arcs["weight"] += costs[arcs["ilabel"]]
    loops, targets = transitions.self_loops[arcs["ilabel"]], arcs["target"]
    loop_of_state = np.zeros(fst.num_states, np.int32)
    loop_of_state[targets] = loops
    loop_of_state[fst.start] = 0
    is_meeting = np.zeros(fst.num_states, bool)
    is_meeting[targets[loop_of_state[targets] != loops]] = True
    loop_of_state[is_meeting] = 0

    diverted = np.flatnonzero(is_meeting[targets] & (loops > 0))
    pairs, pair_of_arc = np.unique(targets[diverted].astype(np.int64) << 32 | loops[diverted], return_inverse=True)
    targets[diverted] = fst.num_states + pair_of_arc
    new_states = fst.num_states + np.arange(len(pairs))
    loop_of_state = np.append(loop_of_state, pairs & 0xFFFFFFFF)
    looping = np.flatnonzero(loop_of_state)
    loop_ids = loop_of_state[looping]
    return make_fst(
        fst.start,
        np.append(fst.finals, np.full(len(pairs), np.inf, np.float32)),
        np.concatenate([fst.sources(), new_states, looping], dtype=np.int32),
        _joined([arcs, make_arcs(0, 0, 0, pairs >> 32), make_arcs(loop_ids, 0, costs[loop_ids], looping)]),
    )


def _joined(arcs: list[np.ndarray]) -> np.ndarray:
    """np.concatenate, without its slow field-by-field copy of records."""
    return np.concatenate([part.view(np.int32) for part in arcs]).view(arcs[0].dtype)
