"""The inner loops of estimating linear transforms."""

import numpy as np

cimport cython
from libc.math cimport copysign, sqrt
from libc.string cimport memset


cdef inline void add_row(
    cython.floating* sums, const cython.floating* row, Py_ssize_t size, cython.floating scale
) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(size):
        sums[d] += scale * row[d]


cdef inline void scale_row(float* result, const float* row, Py_ssize_t size, float scale) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(size):
        result[d] = scale * row[d]


cdef inline void combine_rows(
    double* result, const double* rows, const double* weights, Py_ssize_t count, Py_ssize_t size
) noexcept nogil:
    """result = weights @ rows"""
    cdef Py_ssize_t row
    memset(result, 0, size * sizeof(double))
    for row in range(count):
        add_row(result, rows + row * size, size, weights[row])


def weighted_rows(
    const float[:, ::1] table, const int[::1] frames, const int[::1] ids, const float[::1] weights, Py_ssize_t num_frames
):
    """For each frame, the sum of weight * table[id] over its entries."""
    if not len(frames) == len(ids) == len(weights):
        raise ValueError("the arrays do not agree in shape")
    for indices, limit in ((np.asarray(frames), num_frames), (np.asarray(ids), len(table))):
        if len(indices) and not 0 <= np.min(indices) <= np.max(indices) < limit:
            raise IndexError("an index is out of range")
    result = np.zeros((num_frames, table.shape[1]), np.float32)
    cdef float[:, ::1] sums = result
    cdef Py_ssize_t entry
    with nogil:
        for entry in range(frames.shape[0]):
            add_row(&sums[frames[entry], 0], &table[ids[entry], 0], table.shape[1], weights[entry])
    return result


def outer_products(const float[:, ::1] vectors, float[:, ::1] products):
    """Write the lower triangle of x x^T, row after row, for each row x of `vectors`."""
    cdef Py_ssize_t dim = vectors.shape[1], t, i
    if products.shape[0] != vectors.shape[0] or products.shape[1] != dim * (dim + 1) // 2:
        raise ValueError("the arrays do not agree in shape")
    with nogil:
        for t in range(vectors.shape[0]):
            for i in range(dim):
                scale_row(&products[t, i * (i + 1) // 2], &vectors[t, 0], i + 1, vectors[t, i])


def sweep_rows(
    double[:, ::1] matrix,
    double[:, ::1] inverse,
    const double[:, :, ::1] inverses,
    const double[:, ::1] targets,
    double count,
    int sweeps,
):
    """Raise count log|det A| - sum_i (w_i - v_i)^T G_i (w_i - v_i) / 2 by giving each row w_i its best value in turn.

    `matrix` is A or [A b], `inverse` is that of A, and both are updated in place. `inverses` holds
    the inverse of each G_i, and `targets` each v_i.
    """
    cdef Py_ssize_t dim = matrix.shape[0], width = matrix.shape[1], _sweep, i, j, k
    shapes = [np.shape(inverse), np.shape(inverses), np.shape(targets)]
    if width < dim or shapes != [(dim, dim), (dim, width, width), (dim, width)]:
        raise ValueError("the arrays do not agree in shape")
    cdef double[::1] direction = np.empty(width), cofactors = np.empty(dim), overlaps = np.empty(dim)
    cdef double curvature, slope, step, growth
    with nogil:
        for _sweep in range(sweeps):
            for i in range(dim):
                for j in range(dim):
                    cofactors[j] = inverse[j, i]
                combine_rows(&direction[0], &inverses[i, 0, 0], &cofactors[0], dim, width)
                curvature = slope = 0
                for k in range(dim):
                    curvature += cofactors[k] * direction[k]
                    slope += cofactors[k] * targets[i, k]
                # The best row is v + step * direction, where step (curvature * step + slope) = count. The root that is
                # nearer to zero is the higher maximum. `growth` is the factor by which the determinant changes.
                growth = (slope + copysign(sqrt(slope * slope + 4 * curvature * count), slope)) / 2
                step = count / growth
                for k in range(width):
                    matrix[i, k] = targets[i, k] + step * direction[k]
                # One row has changed, so the inverse changes by rank one.
                combine_rows(&overlaps[0], &inverse[0, 0], &matrix[i, 0], dim, dim)
                overlaps[i] -= 1
                for j in range(dim):
                    add_row(&inverse[j, 0], &overlaps[0], dim, -cofactors[j] / growth)
