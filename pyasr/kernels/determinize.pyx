"""Pruned determinization of a lattice on its words (Povey et al. 2012, "Generating exact lattices in the WFST
framework").

This is the subset construction. A new state is the subset of old states that one word sequence can reach, each with
its best cost and alignment. Two sequences share a new state if their subsets are equal, once the cost and alignment
that a subset's members have in common are taken off. Arcs are made in the order of the best path through them, so
stopping early is the same as using a narrower beam.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport reverse, sort
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from pyasr.kernels.latticepaths cimport Arc, Paths

cdef extern from * nogil:
    int __builtin_ctzll(uint64_t)

cdef struct Node:  # A node of the prefix tree of alignments. It stands for the labels from the root down to it.
    int parent, child, sibling, label, depth, mark
    uint64_t digest  # A hash that is summed over the frames, so that the hash of a suffix is a difference of two.

cdef struct Member:  # An old state, with the alignment and costs of the best path to it.
    int state, node
    double graph_cost, acoustic_cost

cdef struct Subset:  # A new state: members[first:stop]. The arcs into it already carry `common`.
    int first, stop, next_in_chain
    Member common

ctypedef pair[int, int] Step  # A new state, and a word to leave it by. Word 0 leads to the end.

cdef double TOLERANCE = 1e-3  # Scaled costs that differ by less are the same.


cdef inline uint64_t mix(uint64_t high, uint64_t low) noexcept nogil:
    cdef uint64_t bits = ((high << 32) + low) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93ULL
    return bits ^ (bits >> 32)


@cython.final
cdef class _Determinizer:
    cdef Paths old
    cdef const int* labels
    cdef const double* backward
    cdef double acoustic_scale, cutoff
    cdef int64_t num_operations

    cdef vector[Node] nodes
    cdef vector[Member] members
    cdef vector[Subset] subsets
    cdef unordered_map[uint64_t, int] subset_by_hash  # A hash table of subsets, chained through `next_in_chain`.
    cdef priority_queue[pair[double, Step]] agenda  # The steps still to take, cheapest first.
    cdef vector[Arc] arcs
    cdef vector[int] ids

    # The queue of states whose epsilons are to be followed. It is a bit set, indexed by each state's first arc, which
    # puts it in topological order. `best_into` has each queued state's best path, and `best_arc_into` its last arc.
    cdef vector[uint64_t] waiting
    cdef int num_waiting, earliest
    cdef vector[Member] best_into
    cdef vector[int] best_arc_into
    cdef vector[pair[int, double]] exits

    cdef inline double cost(self, Member member) noexcept nogil:
        return member.graph_cost + self.acoustic_scale * member.acoustic_cost

    cdef inline Member after_arc(self, Member member, int index) noexcept nogil:
        """The member after an arc. Its alignment is extended later, if it wins."""
        cdef const Arc* arc = &self.old.arcs[index]
        return Member(
            arc.target, member.node, member.graph_cost + arc.graph_cost, member.acoustic_cost + arc.acoustic_cost
        )

    cdef inline bint leaves(self, int index, int state) noexcept nogil:
        return index < self.old.num_arcs and self.old.arcs[index].source == state

    cdef inline void relax(self, Member member, int index) noexcept nogil:
        cdef int place = self.old.first_arc[member.state]
        if not self.waiting[place >> 6] >> (place & 63) & 1:
            self.waiting[place >> 6] |= 1ULL << (place & 63)
            self.num_waiting, self.earliest = self.num_waiting + 1, min(self.earliest, place >> 6)
        elif self.cost(member) >= self.cost(self.best_into[member.state]):
            return
        self.best_into[member.state], self.best_arc_into[member.state] = member, index

    cdef inline int extended(self, int node, int label) noexcept nogil:
        cdef Node parent = self.nodes[node]
        cdef int child = parent.child
        while child >= 0 and self.nodes[child].label != label:
            child = self.nodes[child].sibling
        if child < 0:
            child = self.nodes[node].child = self.nodes.size()
            self.nodes.push_back(
                Node(node, -1, parent.child, label, parent.depth + 1, -1, parent.digest + mix(parent.depth, label))
            )
        return child

    cdef void follow_epsilons(self) noexcept nogil:
        """Visit the waiting states in topological order. Those that end or have a word to read become members."""
        cdef int place, index, state, position
        cdef bint kept
        cdef Member member
        while self.num_waiting:
            while not self.waiting[self.earliest]:
                self.earliest += 1
            place = 64 * self.earliest + __builtin_ctzll(self.waiting[self.earliest])
            self.waiting[self.earliest] &= self.waiting[self.earliest] - 1
            self.num_waiting -= 1
            state = self.old.arcs[place].source if place < self.old.num_arcs else self.old.end
            member, index, kept = self.best_into[state], self.best_arc_into[state], state == self.old.end
            if index >= 0:
                for position in range(self.old.arcs[index].length):
                    member.node = self.extended(member.node, self.labels[self.old.arcs[index].first + position])
                self.num_operations += self.old.arcs[index].length
            while self.leaves(place, state):
                if self.old.arcs[place].word:
                    kept = True
                else:
                    self.relax(self.after_arc(member, place), place)
                place, self.num_operations = place + 1, self.num_operations + 1
            if kept:
                self.members.push_back(member)
        self.earliest = self.waiting.size()

    cdef Member common_part(self, int first) noexcept nogil:
        """The longest alignment that the members from `first` on begin with, and the costs of the cheapest."""
        cdef Member common = self.members[first]
        cdef int shared = common.node, mark = self.arcs.size(), node
        cdef size_t index
        self.nodes[shared].mark = mark
        for index in range(first + 1, self.members.size()):
            node = self.members[index].node
            while self.nodes[node].mark != mark:  # Marked nodes are known to begin with `shared`.
                if self.nodes[node].depth > self.nodes[shared].depth:
                    self.nodes[node].mark, node = mark, self.nodes[node].parent
                else:
                    shared = self.nodes[shared].parent
                    self.nodes[shared].mark = mark
                self.num_operations += 1
            if self.cost(self.members[index]) < self.cost(common):
                common = self.members[index]
        common.node = shared
        return common

    cdef bint equal_subsets(self, Subset a, Subset b) noexcept nogil:
        cdef Member x, y
        cdef int index
        cdef double graph = a.common.graph_cost - b.common.graph_cost
        cdef double acoustic = a.common.acoustic_cost - b.common.acoustic_cost
        self.num_operations += 1
        if a.stop - a.first != b.stop - b.first:
            return False
        for index in range(a.stop - a.first):
            x, y = self.members[a.first + index], self.members[b.first + index]
            if (
                x.state != y.state or fabs(x.graph_cost - y.graph_cost - graph) > TOLERANCE
                or fabs(x.acoustic_cost - y.acoustic_cost - acoustic) * self.acoustic_scale > TOLERANCE
            ):
                return False
        return True

    cdef int find_or_add(self, Subset subset) noexcept nogil:
        cdef uint64_t digest = 0, common = self.nodes[subset.common.node].digest
        cdef int index
        for index in range(subset.first, subset.stop):
            digest = mix(0, digest + self.nodes[self.members[index].node].digest - common) + self.members[index].state
        index = subset.next_in_chain = self.subset_by_hash[digest]  # Subset 0 is like no other, so 0 ends the chain.
        while index and not self.equal_subsets(subset, self.subsets[index]):
            index = self.subsets[index].next_in_chain
        if not index:
            index = self.subset_by_hash[digest] = self.subsets.size()
            self.subsets.push_back(subset)
        return index

    cdef void add_arc(self, Step step, Member reached, int target) noexcept nogil:
        cdef Member source = self.subsets[step.first].common
        cdef int first = self.ids.size(), node = reached.node
        while node != source.node:
            self.ids.push_back(self.nodes[node].label)
            node = self.nodes[node].parent
        reverse(self.ids.begin() + first, self.ids.end())
        self.arcs.push_back(Arc(
            step.first, target, step.second, reached.graph_cost - source.graph_cost,
            reached.acoustic_cost - source.acoustic_cost, first, self.ids.size() - first,
        ))

    cdef Step queue_steps(self, int state) noexcept nogil:
        """Return the best step from a new state, and put its others within the beam on the agenda."""
        cdef Member member, after
        cdef int index, arc, best = 0
        self.exits.clear()
        for index in range(self.subsets[state].first, self.subsets[state].stop):
            member = self.members[index]
            if member.state == self.old.end:
                self.exits.push_back(pair[int, double](0, self.cost(member)))
            arc = self.old.first_arc[member.state]
            while self.leaves(arc, member.state):
                if self.old.arcs[arc].word:
                    after = self.after_arc(member, arc)
                    self.exits.push_back(
                        pair[int, double](self.old.arcs[arc].word, self.cost(after) + self.backward[after.state])
                    )
                arc += 1
        sort(self.exits.begin(), self.exits.end())
        for index in range(<int>self.exits.size()):
            if self.exits[index].second < self.exits[best].second:
                best = index
        for index in range(<int>self.exits.size()):
            if index != best and self.exits[index].second <= self.cutoff:
                if index == 0 or self.exits[index].first != self.exits[index - 1].first:
                    self.agenda.push(pair[double, Step](-self.exits[index].second, Step(state, self.exits[index].first)))
        return Step(state, self.exits[best].first)

    cdef void finish_path(self, Step step) noexcept nogil:
        """Take `step`, and then the best step from each new state until one is known. No dead ends are left."""
        cdef Subset subset
        cdef int index, arc, target
        cdef size_t num_nodes, num_subsets
        while step.second:
            num_nodes, num_subsets = self.nodes.size(), self.subsets.size()
            for index in range(self.subsets[step.first].first, self.subsets[step.first].stop):
                arc = self.old.first_arc[self.members[index].state]
                while self.leaves(arc, self.members[index].state):
                    if self.old.arcs[arc].word == step.second:
                        self.relax(self.after_arc(self.members[index], arc), arc)
                    arc, self.num_operations = arc + 1, self.num_operations + 1
            subset.first = self.members.size()
            self.follow_epsilons()
            subset.stop, subset.common = self.members.size(), self.common_part(subset.first)
            target = self.find_or_add(subset)
            self.add_arc(step, subset.common, target)
            if self.subsets.size() == num_subsets:
                self.members.resize(subset.first)
                while self.nodes.size() > num_nodes:
                    self.nodes[self.nodes.back().parent].child = self.nodes.back().sibling
                    self.nodes.pop_back()
                return
            step = self.queue_steps(target)
        self.add_arc(step, self.members[self.subsets[step.first].stop - 1], -1)

    cdef int64_t size(self) noexcept nogil:
        return (
            self.nodes.size() * sizeof(Node) + self.members.size() * sizeof(Member) + self.ids.size() * sizeof(int)
            + self.arcs.size() * (sizeof(Arc) + sizeof(Subset)) + self.agenda.size() * sizeof(pair[double, Step])
        )


def determinize(
    Paths old not None, const int[::1] labels, const double[::1] backward, double acoustic_scale, double beam,
    int64_t budget,
):
    """Return the bytes of the new arcs and of their transition ids, and the beam that they are complete within.

    `backward` is each state's least cost to the end. The new start is state 0, and the end is -1. No new path is
    begun once `budget` bytes are held or `budget` arcs have been followed.
    """
    cdef int index
    for index in range(old.num_arcs):
        if not (0 <= old.arcs[index].first and 0 <= old.arcs[index].length <= len(labels) - old.arcs[index].first):
            raise ValueError("an arc's transition ids are out of range")
    if len(backward) != old.end + 1:
        raise ValueError("expected a cost for each state")
    cdef _Determinizer work = _Determinizer()
    cdef Member origin = Member(old.start, 0, 0, 0)
    cdef Step step
    work.old, work.labels, work.backward = old, &labels[0], &backward[0]
    work.acoustic_scale, work.cutoff = acoustic_scale, backward[old.start] + beam
    work.waiting.resize(old.num_arcs // 64 + 1)
    work.best_into.resize(old.end + 1)
    work.best_arc_into.resize(old.end + 1)
    with nogil:
        work.nodes.push_back(Node(-1, -1, -1, 0, 0, -1, 0))
        work.relax(origin, -1)
        work.follow_epsilons()
        work.subsets.push_back(Subset(0, work.members.size(), 0, origin))
        work.finish_path(work.queue_steps(0))
        while not work.agenda.empty():
            if max(work.size(), work.num_operations) > budget:
                beam = max(-work.agenda.top().first - backward[old.start], 0.0)
                break
            step = work.agenda.top().second
            work.agenda.pop()
            work.finish_path(step)
    ids = (<char*>work.ids.data())[: work.ids.size() * sizeof(int)] if work.ids.size() else b""
    return (<char*>work.arcs.data())[: work.arcs.size() * sizeof(Arc)], ids, beam
