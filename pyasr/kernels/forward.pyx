"""The forward-backward algorithm over a graph, with a beam."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, expf, log
from libcpp.vector cimport vector

from pyasr.kernels.scores cimport BLOCK, FrameScores

cdef struct Arc:
    int ilabel, olabel
    float weight
    int target

cdef struct Token:  # A state in a frame. Its forward log-probability is top + log(total).
    double top, total
    int state

cdef struct Link:  # An arc taken in a frame.
    int source, target, ilabel
    float share  # Of the target's forward probability, times its total.


@cython.final
cdef class Trellis:
    """`levels[s]` must exceed the level of every state that has an epsilon arc to s."""

    cdef const int[::1] words, pdf_of, levels
    cdef const long long[::1] offsets
    cdef const float[::1] finals
    cdef const Arc* arcs
    cdef int start, num_levels, num_pdfs

    cdef vector[Token] tokens
    cdef vector[Link] links
    cdef vector[size_t] first_links  # Of each frame, and then their end.
    cdef vector[double] arriving  # The log-probability along each link of the frame being built.
    cdef vector[double] forward  # Of each token.
    cdef vector[int] token_of
    cdef int building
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
        self.start, self.finals, self.offsets = start, finals, offsets.astype(np.longlong, copy=False)
        self.words, self.pdf_of, self.levels = arcs.view(np.int32), pdf_of, levels
        self.arcs, self.num_levels, self.num_pdfs = <const Arc*>&self.words[0], levels.max() + 1, pdf_of.max() + 1

    def run_forward(self, FrameScores scores not None, double acoustic_scale, double beam):
        """The log of the sum over all complete paths, which is -inf if the beam leaves none."""
        if scores.num_pdfs < self.num_pdfs:
            raise ValueError(f"there are scores for {scores.num_pdfs} pdfs, but the model has {self.num_pdfs}")
        cdef vector[float] block = vector[float](BLOCK * self.num_pdfs)
        cdef vector[Py_ssize_t] block_of = vector[Py_ssize_t](self.num_pdfs, -1)
        cdef Py_ssize_t frame, arc
        cdef int token, first, pdf, state
        cdef double best, total = 0, score
        self.tokens.assign(1, Token(0, 1, self.start))
        self.links.clear()
        self.first_links.assign(1, 0)
        self.token_of.assign(len(self.finals), -1)
        self.token_of[self.start] = self.building = 0
        with nogil:
            best = self.close_frame()
            for frame in range(scores.num_frames):
                first, self.building = self.building, self.tokens.size()
                for token in range(first, self.building):
                    if self.forward[token] < best - beam:
                        continue
                    state = self.tokens[token].state
                    for arc in range(self.offsets[state], self.offsets[state + 1]):
                        if self.arcs[arc].ilabel:
                            pdf = self.pdf_of[self.arcs[arc].ilabel]
                            if block_of[pdf] != frame // BLOCK:
                                block_of[pdf] = frame // BLOCK
                                scores.fill(pdf, frame - frame % BLOCK, &block[pdf * BLOCK])
                            score = acoustic_scale * block[pdf * BLOCK + frame % BLOCK]
                            self.follow(token, self.arcs[arc], self.forward[token] + score)
                best = self.close_frame()
            best = -INFINITY
            for token in range(self.building, self.tokens.size()):
                best = max(best, self.ending(token))
            for token in range(self.building, self.tokens.size()):
                total += exp(self.ending(token) - best)
        self.log_likelihood = best + log(total) if best > -INFINITY else -INFINITY
        return self.log_likelihood

    def run_backward(self, double least):
        """After `run_forward`: the frames, input labels and posteriors of the arcs whose posterior is over `least`.

        A link's posterior is its share of its target's, and a token's is the sum over the links that leave it.
        """
        cdef vector[double] occupancy = vector[double](self.tokens.size())
        cdef vector[int] frames, labels
        cdef vector[float] weights
        cdef vector[Py_ssize_t] entry_of = vector[Py_ssize_t](len(self.pdf_of), -1)
        cdef Py_ssize_t frame, index, first
        cdef Link link
        cdef double posterior
        with nogil:
            for index in range(self.building, <Py_ssize_t>self.tokens.size()):
                occupancy[index] = exp(self.ending(index) - self.log_likelihood)
            for frame in range(<Py_ssize_t>self.first_links.size() - 2, 0, -1):
                first = weights.size()
                for index in range(<Py_ssize_t>self.first_links[frame + 1] - 1, <Py_ssize_t>self.first_links[frame] - 1, -1):
                    link = self.links[index]
                    posterior = occupancy[link.target] * link.share / self.tokens[link.target].total
                    if posterior > 1e-30:
                        occupancy[link.source] += posterior
                    if posterior > least and link.ilabel:
                        if entry_of[link.ilabel] < first:
                            entry_of[link.ilabel] = weights.size()
                            frames.push_back(frame - 1)
                            labels.push_back(link.ilabel)
                            weights.push_back(0)
                        weights[entry_of[link.ilabel]] += posterior
        return (
            reversed_array(frames.data(), frames.size(), np.int32),
            reversed_array(labels.data(), labels.size(), np.int32),
            reversed_array(weights.data(), weights.size(), np.float32),
        )

    cdef inline double ending(self, int token) noexcept nogil:
        return self.forward[token] - self.finals[self.tokens[token].state]

    cdef inline void follow(self, int source, Arc arc, double score) noexcept nogil:
        cdef int target = self.token_of[arc.target]
        score -= arc.weight
        if not -INFINITY < score < INFINITY:
            return
        if target < self.building:
            self.token_of[arc.target] = target = self.tokens.size()
            self.tokens.push_back(Token(score, 0, arc.target))
        self.tokens[target].top = max(self.tokens[target].top, score)
        self.links.push_back(Link(source, target, arc.ilabel, 0))
        self.arriving.push_back(score)

    cdef double close_frame(self) noexcept nogil:
        """Sum the ways into each new token and follow its epsilons, level by level. Return the best forward score."""
        cdef size_t first = self.first_links.back(), index
        cdef Py_ssize_t arc
        cdef int level, token, state
        cdef Token* target
        cdef double best = -INFINITY, loss
        for level in range(self.num_levels):
            for index in range(first, self.links.size()):
                target = &self.tokens[self.links[index].target]
                if self.levels[target.state] == level:
                    loss = self.arriving[index - first] - target.top
                    self.links[index].share = 1 if loss == 0 else expf(loss) if loss > -60 else 0
                    target.total += self.links[index].share
            self.forward.resize(self.tokens.size())
            for token in range(self.building, self.forward.size()):
                state = self.tokens[token].state
                if self.levels[state] == level:
                    self.forward[token] = self.tokens[token].top + log(self.tokens[token].total)
                    best = max(best, self.forward[token])
                    for arc in range(self.offsets[state], self.offsets[state + 1] if level + 1 < self.num_levels else 0):
                        if self.arcs[arc].ilabel == 0:
                            self.follow(token, self.arcs[arc], self.forward[token])
        self.first_links.push_back(self.links.size())
        self.arriving.clear()
        return best


cdef reversed_array(const void* values, size_t count, dtype):
    return np.frombuffer((<const char*>values)[: 4 * count], dtype)[::-1].copy()
