"""Passes over the arcs of a lattice: ordering them, the best path, and forward-backward."""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log1p

cdef enum:
    UNSEEN, OPEN, DEAD, LIVE


def order_arcs(const int[::1] sources, const int[::1] targets, int start, int end):
    """The arcs on paths from `start` to `end`, the highest state: grouped by source, in topological order."""
    cdef int arc, state, num_arcs = len(sources), count = num_arcs
    if not 0 <= start < end or len(targets) != num_arcs:
        raise ValueError("it has no start state")
    cdef vector[int] head = vector[int](<size_t>end + 1, -1), following = vector[int](num_arcs), stack
    for arc in range(num_arcs):
        if not (0 <= sources[arc] < end and 0 <= targets[arc] <= end):
            raise ValueError("an arc leads to no state")
        following[arc], head[sources[arc]] = head[sources[arc]], arc
    cdef vector[int] untried = head
    cdef vector[char] status = vector[char](<size_t>end + 1, UNSEEN)
    order_array = np.empty(num_arcs, np.int32)
    cdef int[::1] order = order_array
    status[start], status[end] = OPEN, LIVE
    stack.push_back(start)
    with nogil:
        while not stack.empty():  # Depth first. A state is finished after all that follow it, so fill from the back.
            state = stack.back()
            arc = untried[state]
            if arc >= 0:
                untried[state] = following[arc]
                if status[targets[arc]] == OPEN:
                    with gil:
                        raise ValueError("it has a cycle")
                if status[targets[arc]] == UNSEEN:
                    status[targets[arc]] = OPEN
                    stack.push_back(targets[arc])
                continue
            stack.pop_back()
            status[state], arc = DEAD, head[state]
            while arc >= 0:
                if status[targets[arc]] == LIVE:
                    count -= 1
                    status[state], order[count] = LIVE, arc
                arc = following[arc]
    return order_array[count:]


cdef inline double combine_costs(double a, double b, bint summed) noexcept nogil:
    if summed and a < INFINITY and b < INFINITY:
        return min(a, b) - log1p(exp(-fabs(a - b)))
    return min(a, b)


cdef class Paths:
    """The arcs of a lattice that has a path, checked once for all kernels. `costs` has an entry for each arc."""

    def __cinit__(self, arcs):
        cdef const int[::1] fields = arcs.view(np.int32)
        self.num_arcs = len(fields) * sizeof(int) // sizeof(Arc)
        if not self.num_arcs:
            raise ValueError("the lattice has no path")
        self.owner, self.arcs = fields, <const Arc*>&fields[0]
        self.start, self.end = self.arcs[0].source, self.arcs[self.num_arcs - 1].target
        cdef int index, source, target
        cdef bint valid = 0 < self.end <= self.num_arcs
        if valid:
            self.first_arc.assign(self.end + 1, -1)
            self.first_arc[self.end] = self.num_arcs
        for index in range(self.num_arcs - 1, -1, -1):
            source, target = self.arcs[index].source, self.arcs[index].target
            if not (
                valid and 0 <= source < self.end and 0 <= target <= self.end and source != target
                and self.first_arc[target] > index and self.first_arc[source] in (-1, index + 1)
            ):
                raise ValueError("the lattice's arcs are out of order")
            self.first_arc[source] = index
        cdef vector[char] entered = vector[char](self.end + 1, False)
        for index in range(self.num_arcs):
            if self.arcs[index].source != self.start and not entered[self.arcs[index].source]:
                raise ValueError("the lattice has a state that no path enters")
            entered[self.arcs[index].target] = True

    cdef const double* by_arc(self, const double[::1] values) except NULL:
        if len(values) != self.num_arcs:
            raise ValueError("expected a number for each arc")
        return &values[0]

    def best(self, costs):
        """The arcs of the cheapest path."""
        cdef const double* cost = self.by_arc(costs)
        cdef vector[double] backward = vector[double](self.end + 1, 0)
        cdef vector[int] choice = vector[int](self.end + 1, -1), path
        cdef int index, state = self.start
        cdef double through
        with nogil:
            for index in range(self.num_arcs - 1, -1, -1):
                through, state = cost[index] + backward[self.arcs[index].target], self.arcs[index].source
                if choice[state] < 0 or through <= backward[state]:
                    backward[state], choice[state] = through, index
            while state != self.end:
                path.push_back(choice[state])
                state = self.arcs[choice[state]].target
        return np.frombuffer((<char*>path.data())[: path.size() * sizeof(int)], np.int32)

    def forward_backward(self, costs, bint summed):
        """Each state's cost from the start, and to the end: of the best path or, if `summed`, of all paths."""
        cdef const double* cost = self.by_arc(costs)
        both = np.full((2, self.end + 1), np.inf)
        cdef double[::1] forward = both[0], backward = both[1]
        cdef const Arc* arc
        cdef int index
        forward[self.start] = backward[self.end] = 0
        with nogil:
            for index in range(self.num_arcs):
                arc = &self.arcs[index]
                forward[arc.target] = combine_costs(forward[arc.target], forward[arc.source] + cost[index], summed)
            for index in range(self.num_arcs - 1, -1, -1):
                arc = &self.arcs[index]
                backward[arc.source] = combine_costs(backward[arc.source], backward[arc.target] + cost[index], summed)
        return both[0], both[1]
