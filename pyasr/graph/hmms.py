"""H: putting the HMM of each phone in context in place of its arc."""

import functools
import math

import numpy as np

from pyasr.hmm.topology import NO_PDF, Hmm, entries
from pyasr.io.fst import Fst, make_arcs, make_fst
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel

_ENTRY, _EXIT = -1, -2
# `state` is the HMM state whose transition it is, and `number` says which of them.
_MOVE = np.dtype([("source", "i4"), ("target", "i4"), ("state", "i4"), ("number", "i4"), ("cost", "f4")])


def expand_hmms(clg: Fst, windows: np.ndarray, hmms: ContextHmms, costs: np.ndarray) -> Fst:
    """Replace each arc that reads a window by the forward transitions of its HMM, which cost `costs[id]`.

    The arguments are as `with_context` returns them. Disambiguation symbols get labels above the transition ids.
    Self-loops come later, from `add_self_loops`.
    """
    labels = np.flatnonzero(windows[:, hmms.tree.central_position])
    phone_ids = hmms.first_ids(windows[labels])
    first_ids = np.zeros((phone_ids.shape[1], len(windows)), np.int32)
    hmm_of_label, tied_label = np.full(len(windows), -1, np.int32), np.zeros(len(windows), np.int64)
    first_ids[:, labels], hmm_of_label[labels] = phone_ids.T, hmms.hmm_indices(windows[labels])
    tied_label[labels] = np.unique(phone_ids.view(f"V{4 * len(first_ids)}")[:, 0], return_inverse=True)[1]
    hmm_of_arc, all_sources = hmm_of_label.take(clg.arcs["ilabel"], mode="clip"), clg.sources()

    passed = clg.arcs.compress(hmm_of_arc < 0)
    passed["ilabel"] = np.where(passed["ilabel"] < 0, hmms.transitions.num_ids - passed["ilabel"], 0)
    sources, arcs, num_states = [all_sources[hmm_of_arc < 0]], [passed], clg.num_states
    for index, hmm in enumerate(hmms.transitions.topology.hmms):
        chosen = np.flatnonzero(hmm_of_arc == index)
        outer = clg.arcs.take(chosen)
        # Arcs with the same transition ids and the same target share one copy of the HMM's inner states.
        keys = tied_label[outer["ilabel"]] | outer["target"].astype(np.int64) << 32
        _, firsts, copy_of_arc = np.unique(keys, return_index=True, return_inverse=True)
        num_inner, entering, inside = _hmm_arcs(hmm)
        first_inner = num_states + num_inner * np.arange(len(firsts), dtype=np.int32)
        num_states += num_inner * len(firsts)
        copies = outer.take(firsts)
        copies["olabel"] = copies["weight"] = 0
        sources += [np.tile(all_sources[chosen], len(entering)), (first_inner + inside["source"]).ravel()]
        arcs.append(_arcs_of_moves(entering, outer, first_inner[copy_of_arc], first_ids, costs))
        arcs.append(_arcs_of_moves(inside, copies, first_inner, first_ids, costs))
    finals = np.append(clg.finals, np.full(num_states - clg.num_states, np.inf, np.float32))
    return make_fst(clg.start, finals, np.concatenate(sources), _joined(arcs))


def _arcs_of_moves(
    moves: np.ndarray, outer: np.ndarray, first_inner: np.ndarray, first_ids: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """For each of a column of `moves`, an arc for each of `outer`, which has that arc's word and weight."""
    ids = first_ids[moves["state"], outer["ilabel"]] + moves["number"]
    weights = costs[ids] + (outer["weight"] + moves["cost"])
    targets = np.where(moves["target"] == _EXIT, outer["target"], first_inner + moves["target"])
    return make_arcs(ids.ravel(), np.tile(outer["olabel"], len(moves)), weights.ravel(), targets.ravel())


@functools.cache
def _hmm_arcs(hmm: Hmm) -> tuple[int, np.ndarray, np.ndarray]:
    """How many states an HMM adds to a graph, and as columns of _MOVE, the arcs that enter it and the others.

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
    table = np.array(moves, _MOVE)
    return len(inner), table[table["source"] == _ENTRY, None], table[table["source"] != _ENTRY, None]


def add_self_loops(fst: Fst, transitions: TransitionModel, costs: np.ndarray, starts: np.ndarray | None = None) -> Fst:
    """Put the self-loop of each HMM state after the arcs that leave it, and add `costs[id]` to every arc.

    Where arcs that need different loops enter one state, each loop gets a new state, with an epsilon to the old one.
    `starts` are for several graphs side by side.
    """
    arcs = fst.arcs.copy()
    arcs["weight"] += costs[arcs["ilabel"]]
    loops, targets = transitions.self_loops[arcs["ilabel"]], arcs["target"]
    loop_of_state = np.zeros(fst.num_states, np.int32)
    loop_of_state[targets] = loops
    loop_of_state[fst.start if starts is None else starts] = 0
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
