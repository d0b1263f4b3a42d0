"""The inner loops of estimating linear transforms."""

import numpy as np

from libc.math cimport copysign, sqrt


cdef inline void add_row(float* sums, const float* row, Py_ssize_t size, float scale) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(size):
        sums[d] += scale * row[d]


cdef inline void scale_row(float* result, const float* row, Py_ssize_t size, float scale) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(size):
        result[d] = scale * row[d]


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
    double[:, ::1] cofactors,
    const double[:, :, ::1] inverses,
    const double[:, ::1] targets,
    double count,
    int sweeps,
):
    """Raise count log|det A| - sum_i (w_i - v_i)^T G_i (w_i - v_i) / 2 by giving each row w_i its best value in turn.

    `matrix` is A or [A b], `cofactors` is the transposed inverse of A, and both are updated in place. `inverses` holds
    the inverse of each G_i, and `targets` each v_i.
    """
    cdef Py_ssize_t dim = matrix.shape[0], width = matrix.shape[1], _sweep, i, j, k
    shapes = [np.shape(cofactors), np.shape(inverses), np.shape(targets)]
    if width < dim or shapes != [(dim, dim), (dim, width, width), (dim, width)]:
        raise ValueError("the arrays do not agree in shape")
    cdef double[::1] direction = np.empty(width)
    cdef double curvature, slope, step, growth, overlap
    with nogil:
        for _sweep in range(sweeps):
            for i in range(dim):
                direction[:] = 0
                for j in range(dim):
                    overlap = cofactors[i, j]
                    for k in range(width):
                        direction[k] += overlap * inverses[i, j, k]
                curvature = slope = 0
                for k in range(dim):
                    curvature += cofactors[i, k] * direction[k]
                    slope += cofactors[i, k] * targets[i, k]
                # The best row is v + step * direction, where step (curvature * step + slope) = count. The root that is
                # nearer to zero is the higher maximum. `growth` is the factor by which the determinant changes.
                growth = (slope + copysign(sqrt(slope * slope + 4 * curvature * count), slope)) / 2
                step = count / growth
                for k in range(width):
                    matrix[i, k] = targets[i, k] + step * direction[k]
                # One row has changed, so the inverse changes by rank one.
                for k in range(dim):
                    cofactors[i, k] /= growth
                for j in range(dim):
                    if j != i:
                        overlap = 0
                        for k in range(dim):
                            overlap += matrix[i, k] * cofactors[j, k]
                        for k in range(dim):
                            cofactors[j, k] -= overlap * cofactors[i, k]
