"""Count the reads on each base and edge of a two-stranded graph. See read_support.py."""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy
from libcpp.algorithm cimport lower_bound, sort, unique
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from spata.assemble.graph._thread cimport FETCHED_READS, Alignment, Threader
from spata.kmers cimport FILLED, reverse_complement, to_array

cdef enum:
    SEEDS = 7
    CLIPPED = 8  # bases at the end of a vertex that reads with an error there may fail to cover
    LONGEST_HOLE = 30  # a vertex is broken where more bases than this have no read on their strand

ctypedef pair[int32_t, int32_t] Pair


cdef struct Span:  # a stretch of a vertex that reads cover
    int64_t start, end, mass
    int32_t incoming, outgoing, following  # how many links it has, and the target of the last


cdef struct Link:
    int32_t source, target, reads


def both_strands(const uint8_t[::1] bases, const int64_t[::1] starts, const int32_t[:, ::1] edges):
    cdef Py_ssize_t i, size, count = starts.shape[0] - 1
    cdef vector[uint8_t] pool = vector[uint8_t](2 * bases.shape[0])
    cdef vector[int64_t] bounds = vector[int64_t](2 * count + 1)
    cdef vector[Pair] pairs
    cdef vector[int32_t] twins
    cdef Pair edge
    for i in range(count):
        size = starts[i + 1] - starts[i]
        bounds[2 * i + 1], bounds[2 * i + 2] = 2 * starts[i] + size, 2 * starts[i + 1]
        memcpy(&pool[2 * starts[i]], &bases[starts[i]], size)
        reverse_complement(&bases[starts[i]], size, &pool[bounds[2 * i + 1]])
    for i in range(edges.shape[0]):
        if edges[i, 0] >> 1 != edges[i, 1] >> 1:
            pairs.push_back(Pair(edges[i, 0], edges[i, 1]))
            pairs.push_back(twin(pairs.back()))
    sort(pairs.begin(), pairs.end())
    pairs.erase(unique(pairs.begin(), pairs.end()), pairs.end())
    for edge in pairs:
        twins.push_back(lower_bound(pairs.begin(), pairs.end(), twin(edge)) - pairs.begin())
    return (
        to_array(pool.data(), pool.size(), np.uint8),
        to_array(bounds.data(), bounds.size(), np.int64),
        to_array(pairs.data(), 2 * pairs.size(), np.int32).reshape(-1, 2),
        to_array(twins.data(), twins.size(), np.int32),
    )


cdef inline Pair twin(Pair edge) except *:
    return Pair(edge.second ^ 1, edge.first ^ 1)


