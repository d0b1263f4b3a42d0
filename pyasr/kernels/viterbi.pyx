"""Viterbi beam search by token passing, which both aligns and decodes."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores

include "history.pxi"

cdef extern from * nogil:
    void __builtin_prefetch(const void*)

cdef struct State:
    unsigned arcs  # Twice the index of its first arc, plus one if any of its arcs reads epsilon.
    unsigned token  # Its token in the frame being built, if that token agrees. It is never cleared.

cdef struct Offer:  # A way over an emitting arc that is within the beam so far.
    int back, arc, state
    float step, cost

cdef struct Span:  # The arcs of a token's state.
    unsigned first, end

cdef enum:
    FIRST_COLLECTION = 1 << 19  # Tokens and links to gather before dead ones are first dropped.
    LOOK_AHEAD = 12  # Items by which fetching runs ahead of use; a large graph's search mostly waits for memory.
    MANY_PDFS = 500  # A model with fewer fits in the cache, where the order does not matter.
    MOST_VISITS = 1000  # Mean visits to a token in one frame that only a negative cycle explains.

cdef float BEAM_DELTA = 0.5, WORST_COST = 1e20


@cython.final
cdef class Search(History):
    """Searches one graph, for one utterance at a time. `pdf_of[ilabel]` is the pdf that an arc reads."""

    cdef object owner
    cdef const int[::1] pdf_of
    cdef int start, num_pdfs
    cdef State* states
    cdef size_t widest  # The most arcs that a state has.

    cdef FrameScores scores
    cdef vector[float] block_costs  # BLOCK by num_pdfs; NaN until asked for.
    cdef vector[int] filled
    cdef vector[Span] spans  # Of the newest frame's tokens.
    cdef vector[Offer] offers
    cdef vector[int] queue, live

    def __init__(self, int start, finals, offsets, arcs, pdf_of):
        cdef const long long[::1] first = offsets.astype(np.longlong, copy=False)
        cdef const int[::1] words = arcs.view(np.int32)
        cdef Py_ssize_t state, arc, num_states = len(finals)
        cdef int[::1] room = np.zeros(2 * num_states + 2, np.int32)  # numpy asks for huge pages.
        self.owner, self.arcs, self.states = (words, room), <const Arc*>&words[0], <State*>&room[0]
        self.start, self.finals, self.pdf_of, self.num_pdfs = start, finals, pdf_of, pdf_of.max() + 1
        if not (0 <= start < num_states == len(first) - 1 and pdf_of[1:].min() >= 0 and first[0] == 0):
            raise ValueError("the graph is empty")
        for state in range(num_states):
            if not first[state] <= first[state + 1] <= len(words) // 4:
                raise ValueError("the graph is corrupt")
            self.states[state + 1].arcs = 2 * first[state + 1]
            self.widest = max(self.widest, <size_t>(first[state + 1] - first[state]))
            for arc in range(first[state], first[state + 1]):
                if not (0 <= self.arcs[arc].target < num_states and 0 <= self.arcs[arc].ilabel < len(self.pdf_of)):
                    raise ValueError("the graph reads transition ids that the model does not have")
                self.states[state].arcs |= self.arcs[arc].ilabel == 0
        self.block_costs.assign(BLOCK * self.num_pdfs, NAN)

    def run(
        self, FrameScores scores not None, float acoustic_scale, float beam, int max_active, int min_active,
        float lattice_beam,
    ):
        """Return the arcs of the best path and its cost, or None if no path is as long as the utterance.

        Where no final state is reached, every state counts as final. A `lattice_beam` of 0 keeps no lattice.
        """
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        self.scores, self.acoustic_scale, self.lattice_beam = scores, acoustic_scale, lattice_beam
        self.tokens.clear()
        self.links.clear()
        self.frames.clear()
        cdef Py_ssize_t frame
        cdef size_t collect_at = FIRST_COLLECTION
        cdef float cutoff
        with nogil:
            self.open_frame(0)
            self.enter(self.start, 0, -1, -1, 0)
            self.follow_epsilons(beam)
            for frame in range(scores.num_frames):
                cutoff = self.follow_emitting(frame, beam, max(max_active, 1), min(min_active, max_active - 1))
                if self.tokens.size() == self.building:
                    with gil:
                        return None
                self.follow_epsilons(cutoff)
                if self.tokens.size() + self.links.size() > collect_at:
                    self.work.assign(self.tokens.size(), INFINITY)
                    self.collect(False)
                    collect_at = FIRST_COLLECTION + 3 * (self.tokens.size() + self.links.size())
        return self.best_path()

    cdef void open_frame(self, float offset) noexcept nogil:
        self.building = self.tokens.size()
        self.frames.push_back(Frame(self.building, self.links.size(), offset))
        self.queue.clear()
        self.spans.clear()

    cdef inline void enter(self, int state, float cost, int back, int arc, float step) noexcept nogil:
        """Offer a way into `state`. The loser of a meeting becomes a link if it lost by less than the lattice beam."""
        cdef State* entered = &self.states[state]
        cdef unsigned token = entered.token
        if token - self.building >= self.tokens.size() - self.building or self.tokens[token].state != state:
            entered.token = token = self.tokens.size()
            self.tokens.push_back(Token(cost, state, back, arc, step))
            self.spans.push_back(Span(entered.arcs >> 1, (entered + 1).arcs >> 1))
        elif cost < self.tokens[token].cost:
            if self.tokens[token].cost - cost < self.lattice_beam and self.tokens[token].back >= 0:
                self.links.push_back(self.best_link(token))
            self.tokens[token] = Token(cost, state, back, arc, step)
            if back < <int>self.building:
                return  # Epsilons are followed later, and the token is in their queue already.
        else:
            if cost - self.tokens[token].cost < self.lattice_beam:
                self.links.push_back(Link(token, back, arc, step))
            return
        if entered.arcs & 1:
            self.queue.push_back(token)
            __builtin_prefetch(&self.arcs[entered.arcs >> 1])

    cdef void fill(self, int pdf, Py_ssize_t frame) noexcept nogil:
        cdef float scores[BLOCK]
        cdef float cost
        cdef int lane
        self.scores.fill(pdf, frame - frame % BLOCK, scores)
        self.filled.push_back(pdf)
        for lane in range(BLOCK):
            cost = -self.acoustic_scale * scores[lane]
            self.block_costs[lane * self.num_pdfs + pdf] = cost if -WORST_COST < cost < WORST_COST else WORST_COST

    cdef void open_block(self, Py_ssize_t frame) noexcept nogil:
        """Forget the last block's scores. A wide search will want most pdfs, and scoring them in order is quicker."""
        cdef int pdf, lane
        if 2 * self.live.size() > <size_t>self.num_pdfs >= MANY_PDFS:
            self.filled.clear()
            for pdf in range(self.num_pdfs):
                self.fill(pdf, frame)
            return
        for lane in range(BLOCK):
            for pdf in self.filled:
                self.block_costs[lane * self.num_pdfs + pdf] = NAN
        self.filled.clear()

    cdef float prune(self, float best, float beam, int max_active, int min_active) noexcept nogil:
        """Gather the last frame's survivors in `live`, and return the beam that they span."""
        cdef int first = self.building, count = self.tokens.size() - first, token, kept = 0, rank
        cdef float cutoff = best + beam
        for token in range(first, first + count):
            kept += self.tokens[token].cost < cutoff
        if kept > max_active or kept < min_active:
            rank = max_active if kept > max_active else min_active
            cutoff = INFINITY
            if rank < count:
                self.work.resize(count)
                for token in range(count):
                    self.work[token] = self.tokens[first + token].cost
                nth_element(self.work.begin(), self.work.begin() + rank - 1, self.work.end())
                cutoff = self.work[rank - 1]
            beam = cutoff - best + BEAM_DELTA
        self.live.resize(count + 1)
        kept = 0
        for token in range(first, first + count):
            self.live[kept] = token
            kept += self.tokens[token].cost <= cutoff
        self.live.resize(kept)
        return beam

    cdef float follow_emitting(self, Py_ssize_t frame, float beam, int max_active, int min_active) noexcept nogil:
        """Pass the last frame's tokens over the arcs that read `frame`. Return the cutoff of the new tokens."""
        cdef int best = self.building, token
        cdef size_t index, count
        cdef float offset = self.tokens[best].cost, cutoff
        for token in range(self.building, self.tokens.size()):
            if self.tokens[token].cost < offset:
                best, offset = token, self.tokens[token].cost
        beam = self.prune(offset, beam, max_active, min_active)
        for index in range(self.live.size()):
            if self.live[index] == best:  # Going first, it makes the cutoff tight from the start.
                self.live[index], self.live[0] = self.live[0], best
                break
        if frame % BLOCK == 0:
            self.open_block(frame)

        count = self.gather_offers(frame, offset, beam, &cutoff)
        self.open_frame(offset)
        cdef const Offer* offers = self.offers.data()
        for index in range(count):
            __builtin_prefetch(&self.states[offers[min(index + 2 * LOOK_AHEAD, count - 1)].state])
            self.enter(offers[index].state, offers[index].cost, offers[index].back, offers[index].arc, offers[index].step)
        return cutoff

    cdef size_t gather_offers(self, Py_ssize_t frame, float offset, float beam, float* final_cutoff) noexcept nogil:
        """List the ways on from the live tokens that end within `beam` of the best one, and return their number."""
        cdef const float* costs = &self.block_costs[frame % BLOCK * self.num_pdfs]
        cdef const int* pdf_of = &self.pdf_of[0]
        cdef const int* live = self.live.data()
        cdef const Arc* arcs = self.arcs
        cdef const Span* spans = self.spans.data() - self.building
        cdef Offer* offers = self.offers.data()
        cdef size_t index, count = 0, kept = 0, num_live = self.live.size()
        cdef float cutoff = INFINITY, start, step, cost
        cdef unsigned arc
        cdef int token, pdf
        for index in range(num_live):
            if count + self.widest > self.offers.size():
                self.offers.resize(2 * count + self.widest)
                offers = self.offers.data()
            token = live[min(index + LOOK_AHEAD, num_live - 1)]
            __builtin_prefetch(&arcs[spans[token].first])
            __builtin_prefetch(&arcs[spans[token].end] - 1)
            token = live[index]
            start = self.tokens[token].cost
            for arc in range(spans[token].first, spans[token].end):
                if arcs[arc].ilabel:
                    pdf = pdf_of[arcs[arc].ilabel]
                    if costs[pdf] != costs[pdf]:
                        self.fill(pdf, frame)
                    step = arcs[arc].weight + (costs[pdf] - offset)
                    cost = start + step
                    # Written always and kept only if good, because that branch could not be predicted.
                    offers[count] = Offer(token, arc, arcs[arc].target, step, cost)
                    count += cost < cutoff
                    cutoff = min(cutoff, cost + beam)
        for index in range(count):
            offers[kept] = offers[index]
            kept += offers[index].cost <= cutoff
        final_cutoff[0] = cutoff
        return kept

    cdef int follow_epsilons(self, float cutoff) except -1 nogil:
        cdef size_t visits = 0
        cdef unsigned arc
        cdef int token
        cdef Token source
        cdef Span span
        cdef float cost
        while visits < self.queue.size():
            token = self.queue[visits]
            source = self.tokens[token]
            visits += 1
            if visits > MOST_VISITS * (self.tokens.size() - self.building):
                with gil:
                    raise ValueError("the graph has a cycle of epsilons with a negative cost")
            if source.cost >= cutoff:
                continue
            span = self.spans[token - self.building]
            for arc in range(span.first, span.end):
                if self.arcs[arc].ilabel == 0:
                    cost = source.cost + self.arcs[arc].weight
                    if cost < cutoff:
                        self.enter(self.arcs[arc].target, cost, token, arc, self.arcs[arc].weight)
        return 0
