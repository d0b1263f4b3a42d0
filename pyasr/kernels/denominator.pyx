"""The denominator of lattice-free MMI: forward-backward on a batch of chunks. The loops are in denominator.h."""

import numpy as np

from libc.stdint cimport int32_t

cdef extern from "denominator.h" nogil:
    struct Rows:
        const int32_t* offsets
        const int32_t* columns
        const float* weights

    struct PhoneGraph:
        int num_states
        Rows into, out_of
        const int32_t* entry_pdfs
        const int32_t* loop_pdfs
        const float* initial

    struct Chunks:
        int count, frames, pdfs
        const float* scores
        const int32_t* lengths
        float* occupancies
        double* log_totals

    void forward_backward(const PhoneGraph&, float, const Chunks&) except +


cdef class BatchedDenominator:
    """Arc k enters `targets[k]` from `sources[k]` with `weights[k]`, and reads that state's entry pdf.

    Each state also has a self-loop of weight 1, which reads its loop pdf. Threads may share the object.
    """

    cdef PhoneGraph graph
    cdef list arrays
    cdef int num_pdfs

    def __init__(self, sources, targets, weights, entry_pdfs, loop_pdfs, initial):
        num_states, states, pdfs = len(initial), np.append(sources, targets), np.append(entry_pdfs, loop_pdfs)
        if not (
            0 < len(sources) == len(targets) == len(weights)
            and num_states == len(entry_pdfs) == len(loop_pdfs)
            and 0 <= states.min() <= states.max() < num_states
            and 0 <= pdfs.min() <= pdfs.max() < 2**31 - 1
        ):
            raise ValueError("the denominator graph is empty, or has a state or a pdf that is out of range")
        self.arrays, self.num_pdfs, self.graph.num_states = [], pdfs.max() + 1, num_states
        self.graph.into, self.graph.out_of = self.rows(targets, sources, weights), self.rows(sources, targets, weights)
        self.graph.entry_pdfs, self.graph.loop_pdfs = self.integers(entry_pdfs), self.integers(loop_pdfs)
        self.graph.initial = self.reals(initial)

    def run(self, const float[:, :, ::1] scores, const int32_t[::1] lengths, float leak, float[:, :, ::1] occupancies):
        """Return each chunk's log total, and fill `occupancies`, which must start as zeros.

        Both arrays are chunks by frames by pdfs.
        """
        cdef Chunks chunks
        chunks.count, chunks.frames, chunks.pdfs = scores.shape[0], scores.shape[1], scores.shape[2]
        if not (
            np.shape(scores) == np.shape(occupancies)
            and chunks.pdfs >= self.num_pdfs
            and 0 < len(lengths) == chunks.count
            and 0 <= np.min(lengths) <= np.max(lengths) <= chunks.frames
        ):
            raise ValueError("the scores do not fit the denominator graph, or the lengths of the chunks")
        result = np.zeros(chunks.count)
        cdef double[::1] log_totals = result
        chunks.scores, chunks.lengths = &scores[0, 0, 0], &lengths[0]
        chunks.occupancies, chunks.log_totals = &occupancies[0, 0, 0], &log_totals[0]
        with nogil:
            forward_backward(self.graph, leak, chunks)
        return result

    cdef Rows rows(self, rows, columns, weights) except *:
        order = np.lexsort((columns, rows))
        offsets = np.searchsorted(rows[order], np.arange(self.graph.num_states + 1))
        return Rows(self.integers(offsets), self.integers(columns[order]), self.reals(weights[order]))

    cdef const int32_t* integers(self, values) except NULL:
        cdef int32_t[::1] copy = np.array(values, np.int32)
        self.arrays.append(copy)
        return &copy[0]

    cdef const float* reals(self, values) except NULL:
        cdef float[::1] copy = np.array(values, np.float32)
        self.arrays.append(copy)
        return &copy[0]
