# A graph as a Viterbi search reads it. It holds nothing of any one search, so all searches share it.
# Part of viterbi.pyx.

FOREIGN_IDS = "the graph reads transition ids that the model does not have"

cdef struct ArcRange:  # The arcs that leave a state.
    unsigned first, end

cdef struct Arrays:  # The states and arcs of a side graph are numbered on from those of the main graph.
    const Arc* arcs
    const Arc* side_arcs
    const State* states
    const State* side_states
    const float* finals
    int num_states
    unsigned num_arcs


cdef inline unsigned first_arc(State state) noexcept nogil:
    """packed.pxd says how a State holds this and the next."""
    return state >> 1


cdef inline unsigned has_epsilons(State state) noexcept nogil:
    return state & 1


cdef inline const Arc* arc_at(const Arrays* graph, unsigned arc) noexcept nogil:
    return graph.side_arcs + (arc - graph.num_arcs) if unlikely(arc >= graph.num_arcs) else graph.arcs + arc


cdef inline unsigned number_of(const Arrays* graph, const Arc* arc) noexcept nogil:
    """The inverse of `arc_at`."""
    cdef size_t number = (<size_t>arc - <size_t>graph.arcs) // sizeof(Arc)
    return graph.num_arcs + (arc - graph.side_arcs) if unlikely(number >= graph.num_arcs) else number


cdef inline const State* state_at(const Arrays* graph, int state) noexcept nogil:
    return graph.side_states + (state - graph.num_states) if unlikely(state >= graph.num_states) else graph.states + state


cdef inline float final_at(const Arrays* graph, int state) noexcept nogil:
    return graph.finals[state] if state < graph.num_states else INFINITY


@cython.final
cdef class SearchGraph:
    """Of an Fst or an Unpacker. An arc reads the pdf `pdf_of[ilabel]`."""

    cdef Arrays arrays
    cdef object owners  # They keep the memory of `arrays` alive.
    cdef Unpacker unpacker
    cdef const int[::1] pdf_of
    cdef readonly int start
    cdef int num_pdfs
    cdef const unsigned char[::1] is_gate
    cdef Py_ssize_t num_side_arcs
    cdef ArcRange entries  # The arcs into the side graph.

    def __init__(self, graph, pdf_of):
        cdef const int[::1] fields = graph.arcs.view(np.int32)
        cdef const float[::1] finals = graph.finals
        cdef const State[::1] states
        self.start, self.num_pdfs = graph.start, pdf_of.max() + 1
        self.pdf_of = np.append(np.int32(self.num_pdfs), pdf_of[1:])  # Epsilon gets a pdf after the last.
        if not (0 <= self.start < len(finals) and pdf_of[1:].min() >= 0):
            raise ValueError("the graph is empty")
        if not isinstance(graph, Unpacker):
            states = index_states(graph, len(pdf_of))
        elif graph.num_labels <= len(pdf_of):
            self.unpacker, states = graph, graph.states
        else:
            raise ValueError(FOREIGN_IDS)
        self.owners = fields, finals, states
        self.arrays = Arrays(<const Arc*>&fields[0], NULL, &states[0], NULL, &finals[0], len(finals), len(fields) // 4)

    def with_side_graph(self, side, is_gate, exits):
        """This graph, whose memory is shared, and the Fst `side`.

        A path may take the arcs of the side's start, which must be epsilons, from any state that has an arc whose
        ilabel `is_gate`. The side's last states stand for the states `exits` of this graph, and none is final.
        """
        cdef SearchGraph both = SearchGraph.__new__(SearchGraph)
        cdef State[::1] states = index_states(side, len(self.pdf_of))
        first, end = int(side.offsets[side.start]), int(side.offsets[side.start + 1])
        if len(is_gate) != len(self.pdf_of) or first == end or side.arcs["ilabel"][first:end].any():
            raise ValueError("the side graph cannot be entered")
        if not all(0 <= state < self.arrays.num_states for state in exits):
            raise ValueError("the side graph leads to no state")
        arcs, numbers = side.arcs.copy(), self.arrays.num_states + np.arange(len(side.finals))
        numbers[len(numbers) - len(exits) :] = exits
        arcs["target"] = numbers[arcs["target"]]
        np.asarray(states)[:] += np.uint32(2 * self.arrays.num_arcs)
        cdef const int[::1] fields = arcs.view(np.int32)
        both.arrays, both.unpacker, both.owners = self.arrays, self.unpacker, (self, fields, states)
        both.start, both.pdf_of, both.num_pdfs, both.is_gate = self.start, self.pdf_of, self.num_pdfs, is_gate
        both.arrays.side_arcs, both.arrays.side_states = <const Arc*>&fields[0], &states[0]
        both.entries = ArcRange(self.arrays.num_arcs + first, self.arrays.num_arcs + end)
        both.num_side_arcs = len(arcs)
        return both

    def arcs_of(self, int state):
        """The indices of the arcs that leave a state: the start, or the target of an arc that is known."""
        if not 0 <= state < self.arrays.num_states:
            raise IndexError("the graph has no such state")
        cdef const State* found = self.reach(state)
        return np.arange(first_arc(found[0]), first_arc(found[1]), dtype=np.int32)

    cdef inline const State* reach(self, int state) noexcept nogil:
        """As `state_at`, but a state that is still packed is unpacked first."""
        cdef const State* found = state_at(&self.arrays, state)
        if load_state(found) == 0 and self.unpacker is not None:
            self.unpacker.unpack(state // BLOCK_SLOTS)
        return found

    def arcs(self, const int[::1] indices):
        """The fields of some arcs, as a row of four 32-bit numbers for each."""
        result = np.empty((len(indices), 4), np.int32)
        cdef int[:, ::1] rows = result
        cdef Py_ssize_t index, count = self.arrays.num_arcs + self.num_side_arcs
        for index in range(len(indices)):
            if not 0 <= indices[index] < count:
                raise IndexError("the graph has no such arc")
            (<Arc*>&rows[index, 0])[0] = arc_at(&self.arrays, indices[index])[0]
        return result


cdef index_states(graph, Py_ssize_t num_ids):
    """A State for each state of an Fst, and one more. Its indices are checked."""
    cdef const long long[::1] first = graph.offsets.astype(np.longlong, copy=False)
    cdef const int[::1] fields = graph.arcs.view(np.int32)
    cdef const Arc* arcs = <const Arc*>&fields[0]
    cdef Py_ssize_t state, arc, num_states = len(graph.finals), num_arcs = len(fields) // 4
    if first.shape[0] != num_states + 1 or first[0] != 0:
        raise ValueError("the graph is corrupt")
    result = np.zeros(num_states + 1, np.uint32)  # From numpy, which asks for huge pages.
    cdef State[::1] states = result
    with nogil:
        for state in range(num_states):
            if not first[state] <= first[state + 1] <= num_arcs:
                raise ValueError("the graph is corrupt")
            states[state + 1] = 2 * first[state + 1]
            for arc in range(first[state], first[state + 1]):
                if not (0 <= arcs[arc].target < num_states and 0 <= arcs[arc].ilabel < num_ids):
                    with gil:
                        raise ValueError(FOREIGN_IDS)
                states[state] |= arcs[arc].ilabel == 0
    return result