@cython.final
cdef class Support:
    cdef:
        Threader graph
        const int32_t[:, ::1] edges
        const int32_t[::1] twin_edges
        vector[int32_t] changes, reads  # of coverage from base to base; and on each edge
        vector[int32_t] heads, tails  # the spans with which each vertex begins and ends, or -1
        vector[Span] spans
        vector[Link] links

    def __init__(self, Threader threader, edges, twin_edges):
        self.graph, self.edges, self.twin_edges = threader, edges, twin_edges
        self.changes.resize(threader.bases.shape[0] + 1)
        self.reads.resize(self.edges.shape[0])

    def add(self, const uint8_t[::1] bases, const int64_t[::1] offsets, const uint16_t[::1] libraries, const int8_t[::1] senses):
        cdef Threader graph = self.graph
        cdef vector[uint8_t] flipped
        cdef Alignment alignment
        cdef Py_ssize_t read, i, j
        cdef int length
        cdef int32_t vertex
        cdef const uint8_t *sequence
        for read in range(offsets.shape[0] - 1):
            if read % FETCHED_READS == 0:
                graph.fetch(&bases[0], &offsets[read], min(<Py_ssize_t>FETCHED_READS, offsets.shape[0] - 1 - read))
            sequence, length = &bases[offsets[read]], offsets[read + 1] - offsets[read]
            if length and senses[libraries[read >> 1]] == (1 if read & 1 else -1):
                flipped.resize(length)
                reverse_complement(sequence, length, flipped.data())
                sequence = flipped.data()
            if not graph.align(sequence, length, SEEDS, read >> 1, &alignment):
                continue
            for i in range(alignment.count):
                vertex = alignment.vertices[i]
                self.changes[graph.starts[vertex] + (0 if i else alignment.start)] += 1
                if i + 1 == alignment.count:
                    self.changes[graph.starts[vertex] + alignment.end] -= 1
                    break
                self.changes[graph.starts[vertex + 1]] -= 1
                for j in range(graph.successors[vertex].size()):
                    if graph.successors[vertex][j] == alignment.vertices[i + 1]:
                        self.reads[graph.edge_numbers[vertex][j]] += 1

    def sense_strand(self, double leak):
        cdef Py_ssize_t row
        self.find_spans(vector[uint8_t](self.graph.starts.shape[0] - 1, True), leak, False)
        for row in range(self.edges.shape[0]):
            if self.reads[row] >= leak * self.reads[self.twin_edges[row]]:
                self.add_link(row, self.reads[row])
        return self.joined()

    def one_strand(self):
        cdef Py_ssize_t row
        self.find_spans(self.orient(), 0, True)
        for row in range(self.edges.shape[0]):
            self.add_link(row, self.reads[row] + self.reads[self.twin_edges[row]])
        return self.joined()

    cdef void add_link(self, Py_ssize_t row, int32_t reads) except *:
        cdef Link link = Link(self.tails[self.edges[row, 0]], self.heads[self.edges[row, 1]], reads)
        if link.source >= 0 and link.target >= 0:
            self.links.push_back(link)
            self.spans[link.source].following = link.target
            self.spans[link.source].outgoing += 1
            self.spans[link.target].incoming += 1

    cdef bint is_unbranched(self, int32_t number) noexcept:
        """Does a component without any fork begin with this span?"""
        if self.spans[number].incoming:
            return False
        while self.spans[number].outgoing == 1 and self.spans[self.spans[number].following].incoming == 1:
            number = self.spans[number].following
        return not self.spans[number].outgoing

    cdef tuple joined(self):
        """The spans and links, with each unbranched component as one span. In a thin bin most are."""
        cdef vector[int32_t] numbers = vector[int32_t](self.spans.size())
        cdef vector[uint8_t] bases
        cdef int32_t first, at
        cdef int64_t mass
        cdef Link link
        for first in range(self.spans.size()):
            at = first if self.is_unbranched(first) else -1
            while at >= 0 and self.spans[at].outgoing:
                at = self.spans[at].following
                numbers[at] = -1
        spans = []
        for first in range(self.spans.size()):
            at, mass = first, 0
            bases.clear()
            while numbers[first] >= 0:
                bases.insert(bases.end(), &self.graph.bases[0] + self.spans[at].start, &self.graph.bases[0] + self.spans[at].end)
                mass += self.spans[at].mass
                if not self.spans[at].outgoing or numbers[self.spans[at].following] >= 0:
                    numbers[first] = len(spans)
                    spans.append((bases.data()[: bases.size()], mass))
                    break
                at = self.spans[at].following
        return spans, [(numbers[link.source], numbers[link.target], link.reads) for link in self.links if numbers[link.target] >= 0]

    cdef vector[uint8_t] orient(self) except *:
        """Choose one of each pair of twins, so that the best-supported edges connect those chosen.

        By a union-find that keeps each set of vertices the mirror image of its twins' set.
        """
        cdef int32_t i, a, b, count = self.graph.starts.shape[0] - 1
        cdef vector[int32_t] parent = vector[int32_t](count)
        cdef vector[uint8_t] wanted = vector[uint8_t](count)
        cdef vector[Pair] order
        cdef Pair ranked
        for i in range(count):
            parent[i] = i
        for i in range(self.edges.shape[0]):
            if i <= self.twin_edges[i]:
                order.push_back(Pair(-self.reads[i] - self.reads[self.twin_edges[i]], i))
        sort(order.begin(), order.end())
        for ranked in order:
            a, b = root(parent, self.edges[ranked.second, 0]), root(parent, self.edges[ranked.second, 1])
            if a >> 1 != b >> 1:
                a, b = min(a, b), max(a, b)
                parent[b], parent[b ^ 1] = a, a ^ 1
        for i in range(count):
            wanted[i] = not root(parent, i) & 1
        return wanted

    cdef void find_spans(self, vector[uint8_t] wanted, double leak, bint pooled) except *:
        cdef const int64_t *starts = &self.graph.starts[0]
        cdef const uint8_t *bases = &self.graph.bases[0]
        cdef vector[int32_t] coverage = self.changes
        cdef int64_t vertex, at, mirror, start, end = 0, total = 0, depth
        for at in range(1, coverage.size()):
            coverage[at] += coverage[at - 1]
        self.spans.clear()
        self.links.clear()
        self.heads.assign(wanted.size(), -1)
        self.tails.assign(wanted.size(), -1)
        for vertex in range(wanted.size()):
            if not wanted[vertex]:
                continue
            mirror, start = starts[vertex & ~1] + starts[(vertex | 1) + 1] - 1, -1
            for at in range(starts[vertex], starts[vertex + 1]):
                depth = coverage[at] + (coverage[mirror - at] if pooled else 0)
                if depth > leak * coverage[mirror - at] or bases[at] & FILLED:
                    if start >= 0 and at - end > LONGEST_HOLE:
                        self.add_span(vertex, start, end, total)
                        start = -1
                    if start < 0:
                        start, total = starts[vertex] if at - starts[vertex] <= CLIPPED else at, 0
                    end = at + 1
                    total += depth
            if start >= 0:
                self.add_span(vertex, start, starts[vertex + 1] if starts[vertex + 1] - end <= CLIPPED else end, total)

    cdef void add_span(self, int64_t vertex, int64_t start, int64_t end, int64_t total) except *:
        if start == self.graph.starts[vertex]:
            self.heads[vertex] = self.spans.size()
        if end == self.graph.starts[vertex + 1]:
            self.tails[vertex] = self.spans.size()
        self.spans.push_back(Span(start, end, total, 0, 0, -1))


cdef inline int32_t root(vector[int32_t] &parent, int32_t item) noexcept:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
