"""The states of a binary lattice, whose records vary in length and so cannot be read as one array."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from pyasr.kernels.latticepaths cimport Arc


@cython.final
cdef class _Input:
    """Reads ahead, but only the `promised` bytes that the counts so far show to be part of the lattice."""

    cdef object read
    cdef bytearray data
    cdef Py_ssize_t position, promised

    cdef int promise(self, int64_t count, int size) except -1:
        if not 0 <= count < (2147483647 - self.promised) // size:
            raise OverflowError
        self.promised += count * size
        return 0

    cdef int take(self, void* target, Py_ssize_t size) except -1:
        self.skip(size)
        memcpy(target, <char*>self.data + self.position - size, size)
        return 0

    cdef int skip(self, Py_ssize_t size) except -1:
        self.position += size
        if self.position > len(self.data):
            self.data += self.read(self.promised - len(self.data))
        return 0

    cdef int take_weight(self, Arc* arc, bytearray ids, bint compact) except -1:
        self.take(&arc.graph_cost, 8)
        arc.first, arc.length = len(ids) // 4, 0
        if compact:
            self.take(&arc.length, 4)
            self.promise(arc.length, 4)
            self.skip(4 * arc.length)
            ids += self.data[self.position - 4 * arc.length : self.position]
        return 0


def read_states(read, int num_states, bint compact):
    """Return the bytes of the arcs and of their transition ids. Final weights are arcs to state `num_states`.

    `read(count)` must give that many bytes or raise. An impossible count raises OverflowError.
    """
    cdef _Input stream = _Input()
    cdef bytearray ids = bytearray()
    cdef vector[Arc] arcs
    cdef Arc arc, final
    cdef int state, ilabel
    cdef int64_t count
    stream.read, stream.data = read, bytearray()
    stream.promise(num_states, 16 + 4 * compact)
    for state in range(num_states):
        arc.source, final.source, final.target, final.word = state, state, num_states, 0
        stream.take_weight(&final, ids, compact)
        stream.take(&count, 8)
        stream.promise(count, 20 + 4 * compact)
        for _ in range(count):
            stream.take(&ilabel, 4)
            stream.take(&arc.word, 4)
            stream.take_weight(&arc, ids, compact)
            stream.take(&arc.target, 4)
            if not 0 <= arc.target < num_states:
                raise OverflowError
            if ilabel and not compact:
                arc.length = 1
                ids += (<char*>&ilabel)[:4]
            arcs.push_back(arc)
        arcs.push_back(final)
    return (<char*>arcs.data())[: arcs.size() * sizeof(Arc)] if num_states else b"", ids
