"""Viterbi beam search by token passing, which both aligns and decodes.

Read `viterbi` and `token_passing` in search/textbook.py first: they find the same path. This version differs from
`token_passing` as follows.

- Tokens live in one array, and hold a back-pointer in place of their words. Dead ones are dropped now and then.
- A hash table finds the token of a state, so the memory of a search depends on its beam; see recombination.pxi.
- Frames may come a few at a time, and the best path can be read between them.
- Besides the beam, `max_active` and `min_active` bound the number of tokens (histogram pruning).
- Arcs are followed in short passes over arrays: list them, cost them, keep those within the beam, and recombine.
  Whether a path survives cannot be predicted, so no pass branches on it: an item is always written, and counted only
  if it is kept. Each pass can also prefetch what a later one will need.
- A pdf is scored only when an arc needs it, and then for BLOCK frames at once.
- Each frame's best cost is subtracted, so that single precision is enough for any length.
- A path that loses by less than the lattice beam is kept as a link, from which traceback.pxi makes a lattice.
- A packed graph is unpacked as the search reaches its states.
- A small side graph, such as one of a user's phrases, can be searched along with the graph; see search_graph.pxi.

Nothing prunes much better than the plain beam. The scores of coming frames spare a tenth of the tokens, as most differ
in their language model costs. Beams by pdf, phone, fan-out or distance from a word's end spare none at equal errors.
"""

import numpy as np

cimport cython
from libc.float cimport FLT_MAX
from libc.math cimport INFINITY, NAN, fabsf
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport lower_bound, nth_element, reverse
from libcpp.vector cimport vector

from pyasr.kernels.packed cimport BLOCK_SLOTS, Arc, State, Unpacker, load_state
from pyasr.kernels.scores cimport BLOCK, FrameScores

cdef extern from "buffer.h" nogil:
    cdef cppclass Buffer[T]:
        T& operator[](size_t)
        T* data()
        T* at_least(size_t count)
        size_t size()
        void clear()
        void push_back(const T&)
        void reserve(size_t)
        void resize(size_t)

    void write_eight[T](T* place, T first, T step)

cdef extern from * nogil:
    bint unlikely(bint)
    void __builtin_prefetch(const void*)

include "search_graph.pxi"
include "traceback.pxi"
include "recombination.pxi"

cdef enum:
    NUM_BINS = 128  # Of the histogram of costs.
    ARCS_AHEAD = 48  # How many arcs ahead to prefetch.
    MANY_PDFS = 500  # A model with fewer pdfs fits in the cache, so the order of scoring them does not matter.
    MAX_VISITS = 1000  # More visits per token than this in one frame mean a cycle of epsilons with negative cost.

ctypedef const Arc* ArcPointer

cdef float BEAM_DELTA = 0.5, WORST_COST = 1e20


cdef inline int bin_of(float place) noexcept nogil:
    """The last bin takes all that lies beyond the others, and what is not a number."""
    return <int>place if 0 <= place < NUM_BINS else NUM_BINS


