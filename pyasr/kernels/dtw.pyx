"""Dynamic time warping of two sequences of frames, a row of the table at a time.

Frames have a multiple of LANES columns, so that a distance is computed with whole SIMD vectors.
"""

from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

import numpy as np

cpdef enum:
    LANES = 4

cpdef enum:
    EUCLIDEAN, MANHATTAN, HALF_SQUARED


cdef extern from *:
    """
    typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));

    static inline float sum_gaps(const float* x, const float* y, long dim, bool squared) {
        Four sums = {};
        for (long column = 0; column < dim; column += 4) {
            Four gap = *(const Four*)(x + column) - *(const Four*)(y + column);
            sums += squared ? gap * gap : gap > -gap ? gap : -gap;
        }
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }
    """
    float sum_gaps(const float* x, const float* y, long dim, bint squared) nogil


cdef inline float distance(const float* x, const float* y, long dim, int kind) noexcept nogil:
    if kind == MANHATTAN:
        return sum_gaps(x, y, dim, False)
    cdef float squares = sum_gaps(x, y, dim, True)
    return sqrtf(squares) if kind == EUCLIDEAN else squares / 2


cdef double fill(
    const float[:, ::1] x, const float[:, ::1] y, bint symmetric, int kind, int64_t band, double limit,
    vector[char]* moves, vector[int64_t]* rows,
) noexcept nogil:
    """The cost of the best path. The move into cell (i, j) is left in moves[rows[i] + j], if they are given.

    A symmetric move is 0 from (i-1, j), 1 from (i-1, j-1) or 2 from (i, j-1). An asymmetric move m is from (i-1, j-m).
    """
    cdef int64_t n = x.shape[0] - 1, m = y.shape[0] - 1, reach = band * max(n, m), i, j, low = 0, high = m
    cdef double local, cost, other, least, length = n + m + 2 if symmetric else n + 1
    cdef char move
    # Each of the two rows has two cells before column 0.
    cdef vector[double] table = vector[double](2 * (m + 3), INFINITY)
    cdef double* above = &table[2]
    cdef double* row = &table[m + 5]
    for i in range(n + 1):
        if band and n:
            low, high = (max(i * m - reach, 0) + n - 1) // n, min((i * m + reach) // n, m)
        row[low - 2] = row[low - 1] = least = INFINITY
        if moves:
            rows.push_back(moves.size() - low)
        for j in range(low, high + 1):
            local = distance(&x[i, 0], &y[j, 0], x.shape[1], kind)
            cost, move = above[j - 1] + local if symmetric else above[j - 1], 1
            if i == 0 and j == 0:
                cost = local if symmetric else 0
            if above[j] < cost:
                cost, move = above[j], 0
            other = row[j - 1] if symmetric else above[j - 2]
            if other < cost:
                cost, move = other, 2
            row[j] = cost + local
            least = min(least, row[j])
            if moves:
                moves.push_back(move)
        if least > limit * length:
            return INFINITY
        # The band only moves right, so what is left of older rows lies to the left of the two cells cleared above.
        above, row = row, above
    return above[m] / length


cdef check(const float[:, ::1] x, const float[:, ::1] y, int band):
    if not (x.shape[0] and y.shape[0] and x.shape[1] == y.shape[1] and x.shape[1] % LANES == 0 and band >= 0):
        raise ValueError("the sequences are empty, or their columns differ or are not padded")


def warp_cost(const float[:, ::1] x, const float[:, ::1] y, bint symmetric, int kind, int band, double limit):
    """The cost of the best path. It is infinite if there is none, or as soon as it is sure to be above `limit`."""
    cdef double cost
    check(x, y, band)
    with nogil:
        cost = fill(x, y, symmetric, kind, band, limit, NULL, NULL)
    return cost


def warp_path(const float[:, ::1] x, const float[:, ::1] y, bint symmetric, int kind, int band):
    """The cost of the best path, and its cells as rows (i, j). With no path there are no rows."""
    cdef vector[char] moves
    cdef vector[int64_t] rows
    cdef int64_t i = x.shape[0] - 1, j = y.shape[0] - 1
    cdef double cost
    check(x, y, band)
    with nogil:
        cost = fill(x, y, symmetric, kind, band, INFINITY, &moves, &rows)
    cells = []
    while cost < INFINITY and i >= 0:
        cells.append((i, j))
        move = moves[rows[i] + j]
        i, j = (i, j - 1) if symmetric and move == 2 else (i - 1, j - move)
    return cost, np.array(cells[::-1], np.int32).reshape(-1, 2)
