"""Paths worth trying next, given those chosen so far. See path_choice.py."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp
from libcpp.algorithm cimport reverse, sort
from libcpp.pair cimport pair

cdef enum:
    CONFLICT = 2  # splice signals of both strands
    MAX_UNEXPLAINED = 16  # classes of fragment that seed proposals in one round, and one more for every eight pieces


cdef class Proposer:
    def __init__(self, Mixture mixture, edges, strands, start_costs, end_costs, path_costs, nested_starts, nested_ends):
        self.mixture, self.strands = mixture, strands
        self.start_costs, self.end_costs, self.path_costs = start_costs, end_costs, path_costs
        self.nested_starts, self.nested_ends = nested_starts, nested_ends
        self.successors.resize(self.strands.shape[0])
        self.predecessors.resize(self.strands.shape[0])
        self.ranks.resize(self.strands.shape[0], -1)
        for source, target, support, strand, cost in edges:
            self.successors[source].push_back(Arc(target, support, cost, strand))
            self.predecessors[target].push_back(Arc(source, support, cost, strand))

    def hint(self, vector[int32_t] path, double share):
        cdef int32_t number = self.intern(path)
        if number >= 0:
            self.costs[number] *= share
            self.hints.push_back(number)

    cdef double cost(self, int32_t path) noexcept nogil:
        return self.costs[path]

    cdef double nesting_cost(self, int32_t inner, int32_t outer) noexcept nogil:
        """What a path costs besides if it is only a part of another, so that coverage is all its evidence."""
        cdef vector[int32_t] *part = &self.mixture.paths[inner]
        cdef vector[int32_t] *whole = &self.mixture.paths[outer]
        cdef size_t at = 0
        while at < whole.size() and whole[0][at] < part[0][0]:
            at += 1
        if inner == outer or at + part.size() > whole.size() or memcmp(whole.data() + at, part.data(), 4 * part.size()):
            return 0
        return max(
            self.nested_starts[part[0][0]] if at else 0,
            self.nested_ends[part.back()] if at + part.size() < whole.size() else 0,
        )

    cdef Arc *arc(self, int32_t source, int32_t target) noexcept nogil:
        cdef size_t i
        for i in range(self.successors[source].size()):
            if self.successors[source][i].piece == target:
                return &self.successors[source][i]
        return NULL

    cdef int strand_of(self, const int32_t *path, int count) noexcept nogil:
        cdef int i, strand = 0
        for i in range(count):
            strand = combine(strand, self.strands[path[i]])
            if i:
                strand = combine(strand, self.arc(path[i - 1], path[i]).strand)
        return strand

    cdef int32_t intern(self, vector[int32_t] &path) except -2:
        """Number and price the path. Return -1 if it mixes strands."""
        cdef size_t i
        cdef double cost, dearest = 0
        if self.strand_of(path.data(), path.size()) == CONFLICT:
            return -1
        cdef size_t number = self.mixture.intern(path)
        if number >= self.costs.size():
            cost = self.start_costs[path[0]] + self.end_costs[path.back()]
            for i in range(path.size()):
                dearest = max(dearest, self.path_costs[path[i]])
                cost += self.arc(path[i - 1], path[i]).cost if i else 0
            self.costs.resize(number + 1, cost + dearest)
        return number

    cdef int32_t offer(self, vector[int32_t] &path) except -2:
        cdef int32_t number = self.intern(path)
        cdef uint64_t key = <uint64_t>number << 32 | <uint64_t>(self.parent + 1)
        if number >= 0 and not self.seen.count(key):
            self.seen.add(key)
            self.proposals.push_back(Proposal(number, self.parent))
        return number

    cdef void adopt(self, int32_t parent) except *:
        """Derive the next proposals from this path."""
        cdef size_t i
        for i in range(self.parent_path.size()):
            self.ranks[self.parent_path[i]] = -1
        self.parent = parent
        self.parent_path.clear()
        if parent >= 0:
            self.parent_path = self.mixture.paths[parent]
        for i in range(self.parent_path.size()):
            self.ranks[self.parent_path[i]] = i

    cdef void walk(self, vector[int32_t] &path, bint backwards, int *strand) except *:
        """Lengthen the path along the parent once it is met, and until then along the best-supported edges."""
        cdef vector[Arc] *arcs
        cdef Arc arc, best
        cdef int rank, mark
        cdef size_t i, marked = path.size(), cheapest
        cdef const double *costs = &self.start_costs[0] if backwards else &self.end_costs[0]
        cdef double weight, best_weight
        while True:
            rank = self.ranks[path.back()]
            if rank >= 0 and rank == (0 if backwards else <int>self.parent_path.size() - 1):
                return
            arcs = &self.predecessors[path.back()] if backwards else &self.successors[path.back()]
            best_weight = -1
            for arc in arcs[0]:
                if combine(strand[0], combine(arc.strand, self.strands[arc.piece])) == CONFLICT:
                    continue
                weight = arc.support + (1e12 if self.ranks[arc.piece] >= 0 else 0)
                if rank >= 0 and self.ranks[arc.piece] == rank + (-1 if backwards else 1):
                    weight = 1e15
                if weight > best_weight:
                    best, best_weight = arc, weight
            if best_weight < 0:
                break
            path.push_back(best.piece)
            mark = combine(best.strand, self.strands[best.piece])
            if mark:
                strand[0], marked = mark, path.size()
        if arcs.size():  # a gene on the other strand lies ahead: stop where stopping is cheapest
            cheapest = marked - 1
            for i in range(marked, path.size()):
                if costs[path[i]] <= costs[path[cheapest]]:
                    cheapest = i
            path.resize(cheapest + 1)

    cdef vector[int32_t] graft(self, const int32_t *core, int count) except *:
        """The path most like the parent that holds `core`."""
        cdef vector[int32_t] path
        cdef int strand = self.strand_of(core, count)
        path.assign(core, core + count)
        if strand != CONFLICT:
            self.walk(path, False, &strand)
            reverse(path.begin(), path.end())
            self.walk(path, True, &strand)
            reverse(path.begin(), path.end())
        return path

    cdef void vary(self) except *:
        """Offer the parent with each other edge that leaves or enters it, and cut short at each piece."""
        cdef vector[int32_t] path
        cdef int32_t core[2]
        cdef int rank, size = self.parent_path.size()
        cdef Arc arc
        for rank in range(size):
            for arc in self.successors[self.parent_path[rank]]:
                if self.ranks[arc.piece] != rank + 1:
                    core[0], core[1] = self.parent_path[rank], arc.piece
                    path = self.graft(core, 2)
                    self.offer(path)
                    if self.ranks[path.back()] < 0:
                        while path.back() != arc.piece:
                            path.pop_back()
                        self.offer(path)
            for arc in self.predecessors[self.parent_path[rank]]:
                if self.ranks[arc.piece] < 0:
                    core[0], core[1] = arc.piece, self.parent_path[rank]
                    path = self.graft(core, 2)
                    self.offer(path)
                    if self.ranks[path[0]] < 0:
                        while path[0] != arc.piece:
                            path.erase(path.begin())
                        self.offer(path)
            if rank:
                path.assign(self.parent_path.begin() + rank, self.parent_path.end())
                self.offer(path)
                path.assign(self.parent_path.begin(), self.parent_path.begin() + rank)
                self.offer(path)

    cdef void cross(self, int32_t other) except *:
        """Offer the parent with the other path's head or tail, once for each stretch that they share."""
        cdef vector[int32_t] theirs = self.mixture.paths[other], head, tail
        cdef int i, rank
        cdef int32_t with_head, with_tail
        for i in range(theirs.size()):
            rank = self.ranks[theirs[i]]
            if rank < 0 or (i and rank and theirs[i - 1] == self.parent_path[rank - 1]) or not (i or rank):
                continue
            head.assign(theirs.begin(), theirs.begin() + i)
            head.insert(head.end(), self.parent_path.begin() + rank, self.parent_path.end())
            tail.assign(self.parent_path.begin(), self.parent_path.begin() + rank)
            tail.insert(tail.end(), theirs.begin() + i, theirs.end())
            with_head, with_tail = self.offer(head), self.offer(tail)
            if self.parent < other and with_head >= 0 and with_tail >= 0 and with_head != other:
                self.exchanges.push_back(Proposal(with_head, self.parent))
                self.exchanges.push_back(Proposal(with_tail, other))

    cdef vector[vector[int32_t]] unexplained(self, vector[int32_t] &chosen, vector[double] &expected) except *:
        """The pieces of the largest classes that no chosen path accounts for."""
        cdef vector[pair[double, int]] order
        cdef vector[vector[int32_t]] cores
        cdef vector[int32_t] core
        cdef int group, at, start, end, split
        cdef size_t i
        for group in range(self.mixture.splits.shape[0]):
            if expected[group] < 2 * self.mixture.backgrounds[group]:
                order.push_back(pair[double, int](-self.mixture.counts[group], group))
        sort(order.begin(), order.end())
        for i in range(min(order.size(), MAX_UNEXPLAINED + self.ranks.size() // 8)):
            group = order[i].second
            start, end = self.mixture.member_starts[group], self.mixture.member_starts[group + 1]
            split = self.mixture.splits[group]
            core.clear()
            for at in range(start, end):
                if at - start == split and split and self.arc(core.back(), self.mixture.members[at] - self.mixture.first_piece) == NULL:
                    if 2 * split >= end - start:
                        break
                    core.clear()
                core.push_back(self.mixture.members[at] - self.mixture.first_piece)
            cores.push_back(core)
        return cores

    cdef void propose(self, vector[int32_t] &chosen, vector[double] &expected, int64_t budget) except *:
        cdef vector[vector[int32_t]] cores = self.unexplained(chosen, expected)
        cdef vector[int32_t] path
        cdef int32_t other
        cdef size_t i
        cdef KeyIndex fresh
        self.seen = fresh
        self.proposals.clear()
        self.exchanges.clear()
        for i in range(chosen.size() + 1):
            if i and self.mixture.problem.steps > budget:
                break
            self.adopt(chosen[i - 1] if i else -1)
            for other in range(cores.size()):
                path = self.graft(cores[other].data(), cores[other].size())
                if not i or touches(path, self.ranks):
                    self.offer(path)
            for other in self.hints:
                path = self.mixture.paths[other]
                if not i or touches(path, self.ranks):
                    self.offer(path)
            if i:
                self.vary()
                for other in chosen:
                    if other != self.parent:
                        self.cross(other)


cdef inline int combine(int a, int b) noexcept nogil:
    return b if not a else a if not b or a == b else CONFLICT


cdef inline bint touches(vector[int32_t] &path, vector[int32_t] &ranks) noexcept nogil:
    cdef int32_t piece
    for piece in path:
        if ranks[piece] >= 0:
            return True
    return False
