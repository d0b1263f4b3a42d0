# What the algorithms of transducers.pyx share: a graph to read, a graph being written, and a table of its states.

cdef struct Arc:
    int ilabel, olabel
    float weight
    int target

cdef struct Slot:
    uint64_t key
    int number


@cython.final
cdef class Graph:
    """A view of an Fst. The arcs of state s are those from `first[s]` up to `first[s + 1]`."""

    cdef const int[::1] fields
    cdef const long long[::1] first
    cdef const float[::1] finals
    cdef const Arc* arcs
    cdef int start, size

    def __init__(self, fst):
        cdef Py_ssize_t state, arc
        self.fields, self.first = fst.arcs.view(np.int32), fst.offsets.astype(np.longlong, copy=False)
        self.start, self.finals, self.size, self.arcs = fst.start, fst.finals, len(fst.finals), <const Arc*>&self.fields[0]
        if not (-1 <= self.start < self.size == len(self.first) - 1 and self.first[0] == 0):
            raise ValueError("the graph is corrupt")
        for state in range(self.size):
            if not self.first[state] <= self.first[state + 1] <= len(self.fields) // 4:
                raise ValueError("the graph is corrupt")
        for arc in range(self.first[self.size]):
            if not (0 <= self.arcs[arc].target < self.size and min(self.arcs[arc].ilabel, self.arcs[arc].olabel) >= 0):
                raise ValueError("the graph is corrupt")


@cython.final
cdef class Builder:
    """A graph that is written a state at a time, from state 0, which is its start."""

    cdef vector[Arc] arcs
    cdef vector[long long] ends
    cdef vector[float] finals

    cdef int end_state(self, float final) except -1:
        self.ends.push_back(self.arcs.size())
        self.finals.push_back(final)
        return 0

    cdef tuple arrays(self):
        """The start, the final costs, the offsets, and the arcs as int32."""
        cdef size_t size = self.finals.size()
        cdef float[::1] finals = np.empty(size, np.float32)
        cdef long long[::1] offsets = np.zeros(size + 1, np.longlong)
        cdef int[::1] arcs = np.empty(4 * self.arcs.size(), np.int32)
        copy(self.finals.begin(), self.finals.end(), &finals[0])
        copy(self.ends.begin(), self.ends.end(), &offsets[0] + 1)
        copy(self.arcs.begin(), self.arcs.end(), <Arc*>&arcs[0])
        return 0 if size else -1, finals.base, offsets.base.view(np.int64), arcs.base


cdef inline uint64_t paired(unsigned high, unsigned low) noexcept:
    return <uint64_t>high << 32 | low


cdef inline uint64_t mixed(uint64_t value) noexcept:
    """Scramble a 64-bit integer, one to one."""
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ value >> 27) * 0x94D049BB133111EBULL
    return value ^ value >> 31


cdef inline unsigned rounded(float weight) noexcept:
    """Bits that are the same for weights that are equal within 1/1024, and are never all zero."""
    cdef unsigned bits
    weight = rintf(weight * 1024) + <float>0  # Adding zero makes -0 the same as 0.
    memcpy(&bits, &weight, sizeof(bits))
    return ~bits


@cython.final
cdef class Numbering:
    """Numbers keys from 0, in the order in which they are first seen. It is a hash table with linear probing."""

    cdef vector[uint64_t] keys
    cdef vector[Slot] slots

    def __init__(self):
        self.slots.assign(1024, Slot(0, -1))

    cdef inline Slot* find(self, uint64_t key) noexcept:
        cdef size_t mask = self.slots.size() - 1, place = mixed(key) & mask
        while self.slots[place].number >= 0 and self.slots[place].key != key:
            place = (place + 1) & mask
        return &self.slots[place]

    cdef int number(self, uint64_t key) except -1:
        cdef Slot* slot = self.find(key)
        cdef size_t number
        if slot.number >= 0:
            return slot.number
        slot[0] = Slot(key, self.keys.size())
        self.keys.push_back(key)
        if 2 * self.keys.size() > self.slots.size():
            if self.keys.size() > 1 << 29:
                raise MemoryError
            self.slots.assign(2 * self.slots.size(), Slot(0, -1))
            for number in range(self.keys.size()):
                self.find(self.keys[number])[0] = Slot(self.keys[number], number)
        return self.keys.size() - 1
