"""The forward-backward algorithm over a graph, with a beam."""

import numpy as np

cimport cython
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores

include "wide.pxi"

cdef struct Arc:
    Wide probability
    int ilabel, pdf, target

cdef struct Token:  # A state in a frame.
    Wide forward
    int state
    bint goes_on  # It is within the beam.

cdef struct Density:  # The scaled likelihood of a frame under a pdf that some token read.
    Wide value
    int pdf

cdef struct Frame:
    size_t first_token, first_density


@cython.final
cdef class Trellis:
    """`levels[s]` must exceed the level of every state that has an epsilon arc to s."""

    cdef const int[::1] levels
    cdef const float[::1] finals
    cdef vector[Arc] arcs  # Each state's emitting arcs, and then its epsilons.
    cdef vector[size_t] first_arc, first_epsilon
    cdef int start, num_levels, num_pdfs, num_labels

    cdef vector[Token] tokens
    cdef vector[Density] densities
    cdef vector[Frame] frames  # Frame t has the tokens that have read t frames. The last entry only marks the ends.
    cdef vector[Py_ssize_t] token_of
    cdef vector[Wide] density_of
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
        cdef const int[:] labels = arcs["ilabel"], targets = arcs["target"], pdfs = pdf_of
        cdef const float[:] costs = arcs["weight"]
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
                        self.arcs.push_back(Arc(wide_exp(-costs[arc]), labels[arc], pdfs[labels[arc]], targets[arc]))
        self.first_arc.push_back(self.arcs.size())

    def run_forward(self, FrameScores scores not None, double acoustic_scale, double beam):
        """The log of the sum over all complete paths, which is -inf if the beam leaves none."""
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        cdef vector[float] block = vector[float](BLOCK * self.num_pdfs)
        cdef vector[Py_ssize_t] scored_at = vector[Py_ssize_t](self.num_pdfs, -BLOCK)
        cdef Py_ssize_t frame
        cdef size_t token, index
        cdef Token source
        cdef const Arc* arc
        cdef Wide total = ZERO, narrowing = wide_exp(-beam)
        self.tokens.assign(1, Token(wide_exp(0), self.start, True))
        self.densities.clear()
        self.frames.assign(1, Frame(0, 0))
        self.token_of.assign(len(self.finals), -1)
        self.token_of[self.start] = 0
        self.density_of.resize(self.num_pdfs)
        with nogil:
            self.close_frame(narrowing)
            for frame in range(scores.num_frames):
                for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                    source = self.tokens[token]
                    if not source.goes_on:
                        continue
                    for index in range(self.first_arc[source.state], self.first_epsilon[source.state]):
                        arc = &self.arcs[index]
                        if scored_at[arc.pdf] != frame:
                            if scored_at[arc.pdf] < frame - frame % BLOCK:
                                scores.fill(arc.pdf, frame - frame % BLOCK, &block[arc.pdf * BLOCK])
                            scored_at[arc.pdf] = frame
                            self.density_of[arc.pdf] = wide_exp(acoustic_scale * block[arc.pdf * BLOCK + frame % BLOCK])
                            self.densities.push_back(Density(self.density_of[arc.pdf], arc.pdf))
                        self.enter(arc.target, times(times(source.forward, arc.probability), self.density_of[arc.pdf]))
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
        cdef vector[Wide] backward = vector[Wide](len(self.finals), ZERO), later = backward
        cdef Py_ssize_t frame, last = self.frames.size() - 2
        cdef size_t token, index
        cdef Token source
        cdef const Arc* arc
        cdef Wide total, onward, through
        cdef double exponent = 0, scale = 1, posterior
        cdef int label
        with nogil:
            for token in range(self.frames[last].first_token, self.tokens.size()):
                source = self.tokens[token]
                backward[source.state] = wide_exp(-self.finals[source.state] - self.log_likelihood)
            for frame in range(last - 1, -1, -1):
                self.undo_epsilons(frame + 1, backward.data())
                backward.swap(later)
                for index in range(self.frames[frame + 1].first_density, self.frames[frame + 2].first_density):
                    self.density_of[self.densities[index].pdf] = self.densities[index].value
                for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                    source, total = self.tokens[token], ZERO
                    for index in range(self.first_arc[source.state], self.first_epsilon[source.state] if source.goes_on else 0):
                        arc = &self.arcs[index]
                        onward = times(times(arc.probability, self.density_of[arc.pdf]), later[arc.target])
                        add(&total, onward)
                        through = times(source.forward, onward)
                        if -2 * STEP <= through.exponent <= 2 * STEP:
                            if through.exponent != exponent:
                                exponent, scale = through.exponent, exp(through.exponent)
                            posterior = through.mantissa * scale
                            if posterior_of[arc.ilabel] == 0 < posterior:
                                seen.push_back(arc.ilabel)
                            posterior_of[arc.ilabel] += posterior
                    backward[source.state] = tidy(total)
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
                        self.enter(self.arcs[index].target, times(forward, self.arcs[index].probability))
        cdef Wide cutoff = tidy(times(best, narrowing))
        for token in range(first, self.tokens.size()):
            forward = self.tokens[token].forward
            self.tokens[token].goes_on = forward.mantissa > 0 and not less(forward, cutoff)
        self.frames.push_back(Frame(self.tokens.size(), self.densities.size()))

    cdef void undo_epsilons(self, Py_ssize_t frame, Wide* backward) noexcept nogil:
        """Add to each token's backward probability those that its epsilons lead to."""
        cdef size_t token, index
        cdef int level, state
        for level in range(self.num_levels - 2, -1, -1):
            for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                state = self.tokens[token].state
                if self.levels[state] == level:
                    for index in range(self.first_epsilon[state], self.first_arc[state + 1]):
                        add(&backward[state], times(self.arcs[index].probability, backward[self.arcs[index].target]))
                    backward[state] = tidy(backward[state])


cdef reversed_array(const void* values, size_t count, dtype):
    return np.frombuffer((<const char*>values)[: 4 * count], dtype)[::-1].copy()
