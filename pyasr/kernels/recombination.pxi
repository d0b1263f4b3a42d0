# Recombination: of the paths that meet in a state the best becomes its token, and close rivals become links.
# Part of viterbi.pyx.

cdef struct Slot:  # Of the hash table from states to tokens.
    int state
    unsigned after_token  # The token plus 1. The slot is free if that is of a past frame.

cdef enum:
    SLOTS_PER_TOKEN = 4  # Or half as many. A fuller hash table has more collisions, and a larger one more cache misses.
    SLOTS_AHEAD = 16  # How many candidates ahead to prefetch.


cdef inline unsigned first_slot(int state, int bits) noexcept nogil:
    """Fibonacci hashing, which spreads a run of states evenly."""
    return <unsigned>state * 2654435769U >> (32 - bits)


cdef class Recombination(Traceback):
    """Builds the newest frame."""

    cdef SearchGraph graph
    cdef vector[Slot] slots
    cdef int slot_bits  # Each frame uses only as much of the table as it needs, so that it stays in the cache.
    cdef Buffer[Token] candidates  # Tokens extended along arcs.
    cdef Buffer[unsigned] contested  # For each candidate, the token of its state.
    cdef Buffer[ArcRange] arc_ranges  # One for each token of the newest frame.
    cdef Buffer[int] queue  # The tokens whose epsilon arcs are still to be followed.

    @cython.final
    cdef void open_frame(self, float offset, size_t num_tokens) noexcept nogil:
        """Start a frame, with a hash table for about `num_tokens`."""
        self.frame_start = self.tokens.size()
        self.frames.push_back(Frame(self.end(), self.end(), offset))
        self.size_slots(num_tokens)

    @cython.final
    cdef void size_slots(self, size_t num_tokens) noexcept nogil:
        self.slot_bits = 8
        while SLOTS_PER_TOKEN * num_tokens >> self.slot_bits:
            self.slot_bits += 1
        self.slots.resize(max(self.slots.size(), <size_t>1 << self.slot_bits))

    @cython.final
    cdef void recombine(self, size_t count) noexcept nogil:
        """Make tokens of the first `count` candidates. Queue those that are new or better, and have epsilon arcs."""
        cdef size_t token, first_new = self.tokens.size(), at_most = first_new - self.frame_start + count
        cdef const Token* current
        if SLOTS_PER_TOKEN * at_most >> (self.slot_bits + 1):  # The table could get too full, so rehash.
            self.slots.clear()
            self.size_slots(at_most)
            current = self.tokens.at_least(first_new + SLOTS_AHEAD) + self.frame_start
            self.find_tokens(current, first_new - self.frame_start, self.frame_start)
        self.tokens.resize(self.find_tokens(self.candidates.data(), count, first_new))
        for token in range(first_new, self.tokens.size()):
            self.tokens[token].cost = INFINITY
        self.compete(count, first_new)
        self.enter_states(first_new)

    @cython.final
    cdef unsigned find_tokens(self, const Token* paths, size_t count, unsigned next_token) noexcept nogil:
        """Fill `contested`. A state with no token gets the number `next_token`, which is counted up and returned.

        `paths` must have room for SLOTS_AHEAD more.
        """
        cdef unsigned* contested = self.contested.at_least(count)
        cdef Slot* slots = self.slots.data()
        cdef const State* states = self.arrays.states
        cdef unsigned slot, after_token, is_free, frame_start = self.frame_start
        cdef int state, bits = self.slot_bits
        cdef size_t index
        for index in range(count):
            state = paths[index].state
            __builtin_prefetch(states + state)
            __builtin_prefetch(slots + first_slot(paths[index + SLOTS_AHEAD].state, bits))
            slot = first_slot(state, bits)
            # A product is one branch, seldom taken. With `and`, the first of two could not be predicted.
            while (slots[slot].after_token > frame_start) * (slots[slot].state ^ state):
                slot = (slot + 1) & ((1U << bits) - 1)
            after_token = slots[slot].after_token
            is_free = after_token <= frame_start
            next_token += is_free
            after_token ^= (after_token ^ next_token) & -is_free  # next_token if is_free, with no branch.
            slots[slot].state, slots[slot].after_token, contested[index] = state, after_token, after_token - 1
        return next_token

    @cython.final
    cdef void compete(self, size_t count, size_t first_new) noexcept nogil:
        """Each candidate takes its token's place if it is better. Within the lattice beam, the loser becomes a link."""
        cdef Token* tokens = self.tokens.data()
        cdef const Token* candidates = self.candidates.data()
        cdef const unsigned* contested = self.contested.data()
        cdef size_t index, token, wins, num_links = self.links.size()
        cdef Link* links = self.links.at_least(num_links + count)
        cdef float lead, lattice_beam = self.lattice_beam
        cdef const Token* rivals[2]
        self.queue.clear()
        for index in range(count):
            token = contested[index]
            rivals[0], rivals[1] = tokens + token, candidates + index
            lead = tokens[token].cost - candidates[index].cost
            wins = lead > 0
            if lattice_beam > 0 and token > 0:  # Token 0 is the start, to which no path may return.
                memcpy(links + num_links, rivals[wins ^ 1], sizeof(Link))
                links[num_links].token = token
                num_links += fabsf(lead) < lattice_beam
            tokens[token] = rivals[wins][0]
            if unlikely(wins & (token < first_new)) and has_epsilons(state_at(&self.arrays, tokens[token].state)[0]):
                self.queue.push_back(token)
        self.links.resize(num_links)

    @cython.final
    cdef void enter_states(self, size_t first_new) noexcept nogil:
        """Look up the arcs of the new tokens' states."""
        cdef size_t token, end = self.tokens.size(), num_queued = self.queue.size()
        cdef ArcRange* arc_ranges = self.arc_ranges.at_least(end - self.frame_start) - self.frame_start
        cdef int* queue = self.queue.at_least(num_queued + end - first_new)
        cdef const Token* tokens = self.tokens.data()
        cdef Arrays graph = self.arrays
        cdef const State* entered
        cdef State first
        for token in range(first_new, end):
            entered = state_at(&graph, tokens[token].state)
            first = load_state(entered)
            if unlikely(first == 0):
                first = self.graph.reach(tokens[token].state)[0]
            arc_ranges[token] = ArcRange(first_arc(first), first_arc(entered[1]))
            queue[num_queued] = token
            num_queued += has_epsilons(first)
        self.queue.resize(num_queued)
