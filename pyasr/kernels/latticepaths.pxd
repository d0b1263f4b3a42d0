from libcpp.vector cimport vector

cdef struct Arc:
    int source, target, word
    float graph_cost, acoustic_cost
    int first, length


cdef class Paths:
    cdef object owner
    cdef const Arc* arcs
    cdef int num_arcs, start, end
    cdef vector[int] first_arc  # By state. That of the end is num_arcs.

    cdef const double* by_arc(self, const double[::1] values) except NULL
