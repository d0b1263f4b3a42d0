# The tokens and back-pointers of a Viterbi search, and how the best path and the lattice are traced from them.
# Part of viterbi.pyx.

cdef struct Token:  # The best path found into a state, in one frame.
    float cost
    int state, back, arc  # `back` is the previous token, and `arc` the arc that was taken from it.

cdef struct Link:  # A worse path into a token, kept for the lattice. It is laid out as a Token is.
    float cost
    int token, back, arc

cdef struct Place:  # In the arrays of tokens and of links.
    int token, link

cdef struct Frame:
    Place start, epsilons  # Where its tokens and links start, and where those that epsilon arcs made do.
    float offset  # Subtracted from every cost in this frame, so that costs stay small and precise.

LATTICE_ARC = np.dtype([("source", "i4"), ("target", "i4"), ("arc", "i4"), ("acoustic_cost", "f4")])

cdef struct LatticeArc:
    int source, target, arc
    float acoustic_cost


cdef inline int count_below(int* ascending, int size, int limit) noexcept nogil:
    return lower_bound(ascending, ascending + size, limit) - ascending


cdef class Traceback:
    cdef Arrays arrays
    cdef float acoustic_scale, lattice_beam
    cdef Buffer[Token] tokens
    cdef Buffer[Link] links
    cdef vector[Frame] frames
    cdef vector[float] work  # Scratch space, with a number for each token.
    cdef Buffer[int] survivors, renumbered  # The tokens that survive, and for each of those its place among them.
    cdef unsigned frame_start  # The first token of the frame being built.
    cdef readonly bint reached_final

    def best_path(self, bint ended=True):
        """The arcs of the best path so far, its cost, and the final cost in that. None if no path is left.

        Unless the utterance has `ended` and a final state is reached, every state counts as final.
        """
        if self.tokens.size() == self.frame_start:
            return None
        cdef int token = self.best_final_token(ended)
        cdef float final_cost = self.final_cost(token)
        cdef double cost = self.tokens[token].cost + final_cost
        cdef vector[int] path
        for frame in self.frames:
            cost += frame.offset
        while self.tokens[token].back >= 0:
            if path.size() > self.tokens.size():
                raise ValueError("the graph has a cycle of epsilons with a negative cost")
            path.push_back(self.tokens[token].arc)
            token = self.tokens[token].back
        reverse(path.begin(), path.end())
        return np.frombuffer((<char*>path.data())[: path.size() * sizeof(int)], np.int32), cost, final_cost

    def lattice(self, bint ended=True):
        """The final cost of each state, and the arcs within the lattice beam. State 0 is the start.

        Final states are as for `best_path`. The search can go on afterwards.
        """
        if self.tokens.size() == self.frame_start:
            raise ValueError("the search has no path")
        cdef int token, link, best = self.best_final_token(ended)
        cdef size_t frame
        cdef vector[float] finals
        cdef vector[LatticeArc] arcs
        with nogil:
            self.work.assign(self.tokens.size(), INFINITY)
            for token in range(self.frame_start, self.tokens.size()):
                self.work[token] = self.tokens[token].cost + self.final_cost(token)
                self.work[token] -= self.tokens[best].cost + self.final_cost(best)
            finals.assign(self.find_survivors(), INFINITY)
            for token in range(self.frame_start, self.tokens.size()):
                if self.survives(token):
                    finals[self.renumbered[token]] = self.final_cost(token)
            for frame in range(self.frames.size()):
                for token in range(max(self.frames[frame].start.token, 1), self.end_of(frame).token):
                    if self.survives(token):
                        arcs.push_back(self.lattice_arc(self.best_link(token), frame))
                for link in range(self.frames[frame].start.link, self.end_of(frame).link):
                    if self.link_survives(self.links[link]):
                        arcs.push_back(self.lattice_arc(self.links[link], frame))
        return (
            np.frombuffer((<char*>finals.data())[: finals.size() * sizeof(float)], np.float32),
            np.frombuffer((<char*>arcs.data())[: arcs.size() * sizeof(LatticeArc)], LATTICE_ARC),
        )

    @cython.final
    cdef inline Place end(self) noexcept nogil:
        return Place(self.tokens.size(), self.links.size())

    @cython.final
    cdef inline Place end_of(self, size_t frame) noexcept nogil:
        return self.frames[frame + 1].start if frame + 1 < self.frames.size() else self.end()

    @cython.final
    cdef inline Link best_link(self, int token) noexcept nogil:
        return Link(self.tokens[token].cost, token, self.tokens[token].back, self.tokens[token].arc)

    @cython.final
    cdef inline float final_cost(self, int token) noexcept nogil:
        return final_at(&self.arrays, self.tokens[token].state) if self.reached_final else 0

    cdef int best_final_token(self, bint ended) noexcept nogil:
        cdef int token, best = self.frame_start
        self.reached_final = False
        for token in range(self.frame_start, self.tokens.size()):
            self.reached_final |= ended and final_at(&self.arrays, self.tokens[token].state) < INFINITY
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost + self.final_cost(token) < self.tokens[best].cost + self.final_cost(best):
                best = token
        return best

    @cython.final
    cdef inline float extra_cost(self, Link link) noexcept nogil:
        """How much more the best path through `link` costs than the best path of all."""
        return self.work[link.token] + (link.cost - self.tokens[link.token].cost)

    @cython.final
    cdef inline bint survives(self, int token) noexcept nogil:
        return self.work[token] <= self.lattice_beam

    @cython.final
    cdef inline bint link_survives(self, Link link) noexcept nogil:
        return self.survives(link.token) and self.extra_cost(link) <= self.lattice_beam

    cdef int find_survivors(self) noexcept nogil:
        """From the extra costs of the current tokens in `work`, find those of the others. Count those that survive."""
        cdef Py_ssize_t token, index, count = 0
        cdef Frame frame
        cdef bint again
        for index in range(<int>self.frames.size() - 1, -1, -1):
            frame, again = self.frames[index], True
            while again:  # Epsilon arcs join tokens of one frame, in no particular order.
                while self.pass_back(frame.epsilons, self.end_of(index), frame.start.token):
                    pass
                again = self.pass_back(frame.start, frame.epsilons, frame.start.token)
        cdef int* survivors = self.survivors.at_least(self.tokens.size())
        cdef int* renumbered = self.renumbered.at_least(self.tokens.size())
        cdef const float* extra = self.work.data()
        cdef float beam = self.lattice_beam
        for token in range(<Py_ssize_t>self.tokens.size()):
            survivors[count] = token
            count += extra[token] <= beam
        for index in range(count):
            renumbered[survivors[index]] = index
        return count

    @cython.final
    cdef bint pass_back(self, Place first, Place end, int frame_start) noexcept nogil:
        """Pass the extra costs of some tokens and links on. Return whether that lowered any in their own frame."""
        cdef const Token* tokens = self.tokens.data()
        cdef const Link* links = self.links.data()
        cdef float* extra = self.work.data()
        cdef float through, beam = self.lattice_beam
        cdef Py_ssize_t token, link, back
        cdef bint lowered = False
        for link in range(end.link - 1, first.link - 1, -1):
            if extra[links[link].token] <= beam:
                through, back = self.extra_cost(links[link]), links[link].back
                lowered |= (back >= frame_start) & (through <= beam) & (through < extra[back])
                extra[back] = min(extra[back], through)
        for token in range(end.token - 1, first.token - 1, -1):
            if extra[token] <= beam and tokens[token].back >= 0:
                back = tokens[token].back
                lowered |= (back >= frame_start) & (extra[token] < extra[back])
                extra[back] = min(extra[back], extra[token])
        return lowered

    cdef void drop_dead_tokens(self) noexcept nogil:
        """Drop the tokens and links that can no longer be within the lattice beam. Any current token may yet win."""
        self.work.assign(self.frame_start, INFINITY)
        self.work.resize(self.tokens.size(), 0)
        cdef int num_links = 0, num_tokens = self.find_survivors()
        cdef int* survivors = self.survivors.data()
        cdef Py_ssize_t index
        cdef Frame old
        for index in range(<Py_ssize_t>self.frames.size()):
            old = self.frames[index]
            self.frames[index].start = Place(count_below(survivors, num_tokens, old.start.token), num_links)
            num_links = self.move_links(old.start.link, old.epsilons.link, num_links)
            self.frames[index].epsilons = Place(count_below(survivors, num_tokens, old.epsilons.token), num_links)
            num_links = self.move_links(old.epsilons.link, self.end_of(index).link, num_links)
        for index in range(num_tokens):
            self.tokens[index] = self.tokens[survivors[index]]
            if self.tokens[index].back >= 0:
                self.tokens[index].back = self.renumbered[self.tokens[index].back]
        self.tokens.resize(num_tokens)
        self.links.resize(num_links)
        self.frame_start = self.frames.back().start.token

    @cython.final
    cdef int move_links(self, int first, int end, int place) noexcept nogil:
        """Move those of some links that survive to `place`, renumbered. Return the place after them."""
        cdef const int* renumbered = self.renumbered.data()
        cdef Link* links = self.links.data()
        cdef Link link
        cdef int index
        for index in range(first, end):
            link = links[index]
            if self.survives(link.token):
                links[place] = Link(link.cost, renumbered[link.token], renumbered[link.back], link.arc)
                place += self.link_survives(link)
        return place

    cdef LatticeArc lattice_arc(self, Link link, size_t frame) noexcept nogil:
        cdef const Arc* arc = arc_at(&self.arrays, link.arc)
        cdef double acoustic_cost = 0
        if arc.ilabel:
            acoustic_cost = <double>link.cost - self.tokens[link.back].cost - arc.weight + self.frames[frame].offset
            acoustic_cost /= self.acoustic_scale
        return LatticeArc(self.renumbered[link.back], self.renumbered[link.token], link.arc, acoustic_cost)
