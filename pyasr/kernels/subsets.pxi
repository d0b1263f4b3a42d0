# Weighted determinization by the subset construction, in the log semiring. Part of transducers.pyx.
#
# A state of the result is a subset: the states that one input leads to, each with the weight and the output that are
# still owed on the way to it. An arc pays what all the members of its target owe, but at most one output label.
# Mohri 1997, "Finite-state transducers in language and speech processing".

cdef struct Member:
    int ilabel  # Of the arc that led to it.
    int state, string
    float weight

cdef enum:
    END = -1  # The input label of an arc to `graph.size`, which stands for the end of the input.
    MAX_OWED = 100  # An output that is still owed after this many more is taken to be owed for ever.
    MEMBERS_PER_STATE = 20  # The limit on states also bounds, by this factor, the members that are waiting.


cdef inline bint precedes(const Member& one, const Member& other) noexcept nogil:
    if one.ilabel != other.ilabel:
        return one.ilabel < other.ilabel
    return one.state < other.state or one.state == other.state and one.weight < other.weight


cdef inline double log_sum(double one, double other) noexcept:
    """The cost of either of two events."""
    return min(one, other) - log1p(exp(-fabs(one - other))) if max(one, other) < INFINITY else min(one, other)


@cython.final
cdef class Subsets:
    cdef Graph graph
    cdef Builder result
    cdef Numbering strings  # String n is the pair of its first label and the rest. String 0 is empty.
    cdef Numbering hashes  # A 64-bit hash stands for a subset.
    cdef vector[int] state_of_hash
    cdef vector[int] state_of_single  # Most subsets are one state that owes nothing, and need no hash.
    cdef deque[Member] waiting  # The members of the subsets whose arcs are still to be written.
    cdef deque[int] sizes
    cdef vector[Member] reached

    def __init__(self, Graph graph):
        self.graph, self.result, self.strings, self.hashes = graph, Builder(), Numbering(), Numbering()
        self.strings.number(0)
        self.state_of_single.assign(graph.size + 1, -1)

    cdef tuple determinize(self, size_t max_states):
        cdef Member start = Member(0, self.graph.start, 0, 0)
        cdef size_t begin, end
        cdef float final
        if start.state >= 0:
            self.number(&start, 1)
        while not self.sizes.empty():
            if self.result.finals.size() > max_states or self.waiting.size() > MEMBERS_PER_STATE * max_states:
                raise ValueError(f"it has more than the limit of {max_states:,} states")
            final, begin = self.follow_arcs(), 0
            sort(self.reached.begin(), self.reached.end(), precedes)
            for end in range(1, self.reached.size() + 1):
                if end == self.reached.size() or self.reached[end].ilabel != self.reached[begin].ilabel:
                    self.add_arc(&self.reached[begin], end - begin)
                    begin = end
            self.sizes.pop_front()
            self.result.end_state(final)
        return self.result.arrays()

    cdef float follow_arcs(self) except? -1:
        """Fill `reached` from the next subset, and return its final cost."""
        cdef Member member
        cdef Py_ssize_t arc
        cdef const Arc* taken
        cdef double final = INFINITY
        cdef float weight
        cdef int _index, string, final_string = 0
        self.reached.clear()
        for _index in range(self.sizes.front()):
            member = self.waiting.front()
            self.waiting.pop_front()
            weight = member.weight + (self.graph.finals[member.state] if member.state < self.graph.size else 0)
            if weight < INFINITY:
                if final < INFINITY and member.string != final_string:
                    raise ValueError("an input has two outputs")
                final, final_string = log_sum(final, weight), member.string
            if member.state < self.graph.size:
                for arc in range(self.graph.first[member.state], self.graph.first[member.state + 1]):
                    taken = &self.graph.arcs[arc]
                    if taken.weight < INFINITY:
                        string = self.appended(member.string, taken.olabel, 0) if taken.olabel else member.string
                        self.reached.push_back(Member(taken.ilabel, taken.target, string, member.weight + taken.weight))
        if final_string:
            self.reached.push_back(Member(END, self.graph.size, final_string, final))
        return INFINITY if final_string else final

    cdef int appended(self, int string, int label, int depth) except -1:
        if depth > MAX_OWED:
            raise ValueError("an input has two outputs")
        if string == 0:
            return self.strings.number(paired(label, 0))
        cdef uint64_t key = self.strings.keys[string]
        return self.strings.number(paired(key >> 32, self.appended(<unsigned>key, label, depth + 1)))

    cdef int add_arc(self, Member* members, int count) except -1:
        """The arc to `members`, which one input label reached. They are in the order of their states."""
        cdef int index, size = 1, olabel = self.strings.keys[members[0].string] >> 32
        cdef double total = members[0].weight
        for index in range(1, count):
            total = log_sum(total, members[index].weight)
            if <int>(self.strings.keys[members[index].string] >> 32) != olabel:
                olabel = 0
            if members[index].state != members[size - 1].state:
                members[size] = members[index]
                size += 1
            elif members[index].string == members[size - 1].string:
                members[size - 1].weight = log_sum(members[size - 1].weight, members[index].weight)
            else:
                raise ValueError("an input has two outputs")
        for index in range(size):
            members[index].weight -= total
            if olabel:
                members[index].string = <unsigned>self.strings.keys[members[index].string]
        self.result.arcs.push_back(Arc(max(members[0].ilabel, 0), olabel, total, self.number(members, size)))
        return 0

    cdef int number(self, const Member* members, int size) except -1:
        """The state of a subset. A new one joins those that are waiting."""
        cdef int* state = &self.state_of_single[members[0].state]
        cdef uint64_t digest = 1
        cdef int index
        if size > 1 or members[0].string:
            for index in range(size):
                digest = mixed(digest + paired(members[index].state, members[index].string))
                digest = mixed(digest + rounded(members[index].weight))
            index = self.hashes.number(digest)
            if <size_t>index == self.state_of_hash.size():
                self.state_of_hash.push_back(-1)
            state = &self.state_of_hash[index]
        if state[0] < 0:
            state[0] = self.result.finals.size() + self.sizes.size()
            self.sizes.push_back(size)
            for index in range(size):
                self.waiting.push_back(members[index])
        return state[0]
