"""Gaussian mixtures as dot products: scores, posteriors and statistics. The vector code is in simd.h.

Multiplied out, log w N(x; mean, variance) = gconst + (mean / variance) . x - (1 / (2 variance)) . (x * x). So a frame
is expanded once into its `terms` [x, x * x], and each Gaussian scores it with one dot product.
"""

import numpy as np

cimport cython
from libc.math cimport log

from pyasr.kernels.scores cimport BLOCK, FrameScores

cdef extern from "simd.h" nogil:
    const int CACHE_LINE
    void __builtin_prefetch(const void*)
    double summable(double)
    void score_block(const float*, const float*, int count, int size, const float* terms, float* posteriors, float*)
    void add_block(const float* posteriors, int count, const double* terms, int frames, int size, int stride, double*)

# A posterior below this cannot change a single-precision sum.
cdef float NEGLIGIBLE = 1e-8


cdef inline int num_terms(int dim, bint full) noexcept:
    return dim + (dim * (dim + 1) // 2 if full else dim)


cdef inline void expand(const float* frame, int dim, bint full, cython.floating* terms, int stride) noexcept nogil:
    """Write a frame's terms, `stride` apart: x, and then x * x or, if `full`, the lower triangle of x x' by rows."""
    cdef int d, e, term = dim
    for d in range(dim):
        terms[d * stride] = frame[d]
        if not full:
            terms[(dim + d) * stride] = frame[d] * frame[d]
    for d in range(dim if full else 0):
        for e in range(d + 1):
            terms[(term + e) * stride] = frame[d] * frame[e]
        term += d + 1


cdef aligned_zeros(rows, columns):
    """A float32 matrix that starts on a cache line."""
    spare = np.zeros(rows * columns + BLOCK, np.float32)
    skip = -spare.__array_interface__["data"][0] % (4 * BLOCK) // 4
    return spare[skip : skip + rows * columns].reshape(rows, columns)


cdef check_indices(const int[::1] indices, Py_ssize_t limit):
    cdef Py_ssize_t entry
    for entry in range(len(indices)):
        if not 0 <= indices[entry] < limit:
            raise IndexError("an index is out of range")


@cython.final
cdef class Mixtures:
    """Gaussians `offsets[p]` up to `offsets[p + 1]` make pdf p. Each scores `gconst + coefficients . terms`."""

    cdef const int[::1] offsets
    cdef const float[::1] gconsts
    cdef const float[:, ::1] coefficients
    cdef int dim, size, largest
    cdef bint full

    def __init__(self, offsets, gconsts, coefficients, int dim, bint full=False):
        sizes, size = np.diff(offsets), num_terms(dim, full)
        if offsets[0] != 0 or sizes.min() < 1 or not coefficients.shape == (sizes.sum(), size) == (len(gconsts), size):
            raise ValueError("the offsets, coefficients and dimension do not agree")
        self.dim, self.full, self.size, self.largest = dim, full, size + size % 2, sizes.max()
        self.offsets = np.array(offsets, np.int32)
        self.gconsts = np.maximum(gconsts, -1e30, dtype=np.float32)
        coefficients = np.ascontiguousarray(coefficients, np.float32)
        self.coefficients = np.pad(coefficients, ((0, 0), (0, 1))) if size % 2 else coefficients

    cdef inline void place(self, const float* frame, float* lane) noexcept nogil:
        expand(frame, self.dim, self.full, lane, BLOCK)

    cdef inline void score(self, int pdf, const float* terms, float* posteriors, float* scores) noexcept nogil:
        cdef int first = self.offsets[pdf], count = self.offsets[pdf + 1] - first
        score_block(&self.gconsts[first], &self.coefficients[first, 0], count, self.size, terms, posteriors, scores)

    def log_likelihoods(self, frames, rows, pdfs):
        """The score of each (row, pdf)."""
        cdef Blocks blocks = Blocks(self, frames, rows, pdfs, np.ones(len(rows), np.float32))
        result = np.empty(len(rows), np.float32)
        cdef float[::1] scores = result
        cdef int lane
        with nogil:
            while blocks.advance():
                for lane in range(blocks.length):
                    scores[blocks.order[blocks.first + lane]] = blocks.scores[lane]
        return result

    def posteriors(self, frames, const int[::1] rows, const int[::1] pdfs, const float[::1] weights):
        """Share each weight of a (row, pdf) among the pdf's Gaussians.

        Returns the rows, Gaussians and weights of the shares, and the weighted sum of the log-likelihoods.
        """
        cdef Blocks blocks = Blocks(self, frames, rows, pdfs, weights)
        offsets, chosen = np.asarray(self.offsets), np.asarray(pdfs)
        cdef const int[::1] starts = np.append(0, np.cumsum(offsets[chosen + 1] - offsets[chosen])).astype(np.int32)
        results = [np.empty(starts[len(rows)], kind) for kind in (np.int32, np.int32, np.float32)]
        cdef int[::1] out_rows = results[0], out_gaussians = results[1]
        cdef float[::1] shares = results[2]
        cdef Py_ssize_t entry, share, kept = 0
        cdef int lane
        with nogil:
            while blocks.advance():
                for lane in range(blocks.length):
                    entry = blocks.order[blocks.first + lane]
                    for share in range(starts[entry], starts[entry + 1]):
                        shares[share] = blocks.posteriors[share - starts[entry], lane]
            for entry in range(len(rows)):
                for share in range(starts[entry], starts[entry + 1]):
                    out_rows[kept], out_gaussians[kept] = rows[entry], self.offsets[pdfs[entry]] + share - starts[entry]
                    shares[kept] = shares[share]
                    kept += not -NEGLIGIBLE < shares[share] < NEGLIGIBLE
        return results[0][:kept], results[1][:kept], results[2][:kept], blocks.log_likelihood

    def accumulate(self, frames, const int[::1] rows, pdfs, weights, const float[:, ::1] gathered, double[:, ::1] moments):
        """Add [1, terms] of the rows of `gathered` to each Gaussian's `moments`, times its share of each weight.

        Returns the weighted sum of the log-likelihoods.
        """
        cdef Blocks blocks = Blocks(self, frames, rows, pdfs, weights)
        cdef int dim = gathered.shape[1], size = num_terms(dim, self.full), lane, first
        cdef int stride = (size + BLOCK - 1) // BLOCK * BLOCK
        if len(gathered) != len(frames) or len(moments) != len(self.gconsts) or moments.shape[1] != 1 + size:
            raise ValueError("the arrays do not agree in shape")
        cdef double[:, ::1] terms = aligned_zeros(BLOCK, 2 * stride).view(np.float64)
        with nogil:
            while blocks.advance():
                for lane in range(blocks.length):
                    expand(&gathered[rows[blocks.order[blocks.first + lane]], 0], dim, self.full, &terms[lane, 0], 1)
                first = self.offsets[blocks.pdf]
                add_block(
                    &blocks.posteriors[0, 0], self.offsets[blocks.pdf + 1] - first, &terms[0, 0], blocks.length, size,
                    stride, &moments[first, 0],
                )
        return blocks.log_likelihood


@cython.final
cdef class Blocks:
    """An iterator over weighted (row, pdf) entries. Each `advance` scores up to BLOCK entries that have one pdf."""

    cdef Mixtures mixtures
    cdef const float[:, ::1] frames
    cdef const int[::1] rows, pdfs, order
    cdef const float[::1] weights
    cdef float[:, ::1] terms, posteriors
    cdef float scores[BLOCK]
    cdef int first, length, pdf
    cdef double log_likelihood

    def __init__(self, Mixtures mixtures, frames, rows, pdfs, weights):
        self.mixtures, self.frames, self.rows, self.pdfs, self.weights = mixtures, frames, rows, pdfs, weights
        if self.frames.shape[1] != mixtures.dim or not len(rows) == len(pdfs) == len(weights):
            raise ValueError("the arrays do not agree in shape")
        check_indices(self.rows, len(frames))
        check_indices(self.pdfs, len(mixtures.offsets) - 1)
        narrowest = np.min_scalar_type(len(mixtures.offsets))  # Up to 16 bits, numpy sorts by radix.
        self.order = np.argsort(np.asarray(pdfs).astype(narrowest), kind="stable").astype(np.int32)
        self.terms, self.posteriors = aligned_zeros(mixtures.size, BLOCK), aligned_zeros(mixtures.largest, BLOCK)

    cdef inline void prefetch(self, Py_ssize_t place) noexcept nogil:
        """Prefetch a frame. The frames are visited in the order of their pdfs, which is scattered in memory."""
        cdef const float* frame = &self.frames[self.rows[self.order[min(place, self.order.shape[0] - 1)]], 0]
        cdef int line
        for line in range(self.mixtures.dim // CACHE_LINE + 2):
            __builtin_prefetch(frame + line * CACHE_LINE)

    cdef bint advance(self) noexcept nogil:
        cdef float weights[BLOCK]
        cdef int entry, lane, g
        self.first, self.length = self.first + self.length, 0
        if self.first == len(self.order):
            return False
        self.pdf = self.pdfs[self.order[self.first]]
        for lane in range(min(<int>BLOCK, len(self.order) - self.first)):
            entry = self.order[self.first + lane]
            if self.pdfs[entry] != self.pdf:
                break
            self.prefetch(self.first + lane + BLOCK)
            self.mixtures.place(&self.frames[self.rows[entry], 0], &self.terms[0, lane])
            weights[lane] = self.weights[entry]
            self.length += 1
        self.mixtures.score(self.pdf, &self.terms[0, 0], &self.posteriors[0, 0], self.scores)
        for lane in range(self.length):
            self.log_likelihood += summable(<double>weights[lane] * self.scores[lane])
            if weights[lane] != 1:
                for g in range(self.mixtures.offsets[self.pdf + 1] - self.mixtures.offsets[self.pdf]):
                    self.posteriors[g, lane] *= weights[lane]
        return True


cdef class MixtureScores(FrameScores):
    """The scores of one utterance, computed only for the pdfs and blocks that are asked for."""

    cdef Mixtures mixtures
    cdef const float[:, ::1] frames
    cdef float[:, ::1] terms, posteriors
    cdef Py_ssize_t expanded_from

    def __init__(self, Mixtures mixtures not None, const float[:, ::1] frames):
        if frames.shape[1] != mixtures.dim:
            raise ValueError("the frames have the wrong dimension")
        self.mixtures, self.frames, self.expanded_from = mixtures, frames, -1
        self.terms, self.posteriors = aligned_zeros(mixtures.size, BLOCK), aligned_zeros(mixtures.largest, BLOCK)
        self.num_frames, self.num_pdfs = len(frames), len(mixtures.offsets) - 1

    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil:
        cdef Py_ssize_t lane
        if first_frame != self.expanded_from:
            self.expanded_from = first_frame
            for lane in range(min(<Py_ssize_t>BLOCK, self.num_frames - first_frame)):
                self.mixtures.place(&self.frames[first_frame + lane, 0], &self.terms[0, lane])
        self.mixtures.score(pdf, &self.terms[0, 0], &self.posteriors[0, 0], scores)


def accumulate(
    const float[:, ::1] frames, const int[::1] rows, const int[::1] classes, const float[::1] weights, double[:, ::1] moments
):
    """For each entry, add weight * [1, x, x * x] to its class's row of `moments`, where x is its row of `frames`."""
    cdef int dim = frames.shape[1], d
    if moments.shape[1] != 1 + 2 * dim or not len(rows) == len(classes) == len(weights):
        raise ValueError("the arrays do not agree in shape")
    check_indices(rows, len(frames))
    check_indices(classes, len(moments))
    cdef Py_ssize_t entry
    cdef double weight
    cdef double* sums
    cdef const float* frame
    with nogil:
        for entry in range(len(rows)):
            weight, sums, frame = summable(weights[entry]), &moments[classes[entry], 0], &frames[rows[entry], 0]
            sums[0] += weight
            for d in range(dim):
                sums[1 + d] += summable(weight * frame[d])
                sums[1 + dim + d] += summable(weight * frame[d] * frame[d])


def add_summable(const float[:, ::1] values, double[:, ::1] sums):
    """sums += summable(values), in one pass."""
    if values.shape[0] != sums.shape[0] or values.shape[1] != sums.shape[1]:
        raise ValueError("the arrays do not agree in shape")
    cdef Py_ssize_t row, column
    with nogil:
        for row in range(values.shape[0]):
            for column in range(values.shape[1]):
                sums[row, column] += summable(values[row, column])


def add_rows(const double[:, ::1] values, const int[::1] rows, const int[::1] groups, double[:, ::1] sums):
    """For each entry, add its row of `values` to its group's row of `sums`."""
    if values.shape[1] != sums.shape[1] or len(rows) != len(groups):
        raise ValueError("the arrays do not agree in shape")
    check_indices(rows, len(values))
    check_indices(groups, len(sums))
    cdef Py_ssize_t entry, column
    cdef double* total
    cdef const double* row
    with nogil:
        for entry in range(len(rows)):
            total, row = &sums[groups[entry], 0], &values[rows[entry], 0]
            for column in range(values.shape[1]):
                total[column] += row[column]


def own_log_likelihoods(const double[:, ::1] moments, double floor):
    """For each row of [n, sum of x, sum of x^2]: -n/2 sum_d (log f_d + variance_d / f_d), where f = max(variance, floor)."""
    result = np.empty(len(moments))
    cdef double[::1] scores = result
    cdef Py_ssize_t dim = moments.shape[1] // 2, row, d
    cdef double share, mean, variance, product, total
    for row in range(len(moments)):
        share, product, total = 1 / max(moments[row, 0], 1e-10), 1, 0
        for d in range(dim):
            mean = moments[row, 1 + d] * share
            variance = moments[row, 1 + dim + d] * share - mean * mean
            total += 1 if variance >= floor else variance / floor
            product *= max(variance, floor)
            if not 1e-100 < product < 1e100:  # One logarithm does for many factors.
                total, product = total + log(product), 1
        scores[row] = -0.5 * moments[row, 0] * (total + log(product))
    return result
