"""Means over a moving window. numpy's sums down the columns of a matrix take several times as long, and hold the GIL."""

import numpy as np


cdef inline void add_row(double* sums, const float* row, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(size):
        sums[column] += row[column]


def window_means(const float[:, ::1] values, Py_ssize_t width):
    """Row t is the mean of those of the `width` rows from t - width // 2 on that exist."""
    if width < 1:
        raise ValueError("the window is empty")
    cdef Py_ssize_t count = values.shape[0], size = values.shape[1], row, column, first = 0, stop = 0
    result = np.empty((count, size), np.float32)
    cdef float[:, ::1] means = result
    # The sums of the rows before `first` and before `stop`. One sum with rows taken out again could fall below zero.
    cdef double[:, ::1] sums = np.zeros((2, size))
    cdef double share
    with nogil:
        for row in range(count):
            while first < row - width // 2:
                add_row(&sums[0, 0], &values[first, 0], size)
                first += 1
            while stop < min(row - width // 2 + width, count):
                add_row(&sums[1, 0], &values[stop, 0], size)
                stop += 1
            share = 1.0 / (stop - first)
            for column in range(size):
                means[row, column] = (sums[1, column] - sums[0, column]) * share
    return result
