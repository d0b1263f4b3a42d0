cdef enum:
    BLOCK = 16


cdef class FrameScores:
    cdef readonly Py_ssize_t num_frames, num_pdfs
    cdef void fill(self, int pdf, Py_ssize_t first_frame, float* scores) noexcept nogil
