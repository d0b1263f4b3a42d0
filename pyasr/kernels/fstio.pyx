"""OpenFst's `vector` layout, whose records vary in length and so cannot be read as one array."""

import numpy as np

from libc.stdint cimport int64_t
from libc.string cimport memcpy

cdef enum:
    HEAD_BYTES = 12
    ARC_BYTES = 16


def read_vector_states(read, Py_ssize_t num_states):
    """Return final costs, arc offsets and the arcs' bytes. `read(count)` is never asked for bytes past the FST."""
    cdef bytearray data = bytearray(read(HEAD_BYTES * num_states))
    finals_array, offsets_array = np.empty(num_states, np.float32), np.zeros(num_states + 1, np.int64)
    cdef float[::1] finals = finals_array
    cdef int64_t[::1] offsets = offsets_array
    cdef Py_ssize_t state, position = 0, least_size = HEAD_BYTES * num_states
    cdef int64_t count

    for state in range(num_states):
        if position + HEAD_BYTES > len(data):
            data += read(least_size - len(data))
        memcpy(&finals[state], <char*>data + position, 4)
        memcpy(&count, <char*>data + position + 4, 8)
        if not 0 <= count < 2147483647 - offsets[state]:
            raise OverflowError
        offsets[state + 1] = offsets[state] + count
        position += HEAD_BYTES + ARC_BYTES * count
        least_size += ARC_BYTES * count
    data += read(least_size - len(data))

    arcs_array = np.empty(ARC_BYTES * offsets[num_states], np.uint8)
    cdef unsigned char[::1] arcs = arcs_array
    for state in range(num_states):
        position, count = ARC_BYTES * offsets[state], offsets[state + 1] - offsets[state]
        if count:
            memcpy(&arcs[position], <char*>data + position + HEAD_BYTES * (state + 1), ARC_BYTES * count)
    return finals_array, offsets_array, arcs_array
