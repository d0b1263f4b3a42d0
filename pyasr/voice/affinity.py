"""How much each syllable of a recording sounds like the others, by a kernel on their frames.

A frame's nearest neighbours have the same phone, and among those mostly the same voice. So like is compared with like,
with no model and no transcript. Syllables that are close in time are not compared, or a wrong label would back itself.
"""

import numpy as np

from pyasr.voice.cues import moving_average
from pyasr.voice.syllables import CEPSTRA, FRAMES_PER_SECOND, Syllables

# These were chosen on development conversations.
_SHARPNESS = 9.0  # The kernel is exp(_SHARPNESS * cosine).
_POOLED_FRAMES = 3  # A point is the mean of so many frames.
_LAG_FRAMES = 10  # Frames this far apart mostly have one speaker and two phones.
_NEAR_SECONDS = 0.4
# Of the cepstra and the pitch. The highest cepstra follow the harmonics, and so the intonation, of a high voice.
_WEIGHTS = np.append(1 / (1 + (np.arange(CEPSTRA) / 20) ** 3), 0.6).astype(np.float32)

_ANCHOR_SECONDS, _RUN_SECONDS = 400, 2  # A longer recording is compared with this much of it, in runs of this length.
_BLOCK_POINTS = 256


class Affinities:
    """Of a few seconds or more of `whitened` frames, of which each syllable has its one of `counts`.

    seconds   of loud speech in each syllable
    middles   their times, on a clock that stands still in pauses
    anchors   the indices of the syllables that each is compared with
    matrix    (syllables, anchors): a syllable's seconds, shared out among the anchors by the kernel
    """

    def __init__(self, frames: np.ndarray, counts: np.ndarray) -> None:
        from scipy.sparse import csr_array

        points = moving_average(frames, _POOLED_FRAMES)[1::_POOLED_FRAMES] * _WEIGHTS
        points /= np.linalg.norm(points, axis=1, keepdims=True) + 1e-9
        owners = np.repeat(np.arange(len(counts)), counts)[1::_POOLED_FRAMES]
        self.seconds = np.bincount(owners, minlength=len(counts)) * _POOLED_FRAMES / FRAMES_PER_SECOND
        self.middles = np.cumsum(self.seconds) - self.seconds / 2
        is_anchor = self.middles[owners] // _RUN_SECONDS % np.ceil(self.seconds.sum() / _ANCHOR_SECONDS) == 0
        self.anchors, columns = np.unique(owners[is_anchor], return_inverse=True)
        # The range of the anchors that are too near to each syllable.
        self._first = np.searchsorted(self.middles[self.anchors], self.middles - _NEAR_SECONDS)
        self._stop = np.searchsorted(self.middles[self.anchors], self.middles + _NEAR_SECONDS)

        targets, places = _SHARPNESS * points[is_anchor], np.arange(len(self.anchors))[:, None]
        by_anchor = csr_array((np.ones(len(columns), np.float32), (columns, np.arange(len(columns)))))
        self.matrix = np.zeros((len(self.seconds), len(self.anchors)), np.float32)
        for first in range(0, len(points), _BLOCK_POINTS):
            block = slice(first, first + _BLOCK_POINTS)
            kernel = by_anchor @ np.exp(targets @ points[block].T)
            kernel *= (places < self._first[owners[block]]) | (places >= self._stop[owners[block]])
            rows, starts = np.unique(owners[block], return_index=True)
            self.matrix[rows] += np.add.reduceat(kernel / (kernel.sum(axis=0) + 1e-9), starts, axis=1).T
        # An anchor with an average sound is near to everything, and so must count for less.
        self.matrix *= self.seconds[self.anchors] / (self.matrix.sum(axis=0) + 1e-9)
        self.matrix *= (self.seconds / (self.matrix.sum(axis=1) + 1e-9))[:, None]

    def to_groups(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(syllables, groups) twice: the affinities to groups of anchors, and what chance would make them.

        `members` is (anchors, groups), and is 1 where an anchor is in a group.
        """
        weights = self.seconds[self.anchors, None] * np.column_stack([members, np.ones(len(members))])
        before = np.cumsum(np.pad(weights, ((1, 0), (0, 0))), axis=0)
        far = before[-1] - before[self._stop] + before[self._first]
        return self.matrix @ members.astype(np.float32), far[:, :-1] * (self.seconds / (far[:, -1] + 1e-9))[:, None]


def whitened(syllables: Syllables) -> np.ndarray:
    """The cepstra and the pitch of each loud frame, with a mean of 0 and, within a speaker, a variance of 1."""
    pitches = np.clip(syllables.pitches - np.average(syllables.pitches, weights=syllables.voicing), -0.7, 0.7)
    frames = np.column_stack([syllables.cepstra, 0.4 * syllables.voicing * pitches])
    changes = frames[_LAG_FRAMES:] - frames[:-_LAG_FRAMES]
    covariance = changes.T @ changes / (2 * len(changes))
    covariance += (1e-3 * covariance.diagonal().mean() + 1e-12) * np.eye(len(covariance))
    return ((frames - frames.mean(axis=0)) @ np.linalg.inv(np.linalg.cholesky(covariance)).T).astype(np.float32)
