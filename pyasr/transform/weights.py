"""Weighting frames for estimating a transform: lowering the weight of silence, and pruning at random."""

import zlib
from collections.abc import Sequence

import numpy as np

from pyasr.io.posteriors import Posteriors
from pyasr.model.transitions import TransitionModel


class SilenceWeights:
    """Multiplies the posteriors of a model's silent phones by `weight`, and drops those that become zero."""

    def __init__(self, transitions: TransitionModel, phones: Sequence[int], weight: float) -> None:
        self._transitions = transitions
        self._factors = np.where(np.isin(transitions.ids.phone, phones), weight, 1).astype(np.float32)

    def by_transition(self, posteriors: Posteriors, distribute: bool = False) -> Posteriors:
        """With `distribute`, all of a frame's posteriors get one factor, which gives the frame the same total."""
        factors = self._factors[self._transitions.checked(posteriors.ids)]
        if distribute:
            before = np.bincount(posteriors.frames, posteriors.weights)
            after = np.bincount(posteriors.frames, posteriors.weights * factors)
            factors = (after / np.where(before, before, 1))[posteriors.frames]
        return _reweighted(posteriors, posteriors.weights * factors)

    def by_pdf(self, posteriors: Posteriors) -> Posteriors:
        """The same, with each transition id replaced by its pdf."""
        return self.by_transition(posteriors).mapped(self._transitions.ids.pdf)


def prune_at_random(posteriors: Posteriors, threshold: float, key: str) -> Posteriors:
    """Set each weight below `threshold` to that or to 0 at random, keeping its expected value. `key` seeds it."""
    if not threshold:
        return posteriors
    weights = posteriors.weights
    draws = np.random.default_rng(zlib.crc32(key.encode())).random(len(weights), np.float32)
    sizes = np.abs(weights)
    return _reweighted(posteriors, np.copysign(np.maximum(sizes, threshold), weights) * (draws * threshold < sizes))


def _reweighted(posteriors: Posteriors, weights: np.ndarray) -> Posteriors:
    kept = np.flatnonzero(weights != 0)
    return Posteriors(
        posteriors.num_frames, posteriors.frames[kept], posteriors.ids[kept], weights[kept].astype(np.float32)
    )
