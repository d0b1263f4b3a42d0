"""The forward-backward algorithm over a graph, with a beam.

Read `forward_backward` in search/textbook.py first: it computes the same alpha, beta and posteriors. This version
differs from it as follows.

- The HMM is a graph whose arcs emit, and epsilon arcs read no frame. Only the arcs that exist are visited.
- Alpha is stored only for the states that a frame reaches, as tokens. A token outside the beam is not extended.
- Probabilities are scaled numbers (scaled.pxi) and not logarithms, so a sum needs no exp or log.
- Arcs with the same label and target form a group. As in [sum_i alpha(i) a_ij] b_j, the group is summed first, and is
  multiplied by the frame's likelihood once.
- A pdf is scored only when an arc needs it, and then for BLOCK frames at once.
- Beta is kept for one frame at a time, and is divided by P(O) from the start. A posterior is then alpha * b * beta.
"""

import numpy as np

cimport cython
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores

include "scaled.pxi"

cdef struct Arc:
    Scaled probability
    int leads_to  # The arc's group or, for an epsilon, its target state.

cdef struct ArcGroup:  # The emitting arcs that have the same label and the same target.
    int ilabel, pdf, target
    int last_frame  # The last frame in which a token took one of the arcs.
    Scaled alpha  # sum_i alpha(i) a_ij over the arcs, in that frame.

cdef struct Emission:  # A group of arcs that read a frame, kept for the backward pass.
    Scaled alpha, likelihood  # The group's alpha, and b(o_t) raised to the acoustic scale.
    int group

cdef struct Token:  # A state that is reached in a frame.
    Scaled alpha
    int state
    bint active  # Whether it is within the beam, and so is extended to the next frame.

cdef struct Frame:
    size_t first_token, first_emission

cdef double NEGLIGIBLE = 1e-30  # The backward pass drops an emission whose posterior is below this.


