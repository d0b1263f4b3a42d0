"""Edit distance between a word sequence and a lattice: the least over its paths, and the mean.

Both fill a table whose row for a state holds the distance from the paths into it to each prefix of the sequence.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyasr.kernels.latticepaths cimport Paths

cdef enum:
    PAIR, SKIP_ARC, SKIP_WORD

MAX_CELLS = 1 << 26

# Added to the cost of skipping a word, so that in a tie the word takes an empty slot of the sequence.
cdef double TIE_BREAK = 1e-5


@cython.final
cdef class _Table:
    cdef Paths paths
    cdef vector[int] words  # Counted from 1, as the columns are.
    cdef size_t width
    cdef vector[double] cells, line
    cdef vector[char] moves

    def __init__(self, Paths paths not None, words, double unreached):
        self.paths, self.words, self.width = paths, [0, *words], len(words) + 1
        if self.width * (paths.end + 1) > MAX_CELLS:
            raise OverflowError
        self.cells.assign(self.width * (paths.end + 1), unreached)
        self.line.resize(self.width)
        self.moves.resize(self.width)
        cdef double* row = self.row(paths.start)
        cdef size_t column
        row[0] = 0
        for column in range(1, self.width):
            row[column] = row[column - 1] + (self.words[column] != 0)

    cdef inline double* row(self, int state) noexcept nogil:
        return &self.cells[state * self.width]

    cdef void follow_arc(self, int arc) noexcept nogil:
        """Fill `line` with the distances after an arc, and `moves` with how each came about."""
        cdef const double* row = self.row(self.paths.arcs[arc].source)
        cdef int word = self.paths.arcs[arc].word
        cdef double skip = 1 + TIE_BREAK if word else 0, best = row[0] + skip, other
        cdef size_t column
        cdef char move
        self.line[0], self.moves[0] = best, SKIP_ARC
        for column in range(1, self.width):
            other = best + (self.words[column] != 0)
            best, move = row[column - 1] + (self.words[column] != word), PAIR
            if row[column] + skip < best:
                best, move = row[column] + skip, SKIP_ARC
            if other < best:
                best, move = other, SKIP_WORD
            self.line[column], self.moves[column] = best, move


def closest_path(Paths paths not None, words):
    """The arcs of a path with the fewest errors against `words`. A table over MAX_CELLS raises OverflowError."""
    cdef _Table table = _Table(paths, words, INFINITY)
    cdef vector[int] came_by = vector[int](table.cells.size(), -1), path
    cdef int arc, state
    cdef size_t column
    with nogil:
        for arc in range(paths.num_arcs):
            table.follow_arc(arc)
            state = paths.arcs[arc].target
            for column in range(table.width):
                if table.line[column] < table.row(state)[column]:
                    table.row(state)[column], came_by[state * table.width + column] = table.line[column], arc
        state, column = paths.end, table.width - 1
        while state != paths.start:
            arc = came_by[state * table.width + column]
            path.push_back(arc)
            table.follow_arc(arc)
            while table.moves[column] == SKIP_WORD:
                column -= 1
            state, column = paths.arcs[arc].source, column - (table.moves[column] == PAIR)
    return np.array(path, np.int32)[::-1]


def expected_edits(Paths paths not None, shares, slots):
    """The recursion of Xu et al. 2011, "Minimum Bayes risk decoding and system combination based on a recursion for
    edit distance".

    `shares` is each arc's part of the probability that enters its target. `slots` are words, or 0 for none. Return
    a bound on the expected errors, and three lists: a slot, an arc with a word, and the probability that they pair.
    """
    cdef _Table table = _Table(paths, slots, 0)
    cdef const double* share = paths.by_arc(shares)
    cdef vector[double] flow = vector[double](table.cells.size(), 0), weights
    cdef vector[int] paired_slots, paired_arcs
    cdef double* row
    cdef double* before
    cdef double weight
    cdef int arc
    cdef Py_ssize_t column, width = table.width
    with nogil:
        for arc in range(paths.num_arcs):
            table.follow_arc(arc)
            row = table.row(paths.arcs[arc].target)
            for column in range(width):
                row[column] += share[arc] * table.line[column]
        flow[flow.size() - 1] = 1
        for arc in range(paths.num_arcs - 1, -1, -1):
            table.follow_arc(arc)
            row, before, weight = &flow[paths.arcs[arc].target * width], &flow[paths.arcs[arc].source * width], 0
            for column in range(width - 1, -1, -1):
                weight += share[arc] * row[column]
                if weight and table.moves[column] != SKIP_WORD:
                    before[column - (table.moves[column] == PAIR)] += weight
                    if table.moves[column] == PAIR and paths.arcs[arc].word:
                        paired_slots.push_back(column - 1)
                        paired_arcs.push_back(arc)
                        weights.push_back(weight)
                    weight = 0
    return table.cells.back(), np.array(paired_slots, np.int64), np.array(paired_arcs, np.int64), np.array(weights)
