"""The loops of the pitch tracker: filtering, correlating each frame with what follows it, and the search over lags."""

import numpy as np

from libc.float cimport FLT_MIN
from libc.math cimport sqrtf
from libc.stdint cimport int64_t, uint16_t
from libcpp.vector cimport vector


def downsample(const float[::1] samples, const float[:, ::1] filters, int64_t inputs, int64_t count):
    """Return `count` filtered samples. Output n has the filter n % F of F, centred on input n * inputs // F.

    Beyond its ends the audio is 0.
    """
    cdef int64_t num_filters = filters.shape[0], width = filters.shape[1], n, first, tap
    if min(num_filters, inputs) < 1:
        raise ValueError("there is no filter")
    signal_array = np.empty(count, np.float32)
    cdef float[::1] signal = signal_array
    cdef int64_t phase = 0, centre = 0, remainder = 0, step = inputs // num_filters, excess = inputs % num_filters
    cdef float total
    with nogil:
        for n in range(count):
            first, total = centre - width // 2, 0
            for tap in range(max(-first, 0), min(samples.shape[0] - first, width)):
                total += filters[phase, tap] * samples[first + tap]
            signal[n] = total
            phase = phase + 1 if phase + 1 < num_filters else 0
            centre, remainder = centre + step, remainder + excess
            if remainder >= num_filters:
                centre, remainder = centre + 1, remainder - num_filters
    return signal_array


def correlate(
    const float[::1] signal, const int64_t[::1] starts, int length, int first_lag, int num_lags, float ballast
):
    """Return the NCCF x . y / sqrt(|x|^2 |y|^2 + ballast), (frames, num_lags), without and with the ballast.

    x is the `length` samples from `starts[frame]`, and y is those a lag later. Beyond its ends the signal is 0. The mean
    of x is taken from both. The NCCF of digital silence is 0.
    """
    cdef int64_t frame, i, span = length + first_lag + num_lags - 1
    if min(length, first_lag + 1, num_lags) < 1:
        raise ValueError("there are no samples or no lags")
    plain_array, damped_array = np.zeros((2, len(starts), num_lags), np.float32)
    cdef float[:, ::1] plain = plain_array, damped = damped_array
    cdef vector[float] x = vector[float](span)
    cdef vector[double] energy_before = vector[double](span + 1)
    cdef double mean, energy
    cdef float norm
    with nogil:
        for frame in range(starts.shape[0]):
            mean = energy = 0
            for i in range(span):
                x[i] = signal[starts[frame] + i] if 0 <= starts[frame] + i < signal.shape[0] else 0
            for i in range(length):
                mean += x[i]
            mean /= length
            for i in range(span):
                x[i] -= mean
                energy += <double>x[i] * x[i]
                energy_before[i + 1] = energy
            _add_products(x.data(), x.data() + first_lag, length, num_lags, &plain[frame, 0])
            for i in range(num_lags):
                norm = energy_before[length] * (energy_before[first_lag + i + length] - energy_before[first_lag + i])
                damped[frame, i] = plain[frame, i] / sqrtf(norm + ballast + FLT_MIN)
                plain[frame, i] /= sqrtf(norm + FLT_MIN)
    return plain_array, damped_array


cdef void _add_products(const float* x, const float* y, int length, int num_lags, float* sums) noexcept nogil:
    """The lags are the inner loop, which the compiler vectorizes. Four samples a turn save stores."""
    cdef int64_t i, lag, whole = length - length % 4
    cdef float a, b, c, d
    for i in range(0, whole, 4):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        for lag in range(num_lags):
            sums[lag] += a * y[i + lag] + b * y[i + lag + 1] + c * y[i + lag + 2] + d * y[i + lag + 3]
    for i in range(whole, length):
        for lag in range(num_lags):
            sums[lag] += x[i] * y[i + lag]


def advance(double[::1] totals, const float[:, ::1] costs, double penalty):
    """Carry `totals`, the cost of the best path to each state, through frames of `costs`. Return the back pointers.

    Going from state j to state i costs penalty (i - j)^2. With h(j) = totals[j] + penalty j^2, the best j for i is the
    one with the least h(j) - 2 penalty i j. It lies on the lower convex hull of h, and moves right as i does, so a
    frame takes time in proportion to the number of states and not to its square.
    """
    cdef int num_states = len(totals), i, size, vertex
    if not 0 < num_states == costs.shape[1] <= 0xFFFF:
        raise ValueError("the costs and the totals do not fit together")
    pointers_array = np.empty((len(costs), num_states), np.uint16)
    cdef uint16_t[:, ::1] pointers = pointers_array
    cdef vector[double] hull_j = vector[double](num_states), hull_h = vector[double](num_states)
    cdef double *j = hull_j.data()
    cdef double *h = hull_h.data()
    cdef double height, slope
    cdef int64_t frame
    with nogil:
        for frame in range(costs.shape[0]):
            size = 0
            for i in range(num_states):
                height = totals[i] + penalty * i * i
                while size > 1 and (
                    (h[size - 1] - h[size - 2]) * (i - j[size - 1])
                    >= (height - h[size - 1]) * (j[size - 1] - j[size - 2])
                ):
                    size -= 1
                j[size], h[size] = i, height
                size += 1
            vertex = 0
            for i in range(num_states):
                slope = 2 * penalty * i
                while vertex + 1 < size and h[vertex + 1] - h[vertex] < slope * (j[vertex + 1] - j[vertex]):
                    vertex += 1
                pointers[frame, i] = <uint16_t>j[vertex]
                totals[i] = h[vertex] - slope * j[vertex] + penalty * i * i + costs[frame, i]
    return pointers_array


def trace_back(const uint16_t[:, ::1] pointers, int last_state):
    """The state in each frame, on the path that ends in `last_state`."""
    states_array = np.empty(len(pointers), np.int64)
    cdef int64_t[::1] states = states_array
    cdef int64_t frame, state = last_state
    for frame in range(pointers.shape[0] - 1, -1, -1):
        if not 0 <= state < pointers.shape[1]:
            raise ValueError("a back pointer names no state")
        states[frame] = state
        state = pointers[frame, state]
    return states_array
