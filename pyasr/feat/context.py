"""Features that look at neighbouring frames. Beyond the ends of an utterance, its first and last frames repeat."""

import functools
from collections.abc import Sequence

import numpy as np

from pyasr.errors import InputError

_BLOCK_FRAMES = 512


def splice(feats: np.ndarray, left: int = 4, right: int = 4) -> np.ndarray:
    """(frames, dim) to (frames, (left + 1 + right) dim): row t is frames t - left to t + right, side by side."""
    (frames, dim), width = feats.shape, left + 1 + right
    if not feats.size:
        return np.zeros((frames, width * dim), np.float32)
    return _overlapping(_padded(feats, left, right), frames, width * dim).copy()


def paste(parts: Sequence[np.ndarray], tolerance: int = 0) -> np.ndarray:
    """Several kinds of features of one utterance side by side, cut to the shortest within `tolerance` frames."""
    lengths = [len(part) for part in parts]
    if not min(lengths) or max(lengths) - min(lengths) > tolerance:
        counts = " and ".join(map(str, lengths))
        raise InputError(f"the inputs have {counts} frames, and --length-tolerance is {tolerance}")
    return np.hstack([part[: min(lengths)] for part in parts])


def add_deltas(feats: np.ndarray, order: int = 2, window: int = 2) -> np.ndarray:
    """(frames, dim) to (frames, (order + 1) dim): the features, their deltas, their delta-deltas, and so on.

    The delta at t is sum_k k x[t + k] / sum_k k^2, for k from -window to window (Furui 1986, "Speaker-independent
    isolated word recognition using dynamic features of speech spectrum").
    """
    (frames, dim), reach = feats.shape, order * window
    result = np.empty((frames, order + 1, dim), np.float32)
    if feats.size:
        padded, filters = _padded(feats, reach, reach), _delta_filters(order, window)
        for first in range(0, frames, _BLOCK_FRAMES):
            block = result[first : first + _BLOCK_FRAMES]
            delayed = _overlapping(padded[first:], 2 * reach + 1, len(block) * dim).copy()
            block[:] = (filters @ delayed).reshape(order + 1, len(block), dim).swapaxes(0, 1)
    return result.reshape(frames, (order + 1) * dim)


@functools.lru_cache
def _delta_filters(order: int, window: int) -> np.ndarray:
    """(order + 1, 2 order window + 1): row n is the delta filter convolved with itself n times, centred."""
    lags = np.arange(-window, window + 1)
    filters = np.zeros((order + 1, 2 * order * window + 1), np.float32)
    filters[0, order * window] = 1
    for n in range(order):
        filters[n + 1] = np.convolve(filters[n], lags / (lags @ lags), "same")
    return filters


def _padded(feats: np.ndarray, left: int, right: int) -> np.ndarray:
    padded = np.empty((left + len(feats) + right, feats.shape[1]), np.float32)
    padded[:left], padded[left : left + len(feats)], padded[left + len(feats) :] = feats[0], feats, feats[-1]
    return padded


def _overlapping(matrix: np.ndarray, rows: int, length: int) -> np.ndarray:
    """A view whose row r is the `length` values from the start of row r of `matrix`."""
    return np.ndarray(
        (rows, length), matrix.dtype, matrix, strides=(matrix.shape[1] * matrix.itemsize, matrix.itemsize)
    )
