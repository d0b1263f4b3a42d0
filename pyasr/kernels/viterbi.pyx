"""Viterbi beam search by token passing, which both aligns and decodes.

Read `viterbi` and `token_passing` in search/textbook.py first: they find the same path. This version differs from
`token_passing` as follows.

- Tokens live in one array, and hold a back-pointer in place of their words. Dead ones are dropped now and then.
- A hash table finds the token of a state. So the memory of a search depends on its beam, and not on the graph.
- Frames may come a few at a time, and the best path can be read between them.
- Besides the beam, `max_active` and `min_active` bound the number of tokens (histogram pruning).
- The best token is passed first. That gives a tight cutoff at once, so most bad tokens are never made.
- Arcs are followed in two passes: one lists the candidates within the beam, and one recombines them in their target
  states. Each can then prefetch what it will need, since the search of a large graph mostly waits for memory.
- A pdf is scored only when an arc needs it, and then for BLOCK frames at once.
- Each frame's best cost is subtracted, so that single precision is enough for any length.
- A path that loses by less than the lattice beam is kept as a link, from which traceback.pxi makes a lattice.
- A packed graph is unpacked as the search reaches its states.
- A small side graph, such as one of a user's phrases, can be searched along with the graph; see search_graph.pxi.

Pruning by the scores of coming frames spares only a tenth of the tokens, as most differ in their language model costs.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.string cimport memset
from libcpp.algorithm cimport nth_element, reverse
from libcpp.vector cimport vector

from pyasr.kernels.packed cimport BLOCK_SLOTS, Arc, State, Unpacker, load_state
from pyasr.kernels.scores cimport BLOCK, FrameScores

include "search_graph.pxi"
include "traceback.pxi"

cdef extern from * nogil:
    void __builtin_prefetch(const void*)

cdef enum:
    SLOTS_PER_TOKEN = 6  # Or half as many. In a fuller hash table, collisions take much of the time.
    NUM_BINS = 128  # Of the histogram of costs.
    PREFETCH_AHEAD = 12  # How many items ahead to prefetch.
    MANY_PDFS = 500  # A model with fewer pdfs fits in the cache, so the order of scoring them does not matter.
    MAX_VISITS = 1000  # More visits per token than this in one frame mean a cycle of epsilons with negative cost.

cdef float BEAM_DELTA = 0.5, WORST_COST = 1e20


cdef inline unsigned first_slot(int state, int bits) noexcept nogil:
    """Fibonacci hashing, which spreads a run of states evenly."""
    return <unsigned>state * 2654435769U >> (32 - bits)


cdef inline int bin_of(float place) noexcept nogil:
    """The last bin takes all that lies beyond the others, and what is not a number."""
    return <int>place if 0 <= place < NUM_BINS else NUM_BINS


@cython.final
cdef class Search(Traceback):
    """One search of a graph, for one utterance at a time: `begin`, `advance`, and then `best_path` or `lattice`."""

    cdef SearchGraph graph
    cdef int num_pdfs, max_active, min_active
    cdef float beam
    cdef size_t room, collect_at

    cdef vector[unsigned] slots  # The hash table. A slot holds a token plus 1, and is free if that is of a past frame.
    cdef int slot_bits  # Each frame uses only as much of the table as it needs, so that it stays in the cache.

    cdef FrameScores scores
    cdef vector[float] block_costs  # Acoustic costs, a row for each frame. NaN means not yet computed.
    cdef vector[int] filled  # The pdfs that have been scored for this block.
    cdef vector[ArcRange] arc_ranges  # One for each token of the newest frame.
    cdef vector[Token] candidates  # Tokens extended along arcs, before recombination.
    cdef vector[int] queue  # The tokens whose epsilon arcs are still to be followed.
    cdef vector[int] active  # The tokens that survived pruning.

    def __init__(self, SearchGraph graph not None, size_t room=1 << 19):
        """Dead tokens and links are first dropped when there are `room` in all. Less saves memory, and takes time."""
        self.graph, self.arrays, self.num_pdfs, self.room = graph, graph.arrays, graph.num_pdfs, room
        self.block_costs.assign(BLOCK * (self.num_pdfs + 1), NAN)
        for lane in range(BLOCK):
            self.costs_of(lane)[self.num_pdfs] = INFINITY  # What an epsilon reads, so that it passes no frame.
        if graph.unpacker is not None:
            self.tokens.reserve(2 * room)  # Growing by steps would touch twice the memory.

    def begin(self, float acoustic_scale, float beam, int max_active, int min_active, float lattice_beam):
        """Start an utterance. A `lattice_beam` of 0 keeps no lattice."""
        self.acoustic_scale, self.beam, self.lattice_beam = acoustic_scale, beam, lattice_beam
        self.max_active, self.min_active = max(max_active, 1), min(min_active, max_active - 1)
        self.collect_at = self.room
        self.tokens.clear()
        self.links.clear()
        self.frames.clear()
        with nogil:
            self.slots.assign(self.slots.size(), 0)
            self.open_frame(0, 1)
            self.candidates.assign(1, Token(0, self.graph.start, -1, -1, 0))
            self.recombine(1, beam)
            self.close_frame(beam)

    def advance(self, FrameScores scores not None):
        """Read the next frames of the utterance."""
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        self.scores = scores
        cdef Py_ssize_t frame
        with nogil:
            for frame in range(scores.num_frames):
                if self.tokens.size() == self.frame_start:
                    break
                if self.tokens.size() + self.links.size() > self.collect_at:
                    self.drop_dead_tokens()
                    self.slots.assign(self.slots.size(), 0)
                    self.collect_at = self.room + 3 * (self.tokens.size() + self.links.size())
                self.close_frame(self.follow_emitting(frame))
        self.scores = None

    cdef void open_frame(self, float offset, size_t num_tokens) noexcept nogil:
        """For about that many tokens."""
        self.frame_start = self.tokens.size()
        self.frames.push_back(Frame(self.frame_start, self.links.size(), offset))
        self.queue.clear()
        self.arc_ranges.clear()
        self.size_slots(num_tokens)

    cdef int close_frame(self, float cutoff) except -1 nogil:
        self.follow_epsilons(cutoff)
        if self.arrays.side_arcs:
            self.enter_side_graph(cutoff)
            self.follow_epsilons(cutoff)
        return 0

    cdef inline unsigned* slot_of(self, int state) noexcept nogil:
        """The slot of the current token in `state`, or else a free one for it."""
        cdef unsigned* slots = self.slots.data()
        cdef unsigned slot = first_slot(state, self.slot_bits)
        while slots[slot] > self.frame_start and self.tokens[slots[slot] - 1].state != state:
            slot = (slot + 1) & ((1U << self.slot_bits) - 1)
        return slots + slot

    cdef void size_slots(self, size_t num_tokens) noexcept nogil:
        self.slot_bits = 8
        while SLOTS_PER_TOKEN * num_tokens >> self.slot_bits:
            self.slot_bits += 1
        if self.slots.size() < <size_t>1 << self.slot_bits:
            self.slots.resize(<size_t>1 << self.slot_bits)

    cdef void grow_slots(self) noexcept nogil:
        cdef unsigned token
        self.size_slots(self.tokens.size() - self.frame_start)
        memset(self.slots.data(), 0, sizeof(unsigned) << self.slot_bits)
        for token in range(self.frame_start, self.tokens.size()):
            self.slot_of(self.tokens[token].state)[0] = token + 1

    cdef void recombine(self, size_t count, float cutoff) noexcept nogil:
        """Each of the first candidates, if within `cutoff`, becomes the token of its state or competes with it."""
        cdef const Token* candidates = self.candidates.data()
        cdef unsigned* slot
        cdef size_t index
        cdef int state
        for index in range(min(count, <size_t>PREFETCH_AHEAD)):
            __builtin_prefetch(self.arrays.states + candidates[index].state)
        for index in range(count):
            state = candidates[min(index + PREFETCH_AHEAD, count - 1)].state
            __builtin_prefetch(self.arrays.states + state)
            __builtin_prefetch(self.slots.data() + first_slot(state, self.slot_bits))
            if candidates[index].cost > cutoff:
                continue
            slot = self.slot_of(candidates[index].state)
            if slot[0] <= self.frame_start:
                self.add_token(slot, candidates + index)
            else:
                self.compete(slot[0] - 1, candidates + index)

    cdef inline void add_token(self, unsigned* slot, const Token* new) noexcept nogil:
        cdef const State* entered = self.graph.reach(new.state)
        cdef unsigned token = self.tokens.size()
        slot[0] = token + 1
        self.tokens.push_back(new[0])
        self.arc_ranges.push_back(ArcRange(entered[0] >> 1, entered[1] >> 1))
        if entered[0] & 1:
            self.queue.push_back(token)
            __builtin_prefetch(self.arrays.arcs + (entered[0] >> 1))
        if SLOTS_PER_TOKEN * (token - self.frame_start) >> (self.slot_bits + 1):
            self.grow_slots()

    cdef inline void compete(self, int token, const Token* new) noexcept nogil:
        """Within the lattice beam, the worse of the two becomes a link."""
        cdef Token* old = &self.tokens[token]
        if not new.cost < old.cost:
            if new.cost - old.cost < self.lattice_beam:
                self.add_link(token, new)
            return
        if old.cost - new.cost < self.lattice_beam and old.back >= 0:
            self.add_link(token, old)
        old[0] = new[0]
        # After an emitting arc, the token is in the queue already, as epsilons are followed later.
        if new.back >= <int>self.frame_start and state_at(&self.arrays, new.state)[0] & 1:
            self.queue.push_back(token)

    cdef inline void add_link(self, int token, const Token* path) noexcept nogil:
        """Field by field. To copy a record that has just been written stalls the processor."""
        self.links.emplace_back()
        cdef Link* link = &self.links.back()
        link.token, link.back, link.arc, link.step = token, path.back, path.arc, path.step

    cdef inline float* costs_of(self, Py_ssize_t frame) noexcept nogil:
        return &self.block_costs[frame % BLOCK * (self.num_pdfs + 1)]

    cdef void fill(self, int pdf, Py_ssize_t frame) noexcept nogil:
        cdef float scores[BLOCK]
        cdef float cost
        cdef int lane
        self.scores.fill(pdf, frame - frame % BLOCK, scores)
        self.filled.push_back(pdf)
        for lane in range(BLOCK):
            cost = -self.acoustic_scale * scores[lane]
            self.costs_of(lane)[pdf] = cost if -WORST_COST < cost < WORST_COST else WORST_COST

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
                self.costs_of(lane)[pdf] = NAN
        self.filled.clear()

    cdef float prune(self, float best, float beam, int max_active, int min_active) noexcept nogil:
        """List the surviving tokens in `active`. Return the beam, as max_active or min_active changed it."""
        cdef int first = self.frame_start, count = self.tokens.size() - first, token, kept = 0, rank
        cdef float cutoff = best + beam
        for token in range(first, first + count):
            kept += self.tokens[token].cost < cutoff
        if kept > max_active or kept < min_active:
            rank = max_active if kept > max_active else min_active
            cutoff = self.cost_of_rank(rank, best, beam) if rank < count else INFINITY
            beam = cutoff - best + BEAM_DELTA
        self.active.resize(count + 1)
        kept = 0
        for token in range(first, first + count):
            self.active[kept] = token
            kept += self.tokens[token].cost <= cutoff
        self.active.resize(kept)
        return beam

    cdef float cost_of_rank(self, int rank, float best, float beam) noexcept nogil:
        """Of the current tokens, counted from 1. Sorting is slow, so a histogram leaves only a few to sort."""
        cdef const Token* tokens = self.tokens.data() + self.frame_start
        cdef int count = self.tokens.size() - self.frame_start, token, chosen = 0, kept = 0
        cdef float scale = NUM_BINS / beam
        cdef int[NUM_BINS + 1] counts
        memset(counts, 0, sizeof(counts))
        for token in range(count):
            counts[bin_of((tokens[token].cost - best) * scale)] += 1
        while counts[chosen] < rank:
            rank -= counts[chosen]
            chosen += 1
        self.work.resize(counts[chosen] + 1)
        for token in range(count):
            self.work[kept] = tokens[token].cost
            kept += bin_of((tokens[token].cost - best) * scale) == chosen
        nth_element(self.work.begin(), self.work.begin() + rank - 1, self.work.begin() + kept)
        return self.work[rank - 1]

    cdef float follow_emitting(self, Py_ssize_t frame) noexcept nogil:
        """Pass the last frame's tokens over the arcs that read `frame`. Return the cutoff of the new tokens."""
        cdef int best = self.frame_start, token
        cdef size_t index, count
        cdef float offset = self.tokens[best].cost, beam, cutoff
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost < offset:
                best, offset = token, self.tokens[token].cost
        beam = self.prune(offset, self.beam, self.max_active, self.min_active)
        for index in range(self.active.size()):
            if self.active[index] == best:  # The best token goes first, to make the cutoff tight from the start.
                self.active[index], self.active[0] = self.active[0], best
                break
        if frame % BLOCK == 0:
            self.open_block(frame)

        count = self.expand(frame, offset, beam, &cutoff)
        self.open_frame(offset, count)
        self.recombine(count, cutoff)
        return cutoff

    cdef inline Token* room_for(self, size_t count) noexcept nogil:
        if count > self.candidates.size():
            self.candidates.resize(2 * count)
        return self.candidates.data()

    cdef size_t expand(self, Py_ssize_t frame, float offset, float beam, float* final_cutoff) noexcept nogil:
        """Extend the active tokens along emitting arcs. Return the number of candidates that may be in the beam."""
        cdef const float* costs = self.costs_of(frame)
        cdef const int* pdf_of = &self.graph.pdf_of[0]
        cdef const int* active = self.active.data()
        cdef Arrays graph = self.arrays
        cdef const Arc* arc
        cdef const ArcRange* arc_ranges = self.arc_ranges.data() - self.frame_start
        cdef Token* candidates = self.candidates.data()
        cdef size_t index, count = 0, num_active = self.active.size()
        cdef float cutoff = INFINITY, start, step, cost
        cdef unsigned number, first, end
        cdef int token, pdf
        for index in range(num_active):
            token = active[min(index + PREFETCH_AHEAD, num_active - 1)]
            __builtin_prefetch(graph.arcs + arc_ranges[token].first)
            __builtin_prefetch(graph.arcs + arc_ranges[token].end - 1)
            token = active[index]
            start, first, end = self.tokens[token].cost, arc_ranges[token].first, arc_ranges[token].end
            candidates = self.room_for(count + (end - first))
            arc = arc_at(&graph, first)
            for number in range(first, end):
                pdf = pdf_of[arc.ilabel]
                if costs[pdf] != costs[pdf]:  # NaN
                    self.fill(pdf, frame)
                step = arc.weight + (costs[pdf] - offset)
                cost = start + step
                # Always written, and counted only if within the beam: the processor could not predict a branch.
                candidates[count] = Token(cost, arc.target, token, number, step)
                count += cost < cutoff
                cutoff = min(cutoff, cost + beam)
                arc += 1
        final_cutoff[0] = cutoff
        return count

    cdef int follow_epsilons(self, float cutoff) except -1 nogil:
        """Empty the queue. The tokens that it has are extended together, and may put others in it."""
        cdef size_t visits = 0, count
        cdef int token
        while self.queue.size():
            visits, count = visits + self.queue.size(), 0
            if visits > MAX_VISITS * (self.tokens.size() - self.frame_start):
                with gil:
                    raise ValueError("the graph has a cycle of epsilons with a negative cost")
            for token in self.queue:
                if self.tokens[token].cost < cutoff:
                    count = self.list_epsilons(token, self.arc_ranges[token - self.frame_start], cutoff, count)
            self.queue.clear()
            self.recombine(count, cutoff)
        return 0

    cdef inline size_t list_epsilons(self, int token, ArcRange arcs, float cutoff, size_t count) noexcept nogil:
        """Extend a token along the epsilons among `arcs`, after `count` other candidates. Return the new count."""
        cdef Token* candidates = self.room_for(count + (arcs.end - arcs.first))
        cdef const Arc* arc = arc_at(&self.arrays, arcs.first)
        cdef float start = self.tokens[token].cost
        cdef unsigned number
        for number in range(arcs.first, arcs.end):
            if arc.ilabel == 0:
                candidates[count] = Token(start + arc.weight, arc.target, token, number, arc.weight)
                count += start + arc.weight < cutoff
            arc += 1
        return count

    cdef void enter_side_graph(self, float cutoff) noexcept nogil:
        """From each current token at a gate of the main graph."""
        cdef unsigned token, arc
        cdef size_t count = 0
        cdef float least = INFINITY
        cdef ArcRange arc_range
        for arc in range(self.graph.entries.first, self.graph.entries.end):
            least = min(least, arc_at(&self.arrays, arc).weight)
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost + least < cutoff and self.tokens[token].state < self.arrays.num_states:
                arc_range = self.arc_ranges[token - self.frame_start]
                for arc in range(arc_range.first, arc_range.end):
                    if self.graph.is_gate[self.arrays.arcs[arc].ilabel]:
                        count = self.list_epsilons(token, self.graph.entries, cutoff, count)
                        break
        self.recombine(count, cutoff)
