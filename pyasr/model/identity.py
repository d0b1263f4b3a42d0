"""Whether transition ids were made with a given model: by a digest of its tree, or by the order that they come in.

A transition id means something only with the phone set, topology and tree that numbered it. Read with another model,
the ids of a graph or an alignment are often in range, but they no longer walk through the HMMs state by state.
"""

import hashlib

import numpy as np

from pyasr.errors import InputError
from pyasr.io.fst import Fst
from pyasr.io.posteriors import Posteriors
from pyasr.model.transitions import TransitionModel

_MAX_ARCS = 20_000


class WrongModel(InputError):
    """Transition ids that cannot have been made with the model at hand. The message says what is wrong with them."""


def identity(transitions: TransitionModel) -> str:
    """A short digest of the phone set, topology and tied states. Training the probabilities does not change it."""
    shapes = repr(transitions.topology.shapes()).encode()
    return hashlib.sha256(shapes + transitions.tuples.astype("<i4").tobytes()).hexdigest()[:16]


def check_graph(graph: Fst, transitions: TransitionModel) -> None:
    """Raise WrongModel unless the arcs of `graph` follow the model's HMMs. Of a large graph, a sample is followed."""
    labels, targets = graph.arcs["ilabel"], graph.arcs["target"]
    _check_range(labels, transitions)
    step = len(labels) // _MAX_ARCS + 1
    before, states = labels[::step], targets[::step]
    first, last = graph.offsets[states], graph.offsets[states + 1] - 1
    goes_on = first <= last
    # A state has one self-loop at most, so its first or its last arc moves on.
    _check_pairs(np.tile(before[goes_on], 2), labels[np.append(first[goes_on], last[goes_on])], transitions)


def check_alignment(alignment: np.ndarray, transitions: TransitionModel) -> None:
    """Raise WrongModel unless `alignment` is a stretch of a path through the model's HMMs. Id 0 is a gap in it."""
    _check_range(alignment, transitions)
    moves = alignment[~transitions.ids.is_self_loop[alignment]]
    _check_pairs(np.append(alignment[:-1], moves[:-1]), np.append(alignment[1:], moves[1:]), transitions)


def check_posteriors(posteriors: Posteriors, transitions: TransitionModel) -> None:
    """Raise WrongModel unless the ids that are nearly certain follow the model's HMMs.

    Frames with other ids, or with weights that are no probabilities, are gaps. Pruning and scaling so do no harm.
    """
    _check_range(posteriors.ids, transitions)
    totals = np.bincount(posteriors.frames, np.abs(posteriors.weights), posteriors.num_frames)
    sure = (posteriors.weights > 0.99) & (totals[posteriors.frames] < 1.001)
    alignment = np.zeros(posteriors.num_frames, np.int32)
    alignment[posteriors.frames[sure]] = posteriors.ids[sure]
    check_alignment(alignment, transitions)


def _check_range(ids: np.ndarray, transitions: TransitionModel) -> None:
    if len(ids) and not 0 <= ids.min() <= ids.max() <= transitions.num_ids:
        raise WrongModel(f"it has transition ids outside 1 to {transitions.num_ids}")


def _check_pairs(before: np.ndarray, after: np.ndarray, transitions: TransitionModel) -> None:
    """Raise WrongModel unless each id of `after` may come next to that of `before`. Epsilon goes with anything.

    A self-loop may come after the transition that leaves its state, as is usual, or before it.
    """
    ids = transitions.ids
    within_phone = (ids.phone[before] == ids.phone[after]) & (ids.target[before] == ids.hmm_state[after])
    moves_on = np.where(ids.is_exit[before], ids.is_entry[after], within_phone)
    repeats = transitions.self_loops[before] == after
    if not (moves_on | repeats | ids.is_self_loop[before] | (before == 0) | (after == 0)).all():
        raise WrongModel("its transition ids do not follow the model's HMMs")
