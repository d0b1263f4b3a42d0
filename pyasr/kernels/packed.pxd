from libc.stdint cimport int64_t, uint32_t

cdef extern from "<mutex>" namespace "std" nogil:
    cdef cppclass mutex:
        void lock()
        void unlock()

cdef struct Arc:
    int ilabel, olabel
    float weight
    int target

cdef struct State:  # What a search keeps for a state. Its arcs end where those of the next State begin.
    unsigned arcs  # Twice the index of its first arc, plus one if any of its arcs reads epsilon.
    unsigned token  # The index of its latest token. It is never reset, so a search checks that it is current.

cdef enum:
    BLOCK_STATES = 7
    BLOCK_SLOTS = 8  # A block's states, and one more to mark the end of its arcs. That fills one cache line.


cdef class Unpacker:
    cdef readonly object arcs, finals
    cdef readonly int start, num_labels
    cdef readonly bint is_corrupt

    cdef const unsigned char[::1] data
    cdef const int64_t[::1] block_starts
    cdef const uint32_t[::1] usual_weights
    cdef float word_penalty
    cdef int64_t num_states, num_arcs, num_unpacked
    cdef Arc* arc_memory
    cdef float* final_memory
    cdef int[::1] places  # For each block, one more than its place among the slots, or 0 if it has none yet.
    cdef int[::1] blocks  # For each place, its block.
    cdef int[::1] first_arcs  # For each place, where its arcs have been put, or 0.
    cdef int num_places
    cdef mutex lock

    cdef int unpack(self, int place, State* states) noexcept nogil
    cdef int _read_block(self, int place, State* states) noexcept nogil
