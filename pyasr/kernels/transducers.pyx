"""Composing, determinizing and shrinking weighted transducers. graph/operations.py says what each function does.

Composition and determinization build only the states that the start reaches: a state is numbered when an arc first
leads to it, and its own arcs are written when its turn comes.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, log1p, rintf
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport copy, sort
from libcpp.deque cimport deque
from libcpp.vector cimport vector

include "transducers.pxi"
include "subsets.pxi"


cdef inline const Arc* first_with(const Arc* begin, const Arc* end, int label, bint output) noexcept:
    """The first of some sorted arcs whose input or output label is at least `label`."""
    cdef const Arc* middle
    while begin < end:
        middle = begin + (end - begin) // 2
        if (middle.olabel if output else middle.ilabel) < label:
            begin = middle + 1
        else:
            end = middle
    return begin


def compose(Graph left not None, Graph right not None):
    """A state is a pair of states. The arcs of `left` must be sorted by output, and those of `right` by input.

    Where both sides can move alone on an epsilon, the left goes first, or else one path would be made twice. The
    lowest bit of a state's key says that the right has moved alone, so that the left may no longer.
    """
    cdef Builder result = Builder()
    cdef Numbering states = Numbering()
    cdef const Arc *a, *a_end, *b, *b_end, *match
    cdef uint64_t key
    cdef int one, other, target
    cdef bint has_epsilons
    if left.start >= 0 and right.start >= 0:
        states.number(paired(left.start, 2 * <unsigned>right.start))
    while result.finals.size() < states.keys.size():
        key = states.keys[result.finals.size()]
        one, other = key >> 32, <unsigned>key >> 1
        a, a_end = left.arcs + left.first[one], left.arcs + left.first[one + 1]
        b, b_end = right.arcs + right.first[other], right.arcs + right.first[other + 1]
        has_epsilons = a < a_end and a.olabel == 0
        while a < a_end and a.olabel == 0:
            if not key & 1:
                result.arcs.push_back(Arc(a.ilabel, 0, a.weight, states.number(paired(a.target, 2 * <unsigned>other))))
            a += 1
        while b < b_end and b.ilabel == 0:
            target = states.number(paired(one, 2 * <unsigned>b.target + has_epsilons))
            result.arcs.push_back(Arc(0, b.olabel, b.weight, target))
            b += 1
        while a < a_end and b < b_end:
            if a.olabel < b.ilabel:
                a = first_with(a, a_end, b.ilabel, True)
            elif b.ilabel < a.olabel:
                b = first_with(b, b_end, a.olabel, False)
            else:
                match = b
                while match < b_end and match.ilabel == a.olabel:
                    target = states.number(paired(a.target, 2 * <unsigned>match.target))
                    result.arcs.push_back(Arc(a.ilabel, match.olabel, a.weight + match.weight, target))
                    match += 1
                a += 1
        result.end_state(left.finals[one] + right.finals[other])
    return result.arrays()


@cython.final
cdef class Context:
    """The transducer C, made as it is needed. Its state is a history: the last `width - 1` phones that it has read."""

    cdef Numbering steps  # Of (history, phone). A step's number is its label in the result.
    cdef vector[int] next_history
    cdef list histories, windows
    cdef dict numbers

    def __init__(self, int width):
        self.steps = Numbering()
        self.histories, self.numbers, self.windows = [(0,) * (width - 1)], {(0,) * (width - 1): 0}, []
        self.step(0, 0)

    cdef int step(self, int history, int phone) except -1:
        cdef size_t label = self.steps.number(paired(history, phone))
        if label == self.next_history.size():
            window = (*self.histories[history], phone)
            self.windows.extend(window)
            self.next_history.push_back(self.numbers.setdefault(window[1:], len(self.numbers)))
            if len(self.numbers) > len(self.histories):
                self.histories.append(window[1:])
        return label


def with_context(Graph graph not None, disambiguation, int width, int central):
    """A state is a state of `graph` and a history. The windows are returned flat, after the arrays of the graph.

    A phone's window is complete only `lag` phones later. So a final state goes on through `lag` more states, numbered
    after those of `graph`, and reads the phone 0 into each.
    """
    if not 0 <= central < width:
        raise ValueError("the central position is outside the window")
    cdef Builder result = Builder()
    cdef Numbering states = Numbering()
    cdef vector[char] is_passed = vector[char](<size_t>np.max(disambiguation, initial=0) + 1)
    cdef int lag = width - 1 - central, state, history, label, target
    cdef Py_ssize_t arc
    cdef float final
    cdef Arc taken
    cdef Context context = Context(width)
    is_passed[0] = True
    for label in disambiguation:
        is_passed[max(label, 0)] = True
    if graph.start >= 0:
        states.number(paired(graph.start, 0))
    while result.finals.size() < states.keys.size():
        state, history = states.keys[result.finals.size()] >> 32, <unsigned>states.keys[result.finals.size()]
        final, target = 0, state + 1
        if state < graph.size:
            final, target = graph.finals[state], graph.size
            for arc in range(graph.first[state], graph.first[state + 1]):
                taken = graph.arcs[arc]
                if <size_t>taken.ilabel < is_passed.size() and is_passed[taken.ilabel]:
                    taken.ilabel, taken.target = -taken.ilabel, states.number(paired(taken.target, history))
                else:
                    taken.ilabel = context.step(history, taken.ilabel)
                    taken.target = states.number(paired(taken.target, context.next_history[taken.ilabel]))
                result.arcs.push_back(taken)
        if final < INFINITY and target < graph.size + lag:
            label = context.step(history, 0)
            history = context.next_history[label] if target + 1 < graph.size + lag else 0
            result.arcs.push_back(Arc(label, 0, final, states.number(paired(target, history))))
            final = INFINITY
        result.end_state(final)
    return result.arrays(), context.windows


def determinize(Graph graph not None, size_t max_states):
    """Raises ValueError if an input has two outputs, or if the result would be too large."""
    return Subsets(graph).determinize(max_states)


def merge_states(Graph graph not None):
    """A 64-bit hash stands for a state's final cost and arcs. Going backwards, one pass merges most of a suffix."""
    cdef vector[int] stands_for = vector[int](graph.size), state_of_hash
    cdef vector[uint64_t] hash_of = vector[uint64_t](graph.size)
    cdef Numbering hashes = Numbering()
    cdef const Arc* taken
    cdef uint64_t digest
    cdef Py_ssize_t arc
    cdef int state, other
    cdef bint has_merged = True
    for state in range(graph.size):
        stands_for[state] = state
    while has_merged:
        has_merged = False
        for state in range(graph.size - 1, -1, -1):
            if stands_for[state] != state:
                continue
            digest = rounded(graph.finals[state])
            for arc in range(graph.first[state], graph.first[state + 1]):
                taken = &graph.arcs[arc]
                other = representative(stands_for.data(), taken.target)
                digest += mixed(mixed(paired(taken.ilabel + 1U, taken.olabel)) + paired(other, rounded(taken.weight)))
            if digest != hash_of[state]:
                hash_of[state], other = digest, hashes.number(digest)
                if <size_t>other == state_of_hash.size():
                    state_of_hash.push_back(state)
                stands_for[state] = representative(stands_for.data(), state_of_hash[other])
                has_merged |= stands_for[state] != state
    for state in range(graph.size):
        representative(stands_for.data(), state)
    return only_representatives(graph, stands_for)


