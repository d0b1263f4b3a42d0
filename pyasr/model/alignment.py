"""Alignments: a transition id for each frame, with a state's self-loops after the transition that leaves it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyasr.errors import InputError
from pyasr.model.context import ContextHmms
from pyasr.model.transitions import TransitionModel


@dataclass(frozen=True)
class PhoneSegments:
    """Phone `phones[i]` covers `lengths[i]` frames from `starts[i]`."""

    phones: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray

    def windows(self, context_width: int, central_position: int) -> np.ndarray:
        """Each phone among its neighbours, with 0 beyond the ends."""
        padded = np.pad(self.phones, (central_position, context_width - central_position - 1))
        return padded[np.arange(len(self.phones))[:, None] + np.arange(context_width)]


def phone_segments(transitions: TransitionModel, alignment: np.ndarray) -> PhoneSegments:
    """Cut an alignment into phones. The last one may be unfinished."""
    ids = transitions.ids
    moves = np.flatnonzero(~ids.is_self_loop[transitions.checked(alignment)])
    starts = np.append(0, moves[1:][ids.is_exit[alignment[moves[:-1]]]])[: len(alignment)]
    segments = PhoneSegments(ids.phone[alignment[starts]], starts, np.diff(starts, append=len(alignment)))
    if (np.repeat(segments.phones, segments.lengths) != ids.phone[alignment]).any():
        raise InputError("the alignment changes phone in the middle of one, so it was made with another model")
    return segments


def convert_alignments(
    alignments: Sequence[tuple[np.ndarray, PhoneSegments]], old: TransitionModel, new: ContextHmms
) -> list[np.ndarray]:
    """The same phones and HMM states in the transition ids of another tree. The topologies must be alike.

    Each alignment comes with its `phone_segments`. The tree is walked once for them all.
    """
    windows = [segments.windows(new.tree.context_width, new.tree.central_position) for _, segments in alignments]
    first_ids, ids = new.first_ids(np.vstack(windows)), np.concatenate([alignment for alignment, _ in alignments])
    lengths = np.concatenate([segments.lengths for _, segments in alignments])
    converted = first_ids[np.repeat(np.arange(len(first_ids)), lengths), old.ids.hmm_state[ids]] + old.ids.index[ids]
    return np.split(
        converted.astype(np.int32), np.cumsum([len(alignment) for alignment, _ in alignments[:-1]], dtype=int)
    )
