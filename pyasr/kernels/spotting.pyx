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
    uint16_t is_opening, is_hidden  # No match crosses such a slot; see SLOT in kws/sausages.py.

cdef struct Match:
    int64_t first, last
    double probability


def spot(slots, const double[:, ::1] gives, const double[::1] missed, const double[::1] floors):
    """Each run of `slots` that may hold the query, as records like `Match`. Of overlapping runs the likeliest stays.

    State i has seen i symbols of the query. A heard symbol p stands for the query's symbol i with the probability
    `gives[p, i]`, and for none with `gives[p, 0]`. Symbol i is `missed[i]` altogether. The highest states are dropped
    while they are below their `floors`, so that the time hardly depends on the query's length.
    """
    cdef const unsigned char[::1] raw = slots.view(np.uint8)
    cdef Py_ssize_t length = gives.shape[1] - 1, count = len(raw) // sizeof(Slot), highest = 0, reach, at, i, rival
    if not (length > 0 and gives.shape[0] and len(missed) == len(floors) == length + 1 and count == len(slots)):
        raise ValueError("the query is empty, or its arrays do not agree")
    cdef vector[double] forward = vector[double](length + 1, 0)  # All above `highest` are 0.
    cdef vector[int64_t] first = vector[int64_t](length + 1, 0)  # The slot where each state's likeliest path began.
    cdef vector[Match] matches
    cdef const Slot* slot
    cdef const double* rows[6]
    cdef double posteriors[6]
    cdef double unit, old, new
    cdef double given, empty  # The probabilities that the slot gives the query's symbol i, and that it gives none.
    cdef double moved, stayed, skipped  # Into state i: by that symbol, by none, and with the symbol missed.
    cdef int64_t old_first, new_first, kept_first
    with nogil:
        for at in range(count):
            slot = <const Slot*>&raw[at * sizeof(Slot)]
            unit = 0 if slot.is_opening or slot.is_hidden else 1.0 / <double>CERTAIN
            empty = 0
            for rival in range(RIVALS):
                rows[rival] = &gives[slot.symbols[rival] if slot.symbols[rival] < gives.shape[0] else 0, 0]
                posteriors[rival] = unit * slot.posteriors[rival]
                empty += posteriors[rival] * rows[rival][0]

            # `old` and `new` are the state below, before this slot and after it. A match may begin anywhere.
            old, old_first, new, new_first = 1, at, 1, at + 1
            reach, highest = highest + 1, 0
            for i in range(1, length + 1):
                skipped = new * missed[i]
                if i > reach and skipped < floors[i]:
                    break
                given = 0
                for rival in range(RIVALS):
                    given += posteriors[rival] * rows[rival][i]
                moved, stayed = old * given, forward[i] * empty
                kept_first = old_first if moved > stayed else first[i]
                new_first = new_first if skipped > moved + stayed else kept_first
                new = moved + stayed + skipped
                old, old_first = forward[i], first[i]
                forward[i], first[i] = new, new_first
                highest = i if new >= floors[i] else highest
            for i in range(highest + 1, min(reach, length) + 1):
                forward[i] = 0

            if highest == length and first[length] <= at:
                # Two words in a row share the boundary between them, so one slot in common is no overlap.
                if matches.empty() or (first[length] >= matches.back().last and first[length] > matches.back().first):
                    matches.push_back(Match(first[length], at, forward[length]))
                elif forward[length] > matches.back().probability:
                    matches[matches.size() - 1] = Match(first[length], at, forward[length])
            forward[length] = 0
    fields = [("first", np.int64), ("last", np.int64), ("probability", np.float64)]
    return np.frombuffer((<char*>matches.data())[: matches.size() * sizeof(Match)], fields)


def expected_counts(const double[:, ::1] gives, const int[::1] said, const double[::1] missed):
    """Forward-backward of the symbols `said` through all the slots, where slot s gives symbol q with `gives[s, q]`.

    Returns the posterior that each slot gave each symbol, how often each symbol was missed, and the expected number
    of symbols before each slot. Symbol 0 is none.
    """
    cdef Py_ssize_t slots = gives.shape[0], length = len(said), s, i
    if len(missed) != gives.shape[1] or not (length and 0 < np.min(said) <= np.max(said) < len(missed)):
        raise ValueError("the transcript is empty, or has unknown symbols")
    given_array, missed_array = np.zeros((slots, len(missed))), np.zeros(len(missed))
    places_array = np.zeros(slots)
    cdef double[:, ::1] given = given_array, forward = np.zeros((slots + 1, length + 1))
    cdef double[::1] missed_counts = missed_array, places = places_array, sums = np.zeros(slots + 1)
    cdef double[::1] backward = np.zeros(length + 1), later = np.zeros(length + 1)  # Rows s and s + 1.
    cdef double stayed, moved, skipped
    forward[0, 0] = 1  # forward[s, i] is for the first s slots having given the first i symbols.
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
        return given_array, missed_array, places_array
    for s in range(slots, -1, -1):
        for i in range(length, -1, -1):
            stayed = moved = skipped = 0
            if s < slots:
                stayed = later[i] * gives[s, 0] / sums[s + 1]
                given[s, 0] += forward[s, i] * stayed
            if s < slots and i < length:
                moved = later[i + 1] * gives[s, said[i]] / sums[s + 1]
                given[s, said[i]] += forward[s, i] * moved
            if s < slots:
                places[s] += i * forward[s, i] * (stayed + moved)
            if i < length:
                skipped = backward[i + 1] * missed[said[i]]
                missed_counts[said[i]] += forward[s, i] * skipped
            backward[i] = 1 / forward[s, i] if s == slots and i == length else min(stayed + moved + skipped, 1e300)
        backward, later = later, backward
    return given_array, missed_array, places_array
