"""The interface between a search and an acoustic model: a log-likelihood for each frame and pdf, on demand."""

import numpy as np


cdef class FrameScores:
    """The base class. `fill` gives one pdf's scores on BLOCK frames; any past the last frame are ignored."""

    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil:
        pass

    def matrix(self):
        """All the scores, frames by pdfs."""
        result = np.empty((self.num_frames, self.num_pdfs), np.float32)
        cdef float[:, ::1] out = result
        cdef float scores[BLOCK]
        cdef Py_ssize_t block, first, lane
        cdef int pdf
        with nogil:
            for block in range((self.num_frames + BLOCK - 1) // BLOCK):
                first = block * BLOCK
                for pdf in range(self.num_pdfs):
                    self.fill(pdf, first, scores)
                    for lane in range(min(<Py_ssize_t>BLOCK, self.num_frames - first)):
                        out[first + lane, pdf] = scores[lane]
        return result


cdef class MatrixScores(FrameScores):
    """Scores that were computed beforehand, frames by pdfs."""

    cdef const float[:, ::1] values

    def __init__(self, values):
        self.values = np.ascontiguousarray(values, np.float32)
        self.num_frames, self.num_pdfs = values.shape

    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil:
        cdef Py_ssize_t lane
        for lane in range(BLOCK):
            scores[lane] = self.values[min(first_frame + lane, self.num_frames - 1), pdf]
