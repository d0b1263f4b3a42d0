"""Moving windows and runs, over arrays that have a row for each frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pyasr.kernels.windows import window_means


def moving_average(values: np.ndarray, width: int) -> np.ndarray:
    """The mean of the `width` rows around each row, or near the ends of those that exist."""
    rows = np.ascontiguousarray(values if values.ndim > 1 else values[:, None], np.float32)
    return window_means(rows, width).reshape(values.shape)


def moving_maximum(values: np.ndarray, width: int) -> np.ndarray:
    """The largest of the values within `width` // 2 of each."""
    return sliding_window_view(np.pad(values, width // 2, "edge"), width // 2 * 2 + 1).max(axis=1)


def true_runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """The first index of each run of true values, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
