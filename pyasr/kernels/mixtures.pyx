"""Gaussian mixtures as dot products: scores, posteriors and statistics. The vector code is in simd.h."""

import numpy as np

from libc.math cimport INFINITY, expf, logf

from pyasr.kernels.scores cimport BLOCK, FrameScores

cdef extern from "simd.h" nogil:
    void score_block(const float*, const float*, int count, int size, const float* terms, float* scores)
    void score_gaussians(const float*, const float*, int count, int size, const float* terms, float* scores)
    void add_scaled(double* sums, const double* terms, int size, double scale)

ctypedef fused real:
    float
    double

# A Gaussian whose posterior is below e^-20 cannot change a single-precision sum.
cdef float NEGLIGIBLE = -20


cdef inline void expand(const float* frame, int dim, real* terms, int stride) noexcept nogil:
    """Write a frame's terms, [x, x * x]."""
    cdef int d
    for d in range(dim):
        terms[d * stride] = frame[d]
        terms[(dim + d) * stride] = <real>frame[d] * frame[d]


cdef aligned_zeros(rows, columns):
    """A float32 matrix that starts on a cache line."""
    spare = np.zeros(rows * columns + BLOCK, np.float32)
    skip = -spare.__array_interface__["data"][0] % (4 * BLOCK) // 4
    return spare[skip : skip + rows * columns].reshape(rows, columns)


cdef check_indices(indices, limit):
    if len(indices) and not 0 <= np.min(indices) <= np.max(indices) < limit:
        raise IndexError("an index is out of range")


cdef class Mixtures:
    """Gaussians `offsets[p]` up to `offsets[p + 1]` make pdf p. Each scores `gconst + coefficients . terms`."""

    cdef const int[::1] offsets
    cdef const float[::1] gconsts
    cdef const float[:, ::1] coefficients
    cdef int dim, size

    def __init__(self, offsets, gconsts, coefficients, int dim):
        if offsets[0] != 0 or np.diff(offsets).min() < 1 or coefficients.shape != (offsets[len(offsets) - 1], 2 * dim):
            raise ValueError("the offsets, coefficients and dimension do not agree")
        self.dim, self.size = dim, (2 * dim + BLOCK - 1) // BLOCK * BLOCK
        padded = aligned_zeros(len(gconsts), self.size)
        padded[:, : 2 * dim] = coefficients
        self.coefficients = padded
        self.offsets = np.array(offsets, np.int32)
        self.gconsts = np.maximum(gconsts, -1e30, dtype=np.float32)

    def posteriors(self, const float[:, ::1] frames, const int[::1] rows, const int[::1] pdfs, const float[::1] weights):
        """Share each weight of a (row, pdf) among the pdf's Gaussians.

        Returns the rows, Gaussians and weights of the shares, and the weighted sum of the log-likelihoods.
        """
        if frames.shape[1] != self.dim or not len(rows) == len(pdfs) == len(weights):
            raise ValueError("the arrays do not agree in shape")
        check_indices(rows, len(frames))
        check_indices(pdfs, len(self.offsets) - 1)
        offsets, chosen = np.asarray(self.offsets), np.asarray(pdfs)
        most = (offsets[chosen + 1] - offsets[chosen]).sum()
        results = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.float32)
        cdef int[::1] out_rows = results[0], out_gaussians = results[1]
        cdef float[::1] shares = results[2], terms = aligned_zeros(1, self.size)[0]
        cdef Py_ssize_t entry, begin, end = 0, share
        cdef int first, count, g
        cdef float top, total, score
        cdef double log_likelihood = 0
        with nogil:
            for entry in range(len(rows)):
                first, begin = self.offsets[pdfs[entry]], end
                count = self.offsets[pdfs[entry] + 1] - first
                expand(&frames[rows[entry], 0], self.dim, &terms[0], 1)
                score_gaussians(
                    &self.gconsts[first], &self.coefficients[first, 0], count, self.size, &terms[0], &shares[begin]
                )
                top, total = -INFINITY, 0
                for g in range(count):
                    top = max(top, shares[begin + g])
                for g in range(count):
                    score = shares[begin + g] - top
                    if score > NEGLIGIBLE:
                        out_rows[end], out_gaussians[end], shares[end] = rows[entry], first + g, expf(score)
                        total += shares[end]
                        end += 1
                for share in range(begin, end):
                    shares[share] *= weights[entry] / total
                log_likelihood += weights[entry] * (<double>top + logf(total))
        return results[0][:end], results[1][:end], results[2][:end], log_likelihood


cdef class MixtureScores(FrameScores):
    """The scores of one utterance, computed only for the pdfs and blocks that are asked for."""

    cdef Mixtures mixtures
    cdef const float[:, ::1] frames
    cdef float[:, ::1] terms
    cdef Py_ssize_t expanded_from

    def __init__(self, Mixtures mixtures not None, const float[:, ::1] frames):
        if frames.shape[1] != mixtures.dim:
            raise ValueError("the frames have the wrong dimension")
        self.mixtures, self.frames = mixtures, frames
        self.terms, self.expanded_from = aligned_zeros(mixtures.size, BLOCK), -1
        self.num_frames, self.num_pdfs = len(frames), len(mixtures.offsets) - 1

    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil:
        cdef Py_ssize_t lane
        cdef int first = self.mixtures.offsets[pdf], count = self.mixtures.offsets[pdf + 1] - first
        if first_frame != self.expanded_from:
            self.expanded_from = first_frame
            for lane in range(min(<Py_ssize_t>BLOCK, self.num_frames - first_frame)):
                expand(&self.frames[first_frame + lane, 0], self.mixtures.dim, &self.terms[0, lane], BLOCK)
        score_block(
            &self.mixtures.gconsts[first],
            &self.mixtures.coefficients[first, 0],
            count,
            self.mixtures.size,
            &self.terms[0, 0],
            scores,
        )


def accumulate(
    const float[:, ::1] frames,
    const int[::1] rows,
    const int[::1] classes,
    const float[::1] weights,
    double[:, ::1] moments,
):
    """For each entry, add weight * [1, x, x * x] to its class's row of `moments`, where x is its row of `frames`."""
    cdef int dim = frames.shape[1]
    if moments.shape[1] != 1 + 2 * dim or not len(rows) == len(classes) == len(weights):
        raise ValueError("the arrays do not agree in shape")
    check_indices(rows, len(frames))
    check_indices(classes, len(moments))
    cdef double[::1] terms = np.ones(2 + 2 * dim)
    cdef Py_ssize_t entry
    with nogil:
        for entry in range(len(rows)):
            if entry == 0 or rows[entry] != rows[entry - 1]:
                expand(&frames[rows[entry], 0], dim, &terms[1], 1)
            add_scaled(&moments[classes[entry], 0], &terms[0], 1 + 2 * dim, weights[entry])
