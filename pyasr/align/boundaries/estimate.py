"""Estimating an HMM's states from as little as one word, by letting each borrow from ever wider groups of states."""

from collections.abc import Iterable

import numpy as np

from pyasr.align.boundaries.boundary_hmm import STATES, States

_DURATION_PRIOR = 5  # Tokens of a phone.
_MIN_VARIANCE = 1e-3  # As a share of the variance of all the frames.


def groups(*keys: np.ndarray) -> np.ndarray:
    """A number for each combination of keys."""
    columns = [key.astype(int) for key in keys]
    return np.unique(np.ravel_multi_index(columns, [key.max() + 1 for key in columns]), return_inverse=True)[1]


def squared_errors(squares: np.ndarray, sums: np.ndarray, lengths: np.ndarray, means: np.ndarray) -> np.ndarray:
    """The sum of (frame - mean)^2 over the frames of some states, for each dimension.

    `squares` is the sum of all those frames' squares. `sums` and `means` are (states, dim), and `lengths` in frames.
    """
    errors = squares - (means * (2 * sums - lengths[:, None] * means)).sum(axis=0)
    return np.maximum(errors, _MIN_VARIANCE * squares + 1e-10)


def frame_costs(states: States, lengths: np.ndarray, wider: Iterable[np.ndarray] = ()) -> np.ndarray:
    """The costs that give the states of each phone their mean length, which borrows from the `wider` groups."""
    typical = np.full(len(lengths), lengths[~states.is_pause].mean())
    for group in (*wider, states.phone):
        typical += (np.bincount(group, lengths - typical) / (np.bincount(group) + _DURATION_PRIOR * STATES))[group]
    # A state of one frame or more, at a cost of c for each, lasts about 1 / c + 0.5 frames on average.
    return np.where(states.is_pause, 0, 1 / np.maximum(typical - 0.5, 1))
