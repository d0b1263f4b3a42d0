"""Comparing a pdf's score with those of a sample of all pdfs, without a whole matrix of scores."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores


cdef check_pdfs(pdfs, FrameScores scores):
    if len(pdfs) and not 0 <= np.min(pdfs) <= np.max(pdfs) < scores.num_pdfs:
        raise IndexError("an index is out of range")


def count_better(FrameScores scores not None, const int[::1] pdfs, const int[::1] sample):
    """For each frame, how many of the pdfs in `sample` score above its pdf in `pdfs`."""
    if len(pdfs) != scores.num_frames:
        raise ValueError("the arrays do not agree in shape")
    check_pdfs(pdfs, scores)
    check_pdfs(sample, scores)
    result = np.zeros((scores.num_frames + BLOCK - 1) // BLOCK * BLOCK, np.int32)
    cdef int[::1] counts = result
    cdef float own[BLOCK]
    cdef float block[BLOCK]
    cdef Py_ssize_t number, first, lane, index
    with nogil:
        for number in range(counts.shape[0] // BLOCK):
            first = number * BLOCK
            for lane in range(BLOCK):
                if first + lane < scores.num_frames and (lane == 0 or pdfs[first + lane] != pdfs[first + lane - 1]):
                    scores.fill(pdfs[first + lane], first, block)
                own[lane] = block[lane]
            for index in range(sample.shape[0]):
                scores.fill(sample[index], first, block)
                for lane in range(BLOCK):
                    counts[first + lane] += block[lane] > own[lane]
    return result[: scores.num_frames]


@cython.final
cdef class FillerScores(FrameScores):
    """`scores` with one more pdf, the last. On each frame it scores as the `rank`-th best pdf of `sample`, from 1."""

    cdef FrameScores scores
    cdef const int[::1] sample
    cdef int rank
    cdef vector[float] best  # `rank` by BLOCK, with the best scores in row 0.

    def __init__(self, FrameScores scores not None, const int[::1] sample, int rank):
        check_pdfs(sample, scores)
        if not 1 <= rank <= len(sample):
            raise ValueError("the sample has no pdf of that rank")
        self.scores, self.sample, self.rank = scores, sample, rank
        self.num_frames, self.num_pdfs = scores.num_frames, scores.num_pdfs + 1
        self.best.resize(rank * BLOCK)

    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil:
        if pdf < self.scores.num_pdfs:
            self.scores.fill(pdf, first_frame, scores)
            return
        cdef float* best = self.best.data()
        cdef Py_ssize_t index, row, lane
        cdef float kept
        for index in range(self.rank * BLOCK):
            best[index] = -INFINITY
        for index in range(self.sample.shape[0]):
            self.scores.fill(self.sample[index], first_frame, scores)
            for row in range(self.rank):
                for lane in range(BLOCK):
                    kept = best[row * BLOCK + lane]
                    best[row * BLOCK + lane] = max(kept, scores[lane])
                    scores[lane] = min(kept, scores[lane])
        for lane in range(BLOCK):
            scores[lane] = best[(self.rank - 1) * BLOCK + lane]
