"""How much each syllable of a recording sounds like the others, by a kernel on their frames.

A frame's nearest neighbours have the same phone, and among those mostly the same voice. So like is compared with like,
with no model and no transcript. Syllables that are close in time are not compared, or a wrong label would back itself.
"""

from collections.abc import Iterator

import numpy as np

from pyasr.feat.windows import moving_average
from pyasr.voice.syllables import CEPSTRA, FRAMES_PER_SECOND, Syllables

# These were chosen on development conversations.
_SHARPNESS = 15.0  # The kernel is exp(-_SHARPNESS * distance^2 / 2), on points whose mean norm is about 1.
_DENSITY_POWER = 0.45  # A point with an average sound is near to all, and so its weight is this power of 1 / density.
_POOLED_FRAMES = 3  # A point is the mean of so many frames.
_LAG_FRAMES = 10  # Frames this far apart mostly have one speaker and two phones.
_KEPT_CORRELATION = 0.6  # Whitening all of it would magnify the noise in the bands that a telephone leaves empty.
_NEAR_SECONDS = 0.4
# Of the cepstra, the pitch and the voicing. The highest cepstra follow the harmonics, and so the intonation.
_WEIGHTS = np.append(1 / (1 + (np.arange(CEPSTRA) / 20) ** 3), [0.6, 2.5]).astype(np.float32)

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
        points, owners = _points(frames), np.repeat(np.arange(len(counts)), counts)[1::_POOLED_FRAMES]
        self.seconds = np.bincount(owners, minlength=len(counts)) * _POOLED_FRAMES / FRAMES_PER_SECOND
        self.middles = np.cumsum(self.seconds) - self.seconds / 2
        is_anchor = self.middles[owners] // _RUN_SECONDS % np.ceil(self.seconds.sum() / _ANCHOR_SECONDS) == 0
        self.anchors, self._columns = np.unique(owners[is_anchor], return_inverse=True)
        # The range of the anchors that are too near to each syllable.
        self._first = np.searchsorted(self.middles[self.anchors], self.middles - _NEAR_SECONDS)
        self._stop = np.searchsorted(self.middles[self.anchors], self.middles + _NEAR_SECONDS)

        targets = points[is_anchor]
        blocks = self._kernel_blocks(targets, owners[is_anchor], targets, np.ones(len(targets), np.float32))
        densities = np.concatenate([kernel.sum(axis=0) for _, kernel in blocks])
        self.matrix = np.zeros((len(self.seconds), len(self.anchors)), np.float32)
        for own, kernel in self._kernel_blocks(points, owners, targets, (densities + 1e-20) ** -_DENSITY_POWER):
            rows, starts = np.unique(own, return_index=True)
            self.matrix[rows] += np.add.reduceat(kernel, starts, axis=1).T
        self.matrix *= (self.seconds / (self.matrix.sum(axis=1) + 1e-20))[:, None]

    def to_groups(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(syllables, groups) twice: the affinities to groups of anchors, and what chance would make them.

        `members` is (anchors, groups), and is 1 where an anchor is in a group.
        """
        weights = self.seconds[self.anchors, None] * np.column_stack([members, np.ones(len(members))])
        before = np.cumsum(np.pad(weights, ((1, 0), (0, 0))), axis=0)
        far = before[-1] - before[self._stop] + before[self._first]
        return self.matrix @ members.astype(np.float32), far[:, :-1] * (self.seconds / (far[:, -1] + 1e-9))[:, None]

    def _kernel_blocks(
        self, points: np.ndarray, owners: np.ndarray, targets: np.ndarray, weights: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each block of points, their `owners` and the kernel (anchors, points), summed over weighted `targets`."""
        from scipy.sparse import csr_array

        # So that one product gives the exponent: -|a - b|^2 / 2 = a . b - |a|^2 / 2 - |b|^2 / 2.
        left = _SHARPNESS * np.column_stack([targets, -(targets**2).sum(axis=1) / 2, np.ones_like(targets[:, 0])])
        right = np.column_stack([points, np.ones_like(points[:, 0]), -(points**2).sum(axis=1) / 2])
        by_anchor = csr_array((weights, (self._columns, np.arange(len(targets)))))
        places = np.arange(len(self.anchors))[:, None]
        for first in range(0, len(points), _BLOCK_POINTS):
            block = slice(first, first + _BLOCK_POINTS)
            kernel, own = by_anchor @ np.exp(left @ right[block].T), owners[block]
            kernel *= (places < self._first[own]) | (places >= self._stop[own])
            yield own, kernel


def whitened(syllables: Syllables) -> np.ndarray:
    """Each loud frame's cepstra and pitch, with a variance of about 1 within a speaker, and voicing. The mean is 0."""
    pitches = np.clip(syllables.pitches - np.average(syllables.pitches, weights=syllables.voicing), -0.7, 0.7)
    frames = np.column_stack([syllables.cepstra, 0.4 * syllables.voicing * pitches])
    changes = frames[_LAG_FRAMES:] - frames[:-_LAG_FRAMES]
    covariance = changes.T @ changes / (2 * len(changes))
    variances = covariance.diagonal() + 1e-3 * covariance.diagonal().mean() + 1e-12
    covariance *= _KEPT_CORRELATION
    np.fill_diagonal(covariance, variances)
    frames = np.column_stack([frames @ np.linalg.inv(np.linalg.cholesky(covariance)).T, syllables.voicing])
    return (frames - frames.mean(axis=0)).astype(np.float32)


def _points(frames: np.ndarray) -> np.ndarray:
    """Their norms are moved halfway to 1, so that outliers find neighbours too."""
    points = moving_average(frames, _POOLED_FRAMES)[1::_POOLED_FRAMES] * _WEIGHTS
    norms = np.linalg.norm(points, axis=1, keepdims=True)
    return (points / (np.sqrt(norms * norms.mean()) + 1e-9)).astype(np.float32)
