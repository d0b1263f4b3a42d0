"""The forward algorithm over a confusion network of phones: to spot a query in it, and to align a whole transcript.

Each slot gives one true symbol or none, and between two slots there may be true symbols that the recogniser missed.
"""

from libc.stdint cimport int64_t, uint16_t
from libcpp.vector cimport vector

import numpy as np

cpdef enum:
    RIVALS = 6
    CERTAIN = 65535

cdef struct Slot:
    float start, end
    uint16_t symbols[6]
    uint16_t posteriors[6]  # In parts of CERTAIN, the largest first.
    uint16_t is_opening, is_hidden

cdef struct Match:
    int64_t first, last
    double probability


def spot(slots, const double[:, ::1] gives, const double[::1] missed, const double[::1] floors):
    """Each run of `slots` that may hold the query, as records like `Match`. Of overlapping runs the likeliest stays.

    State i has seen i symbols of the query. A heard symbol p stands for the query's symbol i with the probability
    `gives[p, i]`, and for none with `gives[p, 0]`. Symbol i is `missed[i]` altogether. A state below `floors[i]` is
    dropped, so that the time hardly depends on the query's length.
    """
    cdef const unsigned char[::1] raw = slots.view(np.uint8)
    cdef Py_ssize_t length = gives.shape[1] - 1, count = len(raw) // sizeof(Slot), active = 0, at, i, rival
    if not (length > 0 and len(missed) == len(floors) == length + 1 and count == len(slots)):
        raise ValueError("the query is empty, or its arrays do not agree")
    cdef vector[double] forward = vector[double](length + 1, 0), scores = forward
    cdef vector[int64_t] first = vector[int64_t](length + 1, 0)
    cdef vector[Match] matches
    cdef const Slot* slot
    cdef const double* row
    cdef double posterior, moved, stayed
    forward[0] = 1
    with nogil:
        for at in range(count):
            slot = <const Slot*>&raw[at * sizeof(Slot)]
            active = 0 if slot.is_opening or slot.is_hidden else min(active + 1, length)
            for i in range(active + 1):
                scores[i] = 0
            for rival in range(RIVALS):
                if not slot.posteriors[rival] or slot.symbols[rival] >= gives.shape[0]:
                    break
                posterior, row = slot.posteriors[rival] * (1.0 / <double>CERTAIN), &gives[slot.symbols[rival], 0]
                for i in range(active + 1):
                    scores[i] += posterior * row[i]
            forward[active] = active == 0  # The state that has just come within reach.
            for i in range(active, 0, -1):
                moved, stayed = forward[i - 1] * scores[i], forward[i] * scores[0]
                forward[i], first[i] = moved + stayed, first[i - 1] if moved > stayed else first[i]

            first[0] = at + 1
            for i in range(1, length + 1):
                moved = forward[i - 1] * missed[i]
                if i > active:
                    if moved < floors[i]:
                        break
                    active, forward[i] = i, 0
                forward[i], first[i] = forward[i] + moved, first[i - 1] if moved > forward[i] else first[i]
            while active and forward[active] < floors[active]:
                active -= 1

            if active == length and first[length] <= at:
                # Two words in a row share the boundary between them, so one slot in common is no overlap.
                if matches.empty() or (first[length] >= matches.back().last and first[length] > matches.back().first):
                    matches.push_back(Match(first[length], at, forward[length]))
                elif forward[length] > matches.back().probability:
                    matches[matches.size() - 1] = Match(first[length], at, forward[length])
    fields = [("first", np.int64), ("last", np.int64), ("probability", np.float64)]
    return np.frombuffer((<char*>matches.data())[: matches.size() * sizeof(Match)], fields)


def expected_counts(const double[:, ::1] gives, const int[::1] said, const double[::1] missed):
    """Forward-backward of the symbols `said` through all the slots, where slot s gives symbol q with `gives[s, q]`.

    Returns the posterior that each slot gave each symbol, and how often each symbol was missed. Symbol 0 is none.
    """
    cdef Py_ssize_t slots = gives.shape[0], length = len(said), s, i
    if len(missed) != gives.shape[1] or not (length and 0 < np.min(said) <= np.max(said) < len(missed)):
        raise ValueError("the transcript is empty, or has unknown symbols")
    given_array, missed_array = np.zeros((slots, len(missed))), np.zeros(len(missed))
    cdef double[:, ::1] given = given_array, forward = np.zeros((slots + 1, length + 1))
    cdef double[::1] missed_counts = missed_array, sums = np.zeros(slots + 1)
    cdef double[::1] backward = np.zeros(length + 1), later = np.zeros(length + 1)
    cdef double stayed, moved, skipped
    forward[0, 0] = 1
    for s in range(slots + 1):  # Each row is divided by its sum, against underflow.
        for i in range(length + 1):
            if s:
                forward[s, i] = forward[s - 1, i] * gives[s - 1, 0]
            if i:
                forward[s, i] += forward[s, i - 1] * missed[said[i - 1]]
            if s and i:
                forward[s, i] += forward[s - 1, i - 1] * gives[s - 1, said[i - 1]]
            sums[s] += forward[s, i]
        for i in range(length + 1):
            forward[s, i] /= sums[s]
    if not forward[slots, length] > 1e-200:  # The transcript is of other speech.
        return given_array, missed_array
    for s in range(slots, -1, -1):
        for i in range(length, -1, -1):
            stayed = moved = skipped = 0
            if s < slots:
                stayed = later[i] * gives[s, 0] / sums[s + 1]
                given[s, 0] += forward[s, i] * stayed
            if s < slots and i < length:
                moved = later[i + 1] * gives[s, said[i]] / sums[s + 1]
                given[s, said[i]] += forward[s, i] * moved
            if i < length:
                skipped = backward[i + 1] * missed[said[i]]
                missed_counts[said[i]] += forward[s, i] * skipped
            backward[i] = 1 / forward[s, i] if s == slots and i == length else min(stayed + moved + skipped, 1e300)
        backward, later = later, backward
    return given_array, missed_array
