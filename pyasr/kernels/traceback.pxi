# The tokens and back-pointers of a Viterbi search, and how the best path and the lattice are traced from them.
# Part of viterbi.pyx.

cdef struct Token:  # The best path found into a state, in one frame.
    float cost
    int state, back, arc  # `back` is the previous token, and `arc` the arc that was taken from it.
    float step  # What `arc` added to the cost of the token `back`.

cdef struct Link:  # A worse path into a token, kept for the lattice.
    int token, back, arc
    float step

cdef struct Frame:
    int first_token, first_link
    float offset  # Subtracted from every cost in this frame, so that costs stay small and precise.

LATTICE_ARC = np.dtype([("source", "i4"), ("target", "i4"), ("arc", "i4"), ("acoustic_cost", "f4")])

cdef struct LatticeArc:
    int source, target, arc
    float acoustic_cost


cdef class Traceback:
    cdef const Arc* arcs
    cdef const float[::1] finals
    cdef float acoustic_scale, lattice_beam
    cdef vector[Token] tokens
    cdef vector[Link] links
    cdef vector[Frame] frames
    cdef vector[float] work  # Scratch space, with a number for each token.
    cdef unsigned frame_start  # The first token of the frame being built.
    cdef readonly bint reached_final

    def lattice(self):
        """After `run`: the final cost of each state, and the arcs within the lattice beam. State 0 is the start."""
        self.work.assign(self.tokens.size(), INFINITY)
        self.drop_dead_tokens(True)
        finals = np.full(self.tokens.size(), np.inf, np.float32)
        cdef size_t token, link, frame
        for token in range(self.frame_start, self.tokens.size()):
            finals[token] = self.final_cost(token)
        cdef vector[LatticeArc] result
        for frame in range(self.frames.size()):
            for token in range(max(self.frames[frame].first_token, 1), self.end_of(frame).first_token):
                result.push_back(self.lattice_arc(self.best_link(token), frame))
            for link in range(self.frames[frame].first_link, self.end_of(frame).first_link):
                result.push_back(self.lattice_arc(self.links[link], frame))
        return finals, np.frombuffer((<char*>result.data())[: result.size() * sizeof(LatticeArc)], LATTICE_ARC)

    @cython.final
    cdef inline Frame end_of(self, size_t frame) noexcept nogil:
        if frame + 1 < self.frames.size():
            return self.frames[frame + 1]
        return Frame(self.tokens.size(), self.links.size(), 0)

    @cython.final
    cdef inline Link best_link(self, int token) noexcept nogil:
        return Link(token, self.tokens[token].back, self.tokens[token].arc, self.tokens[token].step)

    @cython.final
    cdef inline float final_cost(self, int token) noexcept nogil:
        return self.finals[self.tokens[token].state] if self.reached_final else 0

    cdef int best_final_token(self) noexcept nogil:
        cdef int token, best = self.frame_start
        self.reached_final = False
        for token in range(self.frame_start, self.tokens.size()):
            self.reached_final |= self.finals[self.tokens[token].state] < INFINITY
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost + self.final_cost(token) < self.tokens[best].cost + self.final_cost(best):
                best = token
        return best

    cdef best_path(self):
        cdef int token = self.best_final_token()
        cdef double cost = self.tokens[token].cost + self.final_cost(token)
        cdef vector[int] path
        for frame in self.frames:
            cost += frame.offset
        while self.tokens[token].back >= 0:
            if path.size() > self.tokens.size():
                raise ValueError("the graph has a cycle of epsilons with a negative cost")
            path.push_back(self.tokens[token].arc)
            token = self.tokens[token].back
        return np.frombuffer((<char*>path.data())[: path.size() * sizeof(int)], np.int32)[::-1], cost

    @cython.final
    cdef inline float extra_cost(self, Link link) noexcept nogil:
        """How much more the best path through `link` costs than the best path of all."""
        cdef float lost = self.tokens[link.back].cost + link.step - self.tokens[link.token].cost
        return self.work[link.token] + max(lost, <float>0)

    cdef void find_extra_costs(self, bint ended) noexcept nogil:
        """Set `work` to each token's extra cost. Until the utterance ends, that of every current token is zero."""
        cdef int token, back, link, best = self.best_final_token(), frame
        cdef float* extra = self.work.data()
        cdef float through, best_cost = self.tokens[best].cost + self.final_cost(best)
        cdef bint again
        for token in range(self.frame_start, self.tokens.size()):
            extra[token] = self.tokens[token].cost + self.final_cost(token) - best_cost if ended else 0
        for frame in range(<int>self.frames.size() - 1, -1, -1):
            again = True
            while again:  # Epsilon arcs join tokens of one frame, in no particular order.
                again = False
                for token in range(self.end_of(frame).first_token - 1, self.frames[frame].first_token - 1, -1):
                    if extra[token] <= self.lattice_beam:
                        back = self.tokens[token].back
                        if back >= 0 and extra[token] < extra[back]:
                            extra[back] = extra[token]
                            again |= back > token
                for link in range(self.frames[frame].first_link, self.end_of(frame).first_link):
                    if extra[self.links[link].token] <= self.lattice_beam:
                        through, back = self.extra_cost(self.links[link]), self.links[link].back
                        if through <= self.lattice_beam and through < extra[back]:
                            extra[back] = through
                            again |= back >= self.frames[frame].first_token

    cdef void drop_dead_tokens(self, bint ended) noexcept nogil:
        """Drop the tokens and links that can no longer be within the lattice beam, and renumber the rest."""
        self.find_extra_costs(ended)
        cdef int token, link, num_tokens = 0, num_links = 0
        cdef size_t frame
        cdef Frame begin, end
        cdef Link kept
        cdef vector[int] renumbered = vector[int](self.tokens.size())
        for frame in range(self.frames.size()):
            begin, end = self.frames[frame], self.end_of(frame)
            self.frames[frame].first_token, self.frames[frame].first_link = num_tokens, num_links
            for token in range(begin.first_token, end.first_token):
                renumbered[token] = num_tokens
                num_tokens += self.work[token] <= self.lattice_beam
            for link in range(begin.first_link, end.first_link):
                kept = self.links[link]
                if self.work[kept.token] <= self.lattice_beam and self.extra_cost(kept) <= self.lattice_beam:
                    self.links[num_links] = Link(renumbered[kept.token], renumbered[kept.back], kept.arc, kept.step)
                    num_links += 1
        for token in range(<int>self.tokens.size()):
            if self.work[token] <= self.lattice_beam:
                if self.tokens[token].back >= 0:
                    self.tokens[token].back = renumbered[self.tokens[token].back]
                self.tokens[renumbered[token]] = self.tokens[token]
        self.tokens.resize(num_tokens)
        self.links.resize(num_links)
        self.frame_start = self.frames.back().first_token

    cdef LatticeArc lattice_arc(self, Link link, size_t frame) noexcept nogil:
        cdef double acoustic_cost = 0
        if self.arcs[link.arc].ilabel:
            acoustic_cost = (<double>link.step - self.arcs[link.arc].weight + self.frames[frame].offset)
            acoustic_cost /= self.acoustic_scale
        return LatticeArc(link.back, link.token, link.arc, acoustic_cost)
