"""The forward-backward algorithm over a graph, with a beam."""

import numpy as np

cimport cython
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores

include "wide.pxi"

cdef struct Arc:
    Wide probability
    int leads_to  # A door or, for an epsilon, a state.

cdef struct Door:  # Where the arcs with one label and one target meet, so that a frame's score is applied once for all.
    int ilabel, pdf, target
    int opened_in  # The last frame in which an arc reached it,
    Wide forward  # and the probability of reaching it then.

cdef struct Entry:  # A door in a frame.
    Wide forward, score  # The probability of reaching it, and the frame's scaled likelihood there.
    int door

cdef struct Token:  # A state in a frame.
    Wide forward
    int state
    bint goes_on  # It is within the beam.

cdef struct Frame:
    size_t first_token, first_entry

cdef double NEGLIGIBLE = 1e-30  # Paths with so little of the probability are followed no further back.


@cython.final
cdef class Trellis:
    """`levels[s]` must exceed the level of every state that has an epsilon arc to s."""

    cdef const int[::1] levels
    cdef const float[::1] finals
    cdef vector[Arc] arcs  # Each state's emitting arcs, and then its epsilons.
    cdef vector[size_t] first_arc, first_epsilon
    cdef vector[Door] doors
    cdef int start, num_levels, num_pdfs, num_labels

    cdef vector[Token] tokens
    cdef vector[Entry] entries
    cdef vector[Frame] frames  # Frame t has the tokens that have read t frames. The last entry only marks the ends.
    cdef vector[Py_ssize_t] token_of
    cdef double log_likelihood

    def __init__(self, int start, finals, offsets, arcs, pdf_of, levels):
        if not (
            0 <= start < len(finals) == len(levels) == len(offsets) - 1
            and offsets[0] == 0 <= np.diff(offsets).min() and offsets[len(finals)] == len(arcs)
            and 0 <= arcs["target"].min(initial=0) and arcs["target"].max(initial=0) < len(finals)
            and 0 <= arcs["ilabel"].min(initial=0) and arcs["ilabel"].max(initial=0) < len(pdf_of)
            and pdf_of.min() >= 0
        ):
            raise ValueError("the graph is empty, or reads transition ids that the model does not have")
        self.start, self.finals, self.levels = start, finals, levels
        self.num_levels, self.num_pdfs, self.num_labels = levels.max() + 1, pdf_of.max() + 1, len(pdf_of)
        cdef const long long[::1] first = offsets.astype(np.longlong, copy=False)
        pairs, door_of_arc = np.unique(arcs["target"].astype(np.int64) << 32 | arcs["ilabel"], return_inverse=True)
        cdef const int[:] labels = arcs["ilabel"], pdfs = pdf_of
        cdef const int[:] leads_to = np.where(arcs["ilabel"], door_of_arc, arcs["target"]).astype(np.int32)
        cdef const float[:] costs = arcs["weight"]
        cdef const long long[::1] keys = pairs.astype(np.longlong, copy=False)
        cdef long long pair
        for pair in keys:
            self.doors.push_back(Door(pair & 0xFFFFFFFF, pdfs[pair & 0xFFFFFFFF], pair >> 32, -1, ZERO))
        cdef Py_ssize_t state, arc
        cdef int epsilons
        for state in range(len(finals)):
            for epsilons in range(2):
                if epsilons:
                    self.first_epsilon.push_back(self.arcs.size())
                else:
                    self.first_arc.push_back(self.arcs.size())
                for arc in range(first[state], first[state + 1]):
                    if (labels[arc] == 0) == epsilons:
                        self.arcs.push_back(Arc(wide_exp(-costs[arc]), leads_to[arc]))
        self.first_arc.push_back(self.arcs.size())

    def run_forward(self, FrameScores scores not None, double acoustic_scale, double beam):
        """The log of the sum over all complete paths, which is -inf if the beam leaves none."""
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        cdef vector[float] block = vector[float](BLOCK * self.num_pdfs)
        cdef vector[Py_ssize_t] scored_in = vector[Py_ssize_t](self.num_pdfs, -1)
        cdef vector[Wide] score_of = vector[Wide](self.num_pdfs)
        cdef Py_ssize_t frame
        cdef size_t token, index
        cdef vector[int] opened = vector[int](self.doors.size())
        cdef const Door* door
        cdef Wide total = ZERO, narrowing = wide_exp(-beam)
        self.tokens.assign(1, Token(wide_exp(0), self.start, True))
        self.entries.clear()
        self.frames.assign(1, Frame(0, 0))
        self.token_of.assign(len(self.finals), -1)
        self.token_of[self.start] = 0
        for index in range(self.doors.size()):
            self.doors[index].opened_in = -1
        with nogil:
            self.close_frame(narrowing)
            for frame in range(scores.num_frames):
                for index in range(self.reach_doors(frame, opened.data())):
                    door = &self.doors[opened[index]]
                    if scored_in[door.pdf] < frame - frame % BLOCK:
                        scores.fill(door.pdf, frame - frame % BLOCK, &block[door.pdf * BLOCK])
                    if scored_in[door.pdf] < frame:
                        scored_in[door.pdf] = frame
                        score_of[door.pdf] = wide_exp(acoustic_scale * block[door.pdf * BLOCK + frame % BLOCK])
                    self.entries.push_back(Entry(door.forward, score_of[door.pdf], opened[index]))
                    self.enter(door.target, times(door.forward, score_of[door.pdf]))
                self.close_frame(narrowing)
            for token in range(self.frames[scores.num_frames].first_token, self.tokens.size()):
                add(&total, times(self.tokens[token].forward, wide_exp(-self.finals[self.tokens[token].state])))
        self.log_likelihood = wide_log(total)
        return self.log_likelihood

    def run_backward(self, double least):
        """After `run_forward`: each frame and input label whose posterior is over `least`, and that posterior."""
        cdef vector[int] frames, labels, seen
        cdef vector[float] weights
        cdef vector[double] posterior_of = vector[double](self.num_labels)
        # By state, and divided by the likelihood of the utterance.
        cdef vector[Wide] backward = vector[Wide](len(self.finals), ZERO)
        cdef vector[Wide] beyond = vector[Wide](self.doors.size(), ZERO)  # The same by door, with the frame's score.
        cdef Py_ssize_t frame, last = self.frames.size() - 2
        cdef size_t token, index
        cdef const Entry* entry
        cdef Door door
        cdef Wide rest
        cdef double posterior
        cdef int state, label
        with nogil:
            for token in range(self.frames[last].first_token, self.tokens.size()):
                state = self.tokens[token].state
                backward[state] = wide_exp(-self.finals[state] - self.log_likelihood)
            for frame in range(last - 1, -1, -1):
                self.undo_epsilons(frame + 1, backward.data())
                for index in range(self.frames[frame + 1].first_entry, self.frames[frame + 2].first_entry):
                    entry = &self.entries[index]
                    door, beyond[entry.door] = self.doors[entry.door], ZERO
                    if backward[door.target].mantissa == 0:
                        continue
                    rest = times(entry.score, backward[door.target])
                    posterior = narrow(times(entry.forward, rest))
                    if posterior < NEGLIGIBLE:
                        continue
                    beyond[entry.door] = rest
                    if posterior_of[door.ilabel] == 0:
                        seen.push_back(door.ilabel)
                    posterior_of[door.ilabel] += posterior
                for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                    state = self.tokens[token].state
                    backward[state] = self.onward(state, beyond.data()) if self.tokens[token].goes_on else ZERO
                for label in seen:
                    if <float>posterior_of[label] > least:
                        frames.push_back(frame)
                        labels.push_back(label)
                        weights.push_back(posterior_of[label])
                    posterior_of[label] = 0
                seen.clear()
        return (
            reversed_array(frames.data(), frames.size(), np.int32),
            reversed_array(labels.data(), labels.size(), np.int32),
            reversed_array(weights.data(), weights.size(), np.float32),
        )

    cdef size_t reach_doors(self, int frame, int* opened) noexcept nogil:
        """Sum the tokens before `frame` over their emitting arcs. List the doors reached, and count them."""
        cdef const Arc* arcs = self.arcs.data()
        cdef Door* doors = self.doors.data()
        cdef Door* door
        cdef size_t token, index, count = 0
        cdef Token source
        cdef Wide reaching
        for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
            source = self.tokens[token]
            if not source.goes_on:
                continue
            for index in range(self.first_arc[source.state], self.first_epsilon[source.state]):
                door, reaching = &doors[arcs[index].leads_to], times(source.forward, arcs[index].probability)
                if door.opened_in == frame:
                    add(&door.forward, reaching)
                else:
                    door.opened_in, door.forward = frame, reaching
                    opened[count], count = arcs[index].leads_to, count + 1
        return count

    cdef inline Wide onward(self, int state, const Wide* beyond) noexcept nogil:
        """The backward probability of a state over its emitting arcs."""
        cdef const Arc* arcs = self.arcs.data()
        cdef Wide total = ZERO
        cdef size_t index
        for index in range(self.first_arc[state], self.first_epsilon[state]):
            if beyond[arcs[index].leads_to].mantissa:
                add(&total, times(arcs[index].probability, beyond[arcs[index].leads_to]))
        return tidy(total)

    cdef inline void enter(self, int state, Wide probability) noexcept nogil:
        if self.token_of[state] < <Py_ssize_t>self.frames.back().first_token:
            self.token_of[state] = self.tokens.size()
            self.tokens.push_back(Token(probability, state, True))
        else:
            add(&self.tokens[self.token_of[state]].forward, probability)

    cdef void close_frame(self, Wide narrowing) noexcept nogil:
        """Follow the new tokens' epsilons, level by level, and mark those that are within the beam."""
        cdef size_t first = self.frames.back().first_token, token, index
        cdef int level, state
        cdef Wide best = ZERO, forward
        for level in range(self.num_levels):
            for token in range(first, self.tokens.size()):
                state = self.tokens[token].state
                if self.levels[state] == level:
                    forward = self.tokens[token].forward = tidy(self.tokens[token].forward)
                    if less(best, forward):
                        best = forward
                    for index in range(self.first_epsilon[state], self.first_arc[state + 1]):
                        self.enter(self.arcs[index].leads_to, times(forward, self.arcs[index].probability))
        cdef Wide cutoff = tidy(times(best, narrowing))
        for token in range(first, self.tokens.size()):
            forward = self.tokens[token].forward
            self.tokens[token].goes_on = forward.mantissa > 0 and not less(forward, cutoff)
        self.frames.push_back(Frame(self.tokens.size(), self.entries.size()))

    cdef void undo_epsilons(self, Py_ssize_t frame, Wide* backward) noexcept nogil:
        """Add to each token's backward probability those that its epsilons lead to."""
        cdef size_t token, index
        cdef int level, state
        for level in range(self.num_levels - 2, -1, -1):
            for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                state = self.tokens[token].state
                if self.first_epsilon[state] < self.first_arc[state + 1] and self.levels[state] == level:
                    for index in range(self.first_epsilon[state], self.first_arc[state + 1]):
                        add(&backward[state], times(self.arcs[index].probability, backward[self.arcs[index].leads_to]))
                    backward[state] = tidy(backward[state])


cdef reversed_array(const void* values, size_t count, dtype):
    return np.frombuffer((<const char*>values)[: 4 * count], dtype)[::-1].copy()
