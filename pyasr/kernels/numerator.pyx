"""The numerator of lattice-free MMI: forward-backward on one chunk, through arcs that are open only at some times.

It is the textbook's algorithm with scaling. Few arcs are open in a frame, so it lists those and visits no others.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

cdef enum:
    SOURCE, TARGET, PDF, FIRST, LAST, COLUMNS


cdef struct Step:
    # One arc in one frame: alpha of its source before the frame, and its likelihood over the frame's total.
    int source, target, pdf
    double alpha, likelihood


def chunk_forward_backward(
    const int32_t[:, ::1] arcs, const double[::1] times, double tolerance, const float[:, ::1] scores
):
    """Return the log total, and the frames, pdfs and values of the posteriors; or None if there is no path.

    A row of `arcs` is (source, target, pdf, first, last). The arc may read `scores[t, pdf]` if `times[t]`, which
    increase, is within `tolerance` of the span from first to last. A path may start and end in any state.
    """
    cdef Py_ssize_t frames = len(times), arc, t, index
    if arcs.shape[1] != COLUMNS or not 0 < frames <= scores.shape[0]:
        raise ValueError("the arcs, the times and the scores do not fit together")
    cdef vector[int] near
    cdef int num_states = 0
    for arc in range(arcs.shape[0]):
        if arcs[arc, FIRST] - tolerance <= times[frames - 1] and arcs[arc, LAST] + tolerance >= times[0]:
            if not (0 <= arcs[arc, SOURCE] < 1 << 30 and 0 <= arcs[arc, TARGET] < 1 << 30):
                raise ValueError("an arc has a state that is out of range")
            if not 0 <= arcs[arc, PDF] < scores.shape[1]:
                raise ValueError("an arc has a pdf that the scores lack")
            near.push_back(arc)
            num_states = max(num_states, arcs[arc, SOURCE] + 1, arcs[arc, TARGET] + 1)

    cdef vector[double] alpha = vector[double](num_states, 1.0)
    cdef vector[Step] steps
    cdef vector[Py_ssize_t] starts = [0]
    cdef Step* step
    cdef double log_total = 0, total, best
    for t in range(frames):
        best, total = -INFINITY, 0
        for arc in near:
            if arcs[arc, FIRST] - tolerance <= times[t] <= arcs[arc, LAST] + tolerance and alpha[arcs[arc, SOURCE]] > 0:
                steps.push_back(Step(arcs[arc, SOURCE], arcs[arc, TARGET], arcs[arc, PDF], alpha[arcs[arc, SOURCE]], 0))
                best = max(best, scores[t, arcs[arc, PDF]])
        starts.push_back(steps.size())
        for index in range(starts[t], starts[t + 1]):
            step = &steps[index]
            step.likelihood = exp(scores[t, step.pdf] - best)
            total += step.alpha * step.likelihood
        if not total > 1e-300:
            return None
        log_total += log(total) + best
        alpha.assign(num_states, 0.0)
        for index in range(starts[t], starts[t + 1]):
            step = &steps[index]
            step.likelihood /= total
            alpha[step.target] += step.alpha * step.likelihood

    cells_array, posteriors_array = np.empty((2, steps.size()), np.int32), np.empty(steps.size(), np.float32)
    cdef int32_t[:, ::1] cells = cells_array
    cdef float[::1] posteriors = posteriors_array
    cdef vector[double] beta = vector[double](num_states, 1.0), earlier
    for t in range(frames - 1, -1, -1):
        earlier.assign(num_states, 0.0)
        for index in range(starts[t], starts[t + 1]):
            step = &steps[index]
            earlier[step.source] += step.likelihood * beta[step.target]
            cells[0, index], cells[1, index] = t, step.pdf
            posteriors[index] = step.alpha * step.likelihood * beta[step.target]
        beta.swap(earlier)
    return log_total, cells_array[0], cells_array[1], posteriors_array
