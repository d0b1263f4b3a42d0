"""Forward-backward over a left-to-right HMM, in terms of the boundaries between its states.

Boundary s is the frame at which state s starts. With C_s(t) the summed scores of state s on the frames before t,

    alpha_{s+1}(t) = bonus_{s+1}(t) + C_s(t) + log sum over u <= t - least_s of exp(alpha_s(u) - C_s(u))

and beta is its mirror image. The sum grows by one term as t does, so the work is linear in the number of candidates.
"""

import numpy as np

from libc.math cimport INFINITY, expf

cdef double NEGLIGIBLE = -14  # The log of a ratio of probabilities.


cdef enum:
    STEPS = 256

# log(1 + exp(-x)), at STEPS points for each unit of x. Straight lines between them are within 5e-7 of it.
cdef const float[::1] SOFTPLUS = np.log1p(np.exp(-np.arange(2 - NEGLIGIBLE * STEPS) / STEPS)).astype(np.float32)


cdef inline double log_add(double a, double b) noexcept nogil:
    if a < b:
        a, b = b, a
    if not b - a > NEGLIGIBLE:
        return a
    cdef double place = (a - b) * STEPS
    cdef int step = <int>place
    return a + SOFTPLUS[step] + (place - step) * (SOFTPLUS[step + 1] - SOFTPLUS[step])


cdef void sum_scores(
    const float[:, ::1] columns, const float* mean, double cost, Py_ssize_t first, Py_ssize_t last, float* distances,
    double* sums,
) noexcept nogil:
    """Write C(t) to `sums[t]`, for t from `first` to `last`. `columns` has the frames, so the loop is over time."""
    cdef Py_ssize_t t, d
    cdef const float* values
    cdef float centre
    for t in range(first, last):
        distances[t] = 0
    for d in range(columns.shape[0]):
        values, centre = &columns[d, 0], mean[d]
        for t in range(first, last):
            distances[t] += (values[t] - centre) * (values[t] - centre)
    sums[first] = 0
    for t in range(first, last):
        sums[t + 1] = sums[t] - 0.5 * distances[t] - cost


def boundary_posteriors(
    const float[:, ::1] frames,
    const float[:, ::1] means,
    const double[::1] frame_costs,
    const long long[::1] least,
    const double[::1] skips,
    const long long[::1] lows,
    const long long[::1] highs,
    const double[::1] bonus,
    const double[::1] bonus_weights,
):
    """The posteriors of boundary s at frames `lows[s]` to `highs[s]`, for each s in turn, or None if there is no path.

    State s scores -|frame - means[s]|^2 / 2 - frame_costs[s] on each frame. It takes at least `least[s]` frames, or
    none for a score of `skips[s]`. Boundary s at frame t scores `bonus_weights[s] * bonus[t]`.
    """
    cdef Py_ssize_t num_states = len(means), num_frames = len(frames), s, t, u
    if not (
        frames.shape[1] == means.shape[1] > 0
        and num_states == len(frame_costs) == len(least) == len(skips) > 0
        and num_states + 1 == len(lows) == len(highs) == len(bonus_weights)
        and len(bonus) == num_frames + 1
    ):
        raise ValueError("the arrays do not agree in shape")
    widths = np.subtract(highs, lows) + 1
    if np.min(lows) < 0 or np.max(highs) > num_frames or widths.min() < 1 or np.min(least) < 1:
        raise IndexError("an index is out of range")
    # The entry of boundary s at frame t is at[s] + t.
    cdef const long long[::1] at = (np.cumsum(widths) - widths - lows).astype(np.longlong)
    cdef double[::1] alpha = np.empty(widths.sum()), beta = np.zeros(widths.sum())
    # C_s(t) is all_sums[sums_at[s] + t], for t from firsts[s] to lasts[s].
    cdef const long long[::1] firsts = np.minimum(lows[:num_states], lows[1:])
    cdef const long long[::1] lasts = np.maximum(highs[:num_states], highs[1:])
    spans = np.subtract(lasts, firsts) + 1
    cdef const long long[::1] sums_at = (np.cumsum(spans) - spans - firsts).astype(np.longlong)
    cdef double[::1] all_sums = np.empty(spans.sum())
    cdef double* sums
    result = np.empty(widths.sum(), np.float32)
    cdef float[::1] posteriors = result, distances = np.empty(num_frames + 1, np.float32)
    cdef const float[:, ::1] columns = np.ascontiguousarray(np.transpose(frames))
    cdef double running, value, total = -INFINITY

    with nogil:
        for t in range(lows[0], highs[0] + 1):
            alpha[at[0] + t] = bonus_weights[0] * bonus[t]
        for s in range(num_states):
            sums = &all_sums[0] + sums_at[s]
            sum_scores(columns, &means[s, 0], frame_costs[s], firsts[s], lasts[s], &distances[0], sums)
            running, u = -INFINITY, lows[s]
            for t in range(lows[s + 1], highs[s + 1] + 1):
                while u <= min(highs[s], t - least[s]):
                    running = log_add(running, alpha[at[s] + u] - sums[u])
                    u += 1
                value = running + sums[t]
                if lows[s] <= t <= highs[s]:
                    value = log_add(value, alpha[at[s] + t] + skips[s])
                alpha[at[s + 1] + t] = value + bonus_weights[s + 1] * bonus[t]
        for t in range(lows[num_states], highs[num_states] + 1):
            total = log_add(total, alpha[at[num_states] + t])

        for s in range(num_states - 1, -1, -1):
            sums = &all_sums[0] + sums_at[s]
            running, t = -INFINITY, highs[s + 1]
            for u in range(highs[s], lows[s] - 1, -1):
                while t >= max(lows[s + 1], u + least[s]):
                    running = log_add(running, beta[at[s + 1] + t] + bonus_weights[s + 1] * bonus[t] + sums[t])
                    t -= 1
                value = running - sums[u]
                if lows[s + 1] <= u <= highs[s + 1]:
                    value = log_add(value, beta[at[s + 1] + u] + bonus_weights[s + 1] * bonus[u] + skips[s])
                beta[at[s] + u] = value

        for t in range(posteriors.shape[0]):
            value = alpha[t] + beta[t] - total
            posteriors[t] = expf(value) if value > NEGLIGIBLE else 0
    return result if total > -INFINITY else None