@cython.final
cdef class Trellis:
    """The forward and backward passes over one graph.

    `levels` is the order in which epsilons are followed: a state's level must exceed that of every state with an
    epsilon arc to it.
    """

    cdef const int[::1] levels
    cdef const float[::1] finals
    cdef vector[Arc] arcs  # Each state's emitting arcs, and then its epsilons.
    cdef vector[size_t] first_arc, first_epsilon
    cdef vector[ArcGroup] groups
    cdef int start, num_levels, num_pdfs, num_labels

    cdef vector[Token] tokens
    cdef vector[Emission] emissions
    cdef vector[Frame] frames  # frames[t] starts the tokens that have read t frames. An extra one marks the end.
    cdef vector[Py_ssize_t] token_of  # The index of each state's latest token.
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
        pairs, group_of_arc = np.unique(arcs["target"].astype(np.int64) << 32 | arcs["ilabel"], return_inverse=True)
        cdef const int[:] labels = arcs["ilabel"], pdfs = pdf_of
        cdef const int[:] leads_to = np.where(arcs["ilabel"], group_of_arc, arcs["target"]).astype(np.int32)
        cdef const float[:] costs = arcs["weight"]
        cdef const long long[::1] keys = pairs.astype(np.longlong, copy=False)
        cdef long long pair
        for pair in keys:
            self.groups.push_back(ArcGroup(pair & 0xFFFFFFFF, pdfs[pair & 0xFFFFFFFF], pair >> 32, -1, ZERO))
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
                        self.arcs.push_back(Arc(from_log(-costs[arc]), leads_to[arc]))
        self.first_arc.push_back(self.arcs.size())

    def run_forward(self, FrameScores scores not None, double acoustic_scale, double beam, size_t max_tokens):
        """The log of the sum over all complete paths. It is -inf if the beam leaves none, and None past `max_tokens`."""
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        cdef vector[float] block = vector[float](BLOCK * self.num_pdfs)
        cdef vector[Py_ssize_t] scored_in = vector[Py_ssize_t](self.num_pdfs, -1)
        cdef vector[Scaled] likelihood_of = vector[Scaled](self.num_pdfs)
        cdef Py_ssize_t frame
        cdef size_t token, index
        cdef vector[int] reached = vector[int](self.groups.size())
        cdef const ArcGroup* group
        cdef Scaled total = ZERO, beam_factor = from_log(-beam)
        self.tokens.assign(1, Token(from_log(0), self.start, True))
        self.emissions.clear()
        self.frames.assign(1, Frame(0, 0))
        self.token_of.assign(len(self.finals), -1)
        self.token_of[self.start] = 0
        for index in range(self.groups.size()):
            self.groups[index].last_frame = -1
        with nogil:
            self.finish_frame(beam_factor)
            for frame in range(scores.num_frames):
                for index in range(self.forward_emitting(frame, reached.data())):
                    group = &self.groups[reached[index]]
                    if scored_in[group.pdf] < frame - frame % BLOCK:
                        scores.fill(group.pdf, frame - frame % BLOCK, &block[group.pdf * BLOCK])
                    if scored_in[group.pdf] < frame:
                        scored_in[group.pdf] = frame
                        likelihood_of[group.pdf] = from_log(acoustic_scale * block[group.pdf * BLOCK + frame % BLOCK])
                    self.emissions.push_back(Emission(group.alpha, likelihood_of[group.pdf], reached[index]))
                    self.add_alpha(group.target, times(group.alpha, likelihood_of[group.pdf]))
                self.finish_frame(beam_factor)
                if self.tokens.size() > max_tokens:
                    with gil:
                        return None
            for token in range(self.frames[scores.num_frames].first_token, self.tokens.size()):
                add(&total, times(self.tokens[token].alpha, from_log(-self.finals[self.tokens[token].state])))
        self.log_likelihood = to_log(total)
        return self.log_likelihood

    def run_backward(self, double min_posterior):
        """After `run_forward`, return the frames, input labels and values of the posteriors above `min_posterior`."""
        cdef vector[int] frames, labels, seen
        cdef vector[float] weights
        cdef vector[double] posterior_of = vector[double](self.num_labels)
        # Beta of each state, divided by P(O); and for each group, b(o_t) times the beta of its target.
        cdef vector[Scaled] beta = vector[Scaled](len(self.finals), ZERO)
        cdef vector[Scaled] group_beta = vector[Scaled](self.groups.size(), ZERO)
        cdef Py_ssize_t frame, last = self.frames.size() - 2
        cdef size_t token, index
        cdef const Emission* emission
        cdef ArcGroup group
        cdef Scaled b_beta
        cdef double posterior
        cdef int state, label
        with nogil:
            for token in range(self.frames[last].first_token, self.tokens.size()):
                state = self.tokens[token].state
                beta[state] = from_log(-self.finals[state] - self.log_likelihood)
            for frame in range(last - 1, -1, -1):
                self.backward_epsilons(frame + 1, beta.data())
                for index in range(self.frames[frame + 1].first_emission, self.frames[frame + 2].first_emission):
                    emission = &self.emissions[index]
                    group, group_beta[emission.group] = self.groups[emission.group], ZERO
                    if beta[group.target].mantissa == 0:
                        continue
                    b_beta = times(emission.likelihood, beta[group.target])
                    posterior = to_double(times(emission.alpha, b_beta))
                    if posterior < NEGLIGIBLE:
                        continue
                    group_beta[emission.group] = b_beta
                    if posterior_of[group.ilabel] == 0:
                        seen.push_back(group.ilabel)
                    posterior_of[group.ilabel] += posterior
                for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                    state = self.tokens[token].state
                    beta[state] = ZERO
                    if self.tokens[token].active:
                        beta[state] = self.backward_emitting(state, group_beta.data())
                for label in seen:
                    if <float>posterior_of[label] > min_posterior:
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

    cdef size_t forward_emitting(self, int frame, int* reached) noexcept nogil:
        """Set each group's alpha for `frame`. Write the groups that are reached to `reached`, and return how many."""
        cdef const Arc* arcs = self.arcs.data()
        cdef ArcGroup* groups = self.groups.data()
        cdef ArcGroup* group
        cdef size_t token, index, count = 0
        cdef Token source
        cdef Scaled term
        for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
            source = self.tokens[token]
            if not source.active:
                continue
            for index in range(self.first_arc[source.state], self.first_epsilon[source.state]):
                group, term = &groups[arcs[index].leads_to], times(source.alpha, arcs[index].probability)
                if group.last_frame == frame:
                    add(&group.alpha, term)
                else:
                    group.last_frame, group.alpha = frame, term
                    reached[count], count = arcs[index].leads_to, count + 1
        return count

    cdef inline Scaled backward_emitting(self, int state, const Scaled* group_beta) noexcept nogil:
        """sum_j a_ij b_j(o_t) beta(j), over the emitting arcs of state i."""
        cdef const Arc* arcs = self.arcs.data()
        cdef Scaled total = ZERO
        cdef size_t index
        for index in range(self.first_arc[state], self.first_epsilon[state]):
            if group_beta[arcs[index].leads_to].mantissa:
                add(&total, times(arcs[index].probability, group_beta[arcs[index].leads_to]))
        return normalized(total)

    cdef inline void add_alpha(self, int state, Scaled probability) noexcept nogil:
        if self.token_of[state] < <Py_ssize_t>self.frames.back().first_token:
            self.token_of[state] = self.tokens.size()
            self.tokens.push_back(Token(probability, state, True))
        else:
            add(&self.tokens[self.token_of[state]].alpha, probability)

    cdef void finish_frame(self, Scaled beam_factor) noexcept nogil:
        """Follow the new tokens' epsilon arcs, level by level, and mark the tokens that are within the beam."""
        cdef size_t first = self.frames.back().first_token, token, index
        cdef int level, state
        cdef Scaled best = ZERO, alpha
        for level in range(self.num_levels):
            for token in range(first, self.tokens.size()):
                state = self.tokens[token].state
                if self.levels[state] == level:
                    alpha = self.tokens[token].alpha = normalized(self.tokens[token].alpha)
                    if less(best, alpha):
                        best = alpha
                    for index in range(self.first_epsilon[state], self.first_arc[state + 1]):
                        self.add_alpha(self.arcs[index].leads_to, times(alpha, self.arcs[index].probability))
        cdef Scaled cutoff = normalized(times(best, beam_factor))
        for token in range(first, self.tokens.size()):
            alpha = self.tokens[token].alpha
            self.tokens[token].active = alpha.mantissa > 0 and not less(alpha, cutoff)
        self.frames.push_back(Frame(self.tokens.size(), self.emissions.size()))

    cdef void backward_epsilons(self, Py_ssize_t frame, Scaled* beta) noexcept nogil:
        """Add a_ij beta(j) to each token's beta, for each of its epsilon arcs."""
        cdef size_t token, index
        cdef int level, state
        for level in range(self.num_levels - 2, -1, -1):
            for token in range(self.frames[frame].first_token, self.frames[frame + 1].first_token):
                state = self.tokens[token].state
                if self.first_epsilon[state] < self.first_arc[state + 1] and self.levels[state] == level:
                    for index in range(self.first_epsilon[state], self.first_arc[state + 1]):
                        add(&beta[state], times(self.arcs[index].probability, beta[self.arcs[index].leads_to]))
                    beta[state] = normalized(beta[state])


cdef reversed_array(const void* values, size_t count, dtype):
    return np.frombuffer((<const char*>values)[: 4 * count], dtype)[::-1].copy()