@cython.final
cdef class Search(Recombination):
    """One search of a graph, for one utterance at a time: `begin`, `advance`, and then `best_path` or `lattice`."""

    cdef int num_pdfs, max_active, min_active
    cdef float beam
    cdef float best_cost  # Of the current tokens.
    cdef size_t room, collect_at

    cdef FrameScores scores
    cdef vector[float] block_costs  # Acoustic costs, a row for each frame. NaN means not yet computed.
    cdef Buffer[int] filled  # The pdfs that have been scored for this block.
    cdef vector[float] epsilon_costs  # A row in which only epsilon arcs can be taken.
    cdef Buffer[int] active  # The tokens that survived pruning.

    # The arcs to follow, the tokens that they leave, the costs of their paths, and which of them are within the beam.
    cdef Buffer[ArcPointer] listed_arcs
    cdef Buffer[int] listed_tokens
    cdef Buffer[float] listed_costs
    cdef Buffer[unsigned] kept

    def __init__(self, SearchGraph graph not None, size_t room=1 << 19):
        """Dead tokens and links are first dropped when there are `room` in all. Less saves memory, and takes time."""
        self.graph, self.arrays, self.num_pdfs, self.room = graph, graph.arrays, graph.num_pdfs, room
        self.block_costs.assign(BLOCK * (self.num_pdfs + 1), NAN)
        for lane in range(BLOCK):
            self.costs_of(lane)[self.num_pdfs] = INFINITY  # What an epsilon reads, so that it passes no frame.
        self.epsilon_costs.assign(self.num_pdfs, INFINITY)
        self.epsilon_costs.push_back(0)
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
            self.slots.clear()
            self.open_frame(0, 1)
            self.candidates.at_least(1 + SLOTS_AHEAD)[0] = Token(0, self.graph.start, -1, -1)
            self.best_cost = 0
            self.recombine(1)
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
                    self.slots.clear()
                    self.collect_at = self.room + 3 * (self.tokens.size() + self.links.size())
                self.close_frame(self.follow_emitting(frame))
        self.scores = None

    cdef int close_frame(self, float cutoff) except -1 nogil:
        self.frames.back().epsilons = self.end()
        self.follow_epsilons(cutoff)
        if self.arrays.side_arcs:
            self.enter_side_graph(cutoff)
            self.follow_epsilons(cutoff)
        return 0

    cdef inline float* costs_of(self, Py_ssize_t frame) noexcept nogil:
        return &self.block_costs[frame % BLOCK * (self.num_pdfs + 1)]

    cdef void fill(self, int pdf, Py_ssize_t frame) noexcept nogil:
        cdef float scores[BLOCK]
        cdef float* costs = self.block_costs.data() + pdf
        cdef float cost, scale = -self.acoustic_scale
        cdef size_t lane, row = self.num_pdfs + 1
        self.scores.fill(pdf, frame - frame % BLOCK, scores)
        for lane in range(BLOCK):
            cost = scale * scores[lane]
            costs[lane * row] = cost if fabsf(cost) < WORST_COST else WORST_COST
        self.filled.push_back(pdf)

    cdef void open_block(self, Py_ssize_t frame) noexcept nogil:
        """Forget the last block's scores. A wide search will want most pdfs, and scoring them in order is quicker."""
        cdef int pdf, lane
        cdef size_t index
        cdef float* costs
        if 2 * self.active.size() > <size_t>self.num_pdfs >= MANY_PDFS:
            self.filled.clear()
            for pdf in range(self.num_pdfs):
                self.fill(pdf, frame)
            return
        for lane in range(BLOCK):
            costs = self.costs_of(lane)
            for index in range(self.filled.size()):
                costs[self.filled[index]] = NAN
        self.filled.clear()

    cdef float prune(self, float best, float beam, int max_active, int min_active) noexcept nogil:
        """List the surviving tokens in `active`. Return the beam, as max_active or min_active changed it."""
        cdef int count = self.tokens.size() - self.frame_start, kept = self.list_active(best + beam), rank
        cdef float cutoff
        if kept > max_active or kept < min_active:
            rank = max_active if kept > max_active else min_active
            cutoff = self.cost_of_rank(rank, best, beam) if rank < count else INFINITY
            beam = cutoff - best + BEAM_DELTA
            self.list_active(cutoff)
        return beam

    cdef int list_active(self, float cutoff) noexcept nogil:
        cdef const Token* tokens = self.tokens.data()
        cdef int* active = self.active.at_least(self.tokens.size() - self.frame_start)
        cdef size_t token, count = 0
        for token in range(self.frame_start, self.tokens.size()):
            active[count] = token
            count += tokens[token].cost <= cutoff
        self.active.resize(count)
        return count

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
        cdef float offset = self.best_cost, beam = self.prune(offset, self.beam, self.max_active, self.min_active)
        if frame % BLOCK == 0:
            self.open_block(frame)
        cdef size_t count = self.list_arcs(self.active)
        self.best_cost = self.cost_arcs(count, self.costs_of(frame), offset, frame)
        count = self.make_candidates(count, self.best_cost + beam)
        self.open_frame(offset, count)
        self.recombine(count)
        return self.best_cost + beam

    cdef int follow_epsilons(self, float cutoff) except -1 nogil:
        """Empty the queue. The tokens that it has are extended together, and may put others in it."""
        cdef size_t visits = 0
        while self.queue.size():
            visits += self.queue.size()
            if visits > MAX_VISITS * (self.tokens.size() - self.frame_start):
                with gil:
                    raise ValueError("the graph has a cycle of epsilons with a negative cost")
            self.follow_listed_epsilons(self.list_arcs(self.queue), cutoff)
        return 0

    cdef void follow_listed_epsilons(self, size_t count, float cutoff) noexcept nogil:
        self.best_cost = min(self.best_cost, self.cost_arcs(count, self.epsilon_costs.data(), 0, 0))
        self.recombine(self.make_candidates(count, cutoff))

    cdef void enter_side_graph(self, float cutoff) noexcept nogil:
        """From each current token at a gate of the main graph."""
        cdef unsigned token, arc
        cdef float least = INFINITY
        cdef ArcRange arc_range
        for arc in range(self.graph.entries.first, self.graph.entries.end):
            least = min(least, arc_at(&self.arrays, arc).weight)
        for token in range(self.frame_start, self.tokens.size()):
            if self.tokens[token].cost + least < cutoff and self.tokens[token].state < self.arrays.num_states:
                arc_range = self.arc_ranges[token - self.frame_start]
                for arc in range(arc_range.first, arc_range.end):
                    if self.graph.is_gate[self.arrays.arcs[arc].ilabel]:
                        self.queue.push_back(token)
                        break
        self.follow_listed_epsilons(self.list_arcs(self.queue, &self.graph.entries), cutoff)

    cdef size_t list_arcs(self, Buffer[int]& chosen, const ArcRange* instead=NULL) noexcept nogil:
        """For each of some current tokens, list the arcs of its state, or the arcs `instead`. Return their number."""
        cdef const ArcRange* arc_ranges = self.arc_ranges.data() - self.frame_start
        cdef ArcPointer* arcs = self.listed_arcs.data()
        cdef int* sources = self.listed_tokens.data()
        cdef size_t index, arc, size, count = 0, room = self.listed_arcs.size()
        cdef const Arc* first
        cdef ArcRange own
        cdef int token
        for index in range(chosen.size()):
            token = chosen[index]
            own = instead[0] if unlikely(instead != NULL) else arc_ranges[token]
            size = own.end - own.first
            if unlikely(count + size + ARCS_AHEAD > room):
                room = 2 * (count + size + ARCS_AHEAD)
                arcs, sources = self.listed_arcs.at_least(room), self.listed_tokens.at_least(room)
            first, arc = arc_at(&self.arrays, own.first), 0
            while True:  # Nearly always once. To write too many is quicker than a loop whose end cannot be predicted.
                write_eight[size_t](<size_t*>arcs + count + arc, <size_t>(first + arc), sizeof(Arc))
                write_eight[int](sources + count + arc, token, 0)
                arc += 8
                if not unlikely(arc < size):
                    break
            count += size
        return count

    cdef float cost_arcs(self, size_t count, const float* pdf_costs, float offset, Py_ssize_t frame) noexcept nogil:
        """Find the cost of the path over each listed arc, less `offset`. Return the least."""
        cdef const int* pdf_of = &self.graph.pdf_of[0]
        cdef const ArcPointer* arcs = self.listed_arcs.data()
        cdef const int* sources = self.listed_tokens.data()
        cdef const Token* tokens = self.tokens.data()
        cdef float* costs = self.listed_costs.at_least(count)
        cdef float cost, least = INFINITY
        cdef size_t index, pdf
        for index in range(count):
            __builtin_prefetch(arcs[index + ARCS_AHEAD])
            pdf = pdf_of[arcs[index].ilabel]
            if unlikely(pdf_costs[pdf] != pdf_costs[pdf]):  # NaN
                self.fill(pdf, frame)
            costs[index] = cost = tokens[sources[index]].cost + (arcs[index].weight + (pdf_costs[pdf] - offset))
            least = min(least, cost)
        return least

    cdef size_t make_candidates(self, size_t num_listed, float cutoff) noexcept nogil:
        """Of the listed arcs within `cutoff`. Return their number."""
        cdef Arrays graph = self.arrays
        cdef const ArcPointer* arcs = self.listed_arcs.data()
        cdef const int* sources = self.listed_tokens.data()
        cdef const float* costs = self.listed_costs.data()
        cdef unsigned* kept = self.kept.at_least(num_listed)
        cdef size_t index, place, count = 0
        cutoff = min(cutoff, FLT_MAX)
        for index in range(num_listed):
            kept[count] = index
            count += costs[index] <= cutoff
        cdef Token* candidates = self.candidates.at_least(count + SLOTS_AHEAD)
        for place in range(count):
            index = kept[place]
            candidates[place] = Token(costs[index], arcs[index].target, sources[index], number_of(&graph, arcs[index]))
        return count
