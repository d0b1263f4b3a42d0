"""Viterbi beam search by token passing, which both aligns and decodes.

Read `viterbi` and `token_passing` in search/textbook.py first: they find the same path. This version differs from
`token_passing` as follows.

- Tokens active in one array, and hold a back-pointer in place of their words. Dead ones are dropped now and then.
- Besides the beam, `max_active` and `min_active` bound the number of tokens (histogram pruning).
- The best token is passed first. That gives a tight cutoff at once, so most bad tokens are never made.
- A frame takes two passes: one lists the candidates within the beam, and one recombines them in their target states.
  Each can then prefetch what it will need, since the search of a large graph mostly waits for memory.
- A pdf is scored only when an arc needs it, and then for BLOCK frames at once.
- Each frame's best cost is subtracted, so that single precision is enough for any length.
- A path that loses by less than the lattice beam is kept as a link, from which traceback.pxi makes a lattice.
- A packed graph is unpacked as the search reaches its states.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from pyasr.kernels.packed cimport BLOCK_SLOTS, Arc, State, Unpacker
from pyasr.kernels.scores cimport BLOCK, FrameScores

include "traceback.pxi"

cdef extern from * nogil:
    void __builtin_prefetch(const void*)

cdef struct Candidate:  # A token extended along an emitting arc, before recombination.
    int back, arc, state
    float step, cost

cdef struct ArcRange:  # The arcs that leave a token's state.
    unsigned first, end

cdef enum:
    FIRST_COLLECTION = 1 << 19  # Dead tokens and links are first dropped when there are this many in all.
    PREFETCH_AHEAD = 12  # How many items ahead to prefetch.
    MANY_PDFS = 500  # A model with fewer pdfs fits in the cache, so the order of scoring them does not matter.
    MAX_VISITS = 1000  # More visits per token than this in one frame mean a cycle of epsilons with negative cost.

cdef float BEAM_DELTA = 0.5, WORST_COST = 1e20

FOREIGN_IDS = "the graph reads transition ids that the model does not have"


@cython.final
cdef class Search(Traceback):
    """Searches one graph, an Fst or an Unpacker, for one utterance at a time. An arc reads the pdf `pdf_of[ilabel]`."""

    cdef object owner
    cdef Unpacker unpacker
    cdef const int[::1] pdf_of
    cdef int start, num_pdfs
    cdef State* states
    cdef size_t max_arcs  # The most arcs that a state has.

    cdef FrameScores scores
    cdef vector[float] block_costs  # Acoustic costs, BLOCK frames by num_pdfs. NaN means not yet computed.
    cdef vector[int] filled  # The pdfs that have been scored for this block.
    cdef vector[ArcRange] arc_ranges  # One for each token of the newest frame.
    cdef vector[Candidate] candidates
    cdef vector[int] queue  # The tokens whose epsilon arcs are still to be followed.
    cdef vector[int] active  # The tokens that survived pruning.

    def __init__(self, graph, pdf_of):
        cdef const int[::1] fields = graph.arcs.view(np.int32)
        cdef int[::1] memory = np.zeros(2 * len(graph.finals) + 2, np.int32)  # From numpy, which asks for huge pages.
        self.owner, self.arcs, self.states = (fields, memory), <const Arc*>&fields[0], <State*>&memory[0]
        self.start, self.finals, self.pdf_of, self.num_pdfs = graph.start, graph.finals, pdf_of, pdf_of.max() + 1
        if not (0 <= self.start < len(graph.finals) and pdf_of[1:].min() >= 0):
            raise ValueError("the graph is empty")
        if not isinstance(graph, Unpacker):
            self.index_states(graph.offsets.astype(np.longlong, copy=False), len(fields) // 4)
        elif graph.num_labels <= len(pdf_of):
            self.unpacker = graph
            self.tokens.reserve(2 * FIRST_COLLECTION)  # Growing by steps would touch twice the memory.
        else:
            raise ValueError(FOREIGN_IDS)
        self.block_costs.assign(BLOCK * self.num_pdfs, NAN)

    cdef index_states(self, const long long[::1] first, Py_ssize_t num_arcs):
        """Fill in `states` for a whole graph, and check its indices."""
        cdef Py_ssize_t state, arc, num_states = self.finals.shape[0], num_ids = self.pdf_of.shape[0]
        if first.shape[0] != num_states + 1 or first[0] != 0:
            raise ValueError("the graph is corrupt")
        with nogil:
            for state in range(num_states):
                if not first[state] <= first[state + 1] <= num_arcs:
                    raise ValueError("the graph is corrupt")
                self.states[state + 1].arcs = 2 * first[state + 1]
                self.max_arcs = max(self.max_arcs, <size_t>(first[state + 1] - first[state]))
                for arc in range(first[state], first[state + 1]):
                    if not (0 <= self.arcs[arc].target < num_states and 0 <= self.arcs[arc].ilabel < num_ids):
                        with gil:
                            raise ValueError(FOREIGN_IDS)
                    self.states[state].arcs |= self.arcs[arc].ilabel == 0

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
            self.recombine(self.start, 0, -1, -1, 0)
            self.follow_epsilons(beam)
            for frame in range(scores.num_frames):
                cutoff = self.follow_emitting(frame, beam, max(max_active, 1), min(min_active, max_active - 1))
                if self.tokens.size() == self.frame_start:
                    with gil:
                        return None
                self.follow_epsilons(cutoff)
                if self.tokens.size() + self.links.size() > collect_at:
                    self.work.assign(self.tokens.size(), INFINITY)
                    self.drop_dead_tokens(False)
                    collect_at = FIRST_COLLECTION + 3 * (self.tokens.size() + self.links.size())
        return self.best_path()

    cdef void open_frame(self, float offset) noexcept nogil:
        self.frame_start = self.tokens.size()
        self.frames.push_back(Frame(self.frame_start, self.links.size(), offset))
        self.queue.clear()
        self.arc_ranges.clear()

    cdef inline void recombine(self, int state, float cost, int back, int arc, float step) noexcept nogil:
        """Keep the better of a new path and the token in `state`. Within the lattice beam, the worse becomes a link."""
        cdef State* entered = &self.states[state]
        cdef unsigned token = entered.token
        if token - self.frame_start >= self.tokens.size() - self.frame_start or self.tokens[token].state != state:
            if entered.arcs == 0 and self.unpacker is not None:
                self.unpack(state // BLOCK_SLOTS)
            entered.token = token = self.tokens.size()
            self.tokens.push_back(Token(cost, state, back, arc, step))
            self.arc_ranges.push_back(ArcRange(entered.arcs >> 1, (entered + 1).arcs >> 1))
        elif cost < self.tokens[token].cost:
            if self.tokens[token].cost - cost < self.lattice_beam and self.tokens[token].back >= 0:
                self.links.push_back(self.best_link(token))
            self.tokens[token] = Token(cost, state, back, arc, step)
            if back < <int>self.frame_start:
                return  # Epsilons are followed later, and the token is in their queue already.
        else:
            if cost - self.tokens[token].cost < self.lattice_beam:
                self.links.push_back(Link(token, back, arc, step))
            return
        if entered.arcs & 1:
            self.queue.push_back(token)
            __builtin_prefetch(&self.arcs[entered.arcs >> 1])

    cdef void unpack(self, int place) noexcept nogil:
        self.max_arcs = max(self.max_arcs, <size_t>self.unpacker.unpack(place, self.states + place * BLOCK_SLOTS))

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
        if 2 * self.active.size() > <size_t>self.num_pdfs >= MANY_PDFS:
            self.filled.clear()
            for pdf in range(self.num_pdfs):
                self.fill(pdf, frame)
            return
        for lane in range(BLOCK):
            for pdf in self.filled:
                self.block_costs[lane * self.num_pdfs + pdf] = NAN
        self.filled.clear()

    cdef float prune(self, float best, float beam, int max_active, int min_active) noexcept nogil:
        """List the surviving tokens in `active`. Return the beam, as max_active or min_active changed it."""
        cdef int first = self.frame_start, count = self.tokens.size() - first, token, kept = 0, rank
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
        self.active.resize(count + 1)
        kept = 0
        for token in range(first, first + count):
            self.active[kept] = token
            kept += self.tokens[token].cost <= cutoff
        self.active.resize(kept)
        return beam

    cdef float follow_emitting(self, Py_ssize_t frame, float beam, int max_active, int min_active) noexcept nogil:
        """Pass the last frame's tokens over the arcs that read `frame`. Return the cutoff of the new tokens."""
        cdef int best = self.frame_start, token
        cdef size_t index, count
        cdef float offset = self.tokens[best].cost, cutoff
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost < offset:
                best, offset = token, self.tokens[token].cost
        beam = self.prune(offset, beam, max_active, min_active)
        for index in range(self.active.size()):
            if self.active[index] == best:  # The best token goes first, to make the cutoff tight from the start.
                self.active[index], self.active[0] = self.active[0], best
                break
        if frame % BLOCK == 0:
            self.open_block(frame)

        count = self.expand(frame, offset, beam, &cutoff)
        self.open_frame(offset)
        cdef const Candidate* candidates = self.candidates.data()
        cdef const Candidate* candidate
        for index in range(count):
            __builtin_prefetch(&self.states[candidates[min(index + 2 * PREFETCH_AHEAD, count - 1)].state])
            candidate = &candidates[index]
            self.recombine(candidate.state, candidate.cost, candidate.back, candidate.arc, candidate.step)
        return cutoff

    cdef size_t expand(self, Py_ssize_t frame, float offset, float beam, float* final_cutoff) noexcept nogil:
        """Extend the active tokens along emitting arcs. Keep the candidates within `beam`, and return how many."""
        cdef const float* costs = &self.block_costs[frame % BLOCK * self.num_pdfs]
        cdef const int* pdf_of = &self.pdf_of[0]
        cdef const int* active = self.active.data()
        cdef const Arc* arcs = self.arcs
        cdef const ArcRange* arc_ranges = self.arc_ranges.data() - self.frame_start
        cdef Candidate* candidates = self.candidates.data()
        cdef size_t index, count = 0, kept = 0, num_active = self.active.size()
        cdef float cutoff = INFINITY, start, step, cost
        cdef unsigned arc
        cdef int token, pdf
        for index in range(num_active):
            if count + self.max_arcs > self.candidates.size():
                self.candidates.resize(2 * count + self.max_arcs)
                candidates = self.candidates.data()
            token = active[min(index + PREFETCH_AHEAD, num_active - 1)]
            __builtin_prefetch(&arcs[arc_ranges[token].first])
            __builtin_prefetch(&arcs[arc_ranges[token].end] - 1)
            token = active[index]
            start = self.tokens[token].cost
            for arc in range(arc_ranges[token].first, arc_ranges[token].end):
                if arcs[arc].ilabel:
                    pdf = pdf_of[arcs[arc].ilabel]
                    if costs[pdf] != costs[pdf]:  # NaN
                        self.fill(pdf, frame)
                    step = arcs[arc].weight + (costs[pdf] - offset)
                    cost = start + step
                    # Always written, and counted only if within the beam: the processor could not predict a branch.
                    candidates[count] = Candidate(token, arc, arcs[arc].target, step, cost)
                    count += cost < cutoff
                    cutoff = min(cutoff, cost + beam)
        for index in range(count):
            candidates[kept] = candidates[index]
            kept += candidates[index].cost <= cutoff
        final_cutoff[0] = cutoff
        return kept

    cdef int follow_epsilons(self, float cutoff) except -1 nogil:
        cdef size_t visits = 0
        cdef unsigned arc
        cdef int token
        cdef Token source
        cdef ArcRange arc_range
        cdef float cost
        while visits < self.queue.size():
            token = self.queue[visits]
            source = self.tokens[token]
            visits += 1
            if visits > MAX_VISITS * (self.tokens.size() - self.frame_start):
                with gil:
                    raise ValueError("the graph has a cycle of epsilons with a negative cost")
            if source.cost >= cutoff:
                continue
            arc_range = self.arc_ranges[token - self.frame_start]
            for arc in range(arc_range.first, arc_range.end):
                if self.arcs[arc].ilabel == 0:
                    cost = source.cost + self.arcs[arc].weight
                    if cost < cutoff:
                        self.recombine(self.arcs[arc].target, cost, token, arc, self.arcs[arc].weight)
        return 0
