"""An utterance whose phones are known, as a left-to-right HMM, and the posteriors of the boundaries between them.

A phone is STATES states in a row, and a pause is one. Each frame of a state costs 1 / (its mean length), so a state's
length has an exponential prior, and a phone's has a gamma prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pyasr.kernels.boundary_posteriors import boundary_posteriors
from pyasr.kernels.transforms import weighted_rows

PAUSE = ""
STATES = 4


@dataclass(frozen=True)
class States:
    """The states of several utterances, one after another. Utterance u has those from `offsets[u]` to `offsets[u + 1]`.

    `token` counts the phones and pauses of all the utterances, `phone` indexes `names`, and `position` runs from 0 in
    each token.
    """

    names: np.ndarray
    offsets: np.ndarray
    token: np.ndarray
    phone: np.ndarray
    position: np.ndarray
    is_pause: np.ndarray

    @classmethod
    def of(cls, utterances: Sequence[Sequence[str]]) -> Self:
        names, phones = np.unique([phone for phones in utterances for phone in phones], return_inverse=True)
        is_pause = names[phones] == PAUSE
        sizes = np.where(is_pause, 1, STATES)
        firsts, token = np.append(0, np.cumsum(sizes)), np.repeat(np.arange(len(sizes)), sizes)
        offsets = firsts[np.cumsum([0, *map(len, utterances)])]
        return cls(names, offsets, token, phones[token], np.arange(len(token)) - firsts[token], is_pause[token])

    def span(self, utterance: int) -> slice:
        return slice(self.offsets[utterance], self.offsets[utterance + 1])

    def token_boundaries(self, utterance: int) -> np.ndarray:
        """Which of the utterance's boundaries lie between its tokens, or at its ends."""
        return np.flatnonzero(np.append(self.position[self.span(utterance)] == 0, True))

    def share_evenly(self, utterance: int, token_edges: np.ndarray) -> np.ndarray:
        """The times of all the utterance's boundaries, from those of its tokens."""
        known = self.token_boundaries(utterance)
        return np.interp(np.arange(known[-1] + 1), known, token_edges)


@dataclass(frozen=True)
class BoundaryHmm:
    """The states of one utterance. `means` are (states, dim), in a space where every state's variances are 1.

    The others have a number for each state. A state takes at least `min_frames` frames, each for its `frame_costs`, or
    else none for a log weight of `skips`.
    """

    means: np.ndarray
    frame_costs: np.ndarray
    min_frames: np.ndarray
    skips: np.ndarray


@dataclass(frozen=True)
class BoundaryPosteriors:
    """Boundary `boundaries[i]` lies before frame `frames[i]` with the probability `weights[i]`. Both are sorted."""

    boundaries: np.ndarray
    frames: np.ndarray
    weights: np.ndarray

    def means(self) -> np.ndarray:
        """The expected frame of each boundary."""
        return np.bincount(self.boundaries, self.frames * self.weights)

    def state_sums(self, frames: np.ndarray) -> np.ndarray:
        """The expected sum of the frames that each state takes."""
        boundaries, weights = self.boundaries.astype(np.int32), self.weights.astype(np.float32)
        table = running_sums(frames).astype(np.float32)
        return np.diff(
            weighted_rows(table, boundaries, self.frames.astype(np.int32), weights, boundaries[-1] + 1), axis=0
        )


def find_boundaries(
    hmm: BoundaryHmm,
    frames: np.ndarray,
    near: np.ndarray,
    reach: np.ndarray | int,
    bonus: tuple[np.ndarray, np.ndarray] | None = None,
) -> BoundaryPosteriors | None:
    """Each boundary may lie within `reach` frames of `near`. None means that the states do not fit in there.

    `bonus` is a log weight for a boundary at each frame, and a factor of it for each boundary.
    """
    lows, highs = (np.clip(np.round(near) + side * reach, 0, len(frames)).astype(np.int64) for side in (-1, 1))
    lows[0] = highs[0] = 0
    lows[-1] = highs[-1] = len(frames)
    weights = boundary_posteriors(
        np.ascontiguousarray(frames, np.float32),
        np.ascontiguousarray(hmm.means, np.float32),
        hmm.frame_costs,
        hmm.min_frames,
        hmm.skips,
        lows,
        highs,
        *(bonus or (np.zeros(len(frames) + 1), np.zeros(len(near)))),
    )
    if weights is None:
        return None
    # `weights` has the frames from each boundary's low to its high, for one boundary after another.
    ends, entries = np.cumsum(highs - lows + 1), np.flatnonzero(weights)
    boundaries = np.searchsorted(ends, entries, "right")
    shares = weights[entries] / np.bincount(boundaries, weights[entries])[boundaries]
    return BoundaryPosteriors(boundaries, entries + (highs + 1 - ends)[boundaries], shares)


def running_sums(frames: np.ndarray) -> np.ndarray:
    """Row t is the sum of the frames before t."""
    sums = np.zeros((len(frames) + 1, frames.shape[1]))
    np.cumsum(frames, axis=0, dtype=np.float64, out=sums[1:])
    return sums


def sums_between(frames: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The sum of the frames from each edge to the next. An edge within a frame shares it out."""
    whole = np.minimum(edges.astype(int), len(frames) - 1)
    return np.diff(running_sums(frames)[whole] + (edges - whole)[:, None] * frames[whole], axis=0)