cdef inline int representative(int* stands_for, int state) noexcept:
    while stands_for[stands_for[state]] != stands_for[state]:
        stands_for[state] = stands_for[stands_for[state]]
    return stands_for[state]


def trim(Graph graph not None):
    cdef vector[char] is_live = reaches_end(graph)
    cdef vector[int] stands_for = vector[int](graph.size)
    cdef int state
    for state in range(graph.size):
        stands_for[state] = state if is_live[state] else -1
    return only_representatives(graph, stands_for)


cdef tuple only_representatives(Graph graph, const vector[int]& stands_for):
    """The states that stand for themselves. An arc leads to what stands for its target, or is dropped if that is -1."""
    cdef Builder result = Builder()
    cdef vector[int] number = vector[int](graph.size, -1)
    cdef Py_ssize_t arc
    cdef int state, count = 0
    cdef Arc taken
    if graph.start < 0 or stands_for[graph.start] < 0:
        return result.arrays()
    for state in range(graph.size):
        if stands_for[state] == state:
            number[state], count = count, count + 1
    result.arcs.reserve(graph.first[graph.size])
    for state in range(graph.size):
        if stands_for[state] == state:
            for arc in range(graph.first[state], graph.first[state + 1]):
                taken = graph.arcs[arc]
                if stands_for[taken.target] >= 0:
                    taken.target = number[stands_for[taken.target]]
                    result.arcs.push_back(taken)
            result.end_state(graph.finals[state])
    return number[stands_for[graph.start]], *result.arrays()[1:]


cdef vector[char] reaches_end(Graph graph) except *:
    """Whether each state has a path to a final one, by a walk along the arcs backwards."""
    cdef vector[int] ends = vector[int](graph.size + 1), sources = vector[int](graph.first[graph.size]), stack
    cdef vector[char] is_live = vector[char](graph.size)
    cdef Py_ssize_t arc
    cdef int state
    for arc in range(graph.first[graph.size]):
        ends[graph.arcs[arc].target] += 1
    for state in range(graph.size):
        ends[state + 1] += ends[state]
    for state in range(graph.size):
        for arc in range(graph.first[state], graph.first[state + 1]):
            ends[graph.arcs[arc].target] -= 1  # By the last arc, each end has become a beginning.
            sources[ends[graph.arcs[arc].target]] = state
        if graph.finals[state] < INFINITY:
            is_live[state] = True
            stack.push_back(state)
    while not stack.empty():
        state = stack.back()
        stack.pop_back()
        for arc in range(ends[state], ends[state + 1]):
            if not is_live[sources[arc]]:
                is_live[sources[arc]] = True
                stack.push_back(sources[arc])
    return is_live
