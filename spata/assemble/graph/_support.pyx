"""Count the reads on each base and edge of a two-stranded graph. See read_support.py."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from spata.assemble.graph._thread cimport Alignment, Threader
from spata.kmers cimport FILLED, reverse_complement, to_array

cdef enum:
    SEEDS = 7
    CLIPPED = 8  # bases at the end of a vertex that reads with an error there may fail to cover


def count_support(
    Threader threader, const uint8_t[::1] bases, const int64_t[::1] offsets, const uint16_t[::1] libraries,
    const int8_t[::1] senses, int32_t[::1] changes, int32_t[::1] support,
):
    cdef vector[uint8_t] flipped
    cdef Alignment alignment
    cdef Py_ssize_t read, i, j
    cdef int length
    cdef int32_t vertex
    cdef const uint8_t *sequence
    for read in range(offsets.shape[0] - 1):
        sequence, length = &bases[offsets[read]], offsets[read + 1] - offsets[read]
        if senses[libraries[read >> 1]] == (1 if read & 1 else -1):
            flipped.resize(length)
            reverse_complement(sequence, length, flipped.data())
            sequence = flipped.data()
        if not threader.align(sequence, length, SEEDS, read >> 1, &alignment):
            continue
        for i in range(alignment.count):
            vertex = alignment.vertices[i]
            changes[threader.starts[vertex] + (0 if i else alignment.start)] += 1
            if i + 1 == alignment.count:
                changes[threader.starts[vertex] + alignment.end] -= 1
                break
            changes[threader.starts[vertex + 1]] -= 1
            for j in range(threader.successors[vertex].size()):
                if threader.successors[vertex][j] == alignment.vertices[i + 1]:
                    support[threader.edge_numbers[vertex][j]] += 1


def both_strands(const uint8_t[::1] bases, const int64_t[::1] starts):
    cdef Py_ssize_t vertex, size, count = starts.shape[0] - 1
    doubled, bounds = np.empty(2 * bases.shape[0], np.uint8), np.zeros(2 * count + 1, np.int64)
    cdef uint8_t[::1] out = doubled
    cdef int64_t[::1] bound = bounds
    for vertex in range(count):
        size = starts[vertex + 1] - starts[vertex]
        bound[2 * vertex + 1], bound[2 * vertex + 2] = 2 * starts[vertex] + size, 2 * starts[vertex + 1]
        memcpy(&out[2 * starts[vertex]], &bases[starts[vertex]], size)
        reverse_complement(&bases[starts[vertex]], size, &out[bound[2 * vertex + 1]])
    return doubled, bounds


def live_spans(
    const uint8_t[::1] bases, const int64_t[::1] starts, const int32_t[::1] coverage, double leak, int longest_hole,
):
    """Rows of vertex, start, end and summed coverage. A negative `leak` pools the strands."""
    cdef vector[int64_t] spans
    cdef int64_t vertex, at, mirror, start, end = 0, total = 0, depth
    for vertex in range(starts.shape[0] - 1):
        mirror = starts[vertex & ~1] + starts[(vertex | 1) + 1] - 1
        start = -1
        for at in range(starts[vertex], starts[vertex + 1]):
            depth = coverage[at] + (coverage[mirror - at] if leak < 0 else 0)
            if depth > max(leak, 0.0) * coverage[mirror - at] or bases[at] & FILLED:
                if start >= 0 and at - end > longest_hole:
                    add_span(spans, vertex, start, end, total)
                    start = -1
                if start < 0:
                    start, total = starts[vertex] if at - starts[vertex] <= CLIPPED else at, 0
                end = at + 1
                total += depth
        if start >= 0:
            add_span(spans, vertex, start, starts[vertex + 1] if starts[vertex + 1] - end <= CLIPPED else end, total)
    return to_array(spans.data(), spans.size(), np.int64).reshape(-1, 4)


cdef void add_span(vector[int64_t] &spans, int64_t vertex, int64_t start, int64_t end, int64_t total) except *:
    spans.push_back(vertex)
    spans.push_back(start)
    spans.push_back(end)
    spans.push_back(total)


def orient(const int32_t[:, ::1] edges, int count):
    """Union-find that keeps each set of vertices the mirror image of its twins' set."""
    cdef vector[int32_t] parent = range(count)
    cdef int32_t i, a, b
    for i in range(edges.shape[0]):
        a, b = root(parent, edges[i, 0]), root(parent, edges[i, 1])
        if a >> 1 != b >> 1:
            a, b = min(a, b), max(a, b)
            parent[b], parent[b ^ 1] = a, a ^ 1
    wanted = np.empty(count, np.uint8)
    cdef uint8_t[::1] flags = wanted
    for i in range(count):
        flags[i] = not root(parent, i) & 1
    return wanted.view(np.bool_)


cdef inline int32_t root(vector[int32_t] &parent, int32_t item) noexcept:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
