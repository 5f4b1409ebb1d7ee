"""Thread whole fragments through an acyclic graph. See threads.py."""

import numpy as np

from spata.profile import model

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from spata.assemble.graph._thread cimport FETCHED_READS, Alignment, Threader
from spata.kmers cimport (
    DOUBTFUL, FILLED, LETTER, UNKNOWN, KeyIndex, extend_right, mix, reverse_complement, to_array,
)

cdef enum:
    SEEDS = 7
    CELL_BITS = 3
    MEASURING_ROOM = 600  # a fragment's length is sampled only where a long one would have fitted too
    MAX_PATH = 256
    TOGETHER = 3  # points for mates in one component: less than a mismatch costs

CELL = 1 << CELL_BITS
cdef int LONGEST_FRAGMENT = model.LONGEST_FRAGMENT


cdef struct Span:  # part of a fragment
    int32_t path, first_cell, last_cell


cdef struct Record:
    int32_t group
    Span left, right  # right.path is -1 unless the route between the mates is unknown
    int32_t halves


cdef struct Mate:
    const uint8_t *bases
    const uint8_t *flipped
    int length
    int sense  # 1 if it lies on the graph as it is, -1 if flipped, or 0
    Alignment alignment


@cython.final
cdef class FragmentCounter:
    cdef:
        Threader graph
        bint stranded
        const int8_t[::1] senses
        const int32_t[::1] components
        const int64_t[::1] cells
        vector[uint8_t] flipped
        vector[int32_t] changes, dissent, path_vertices, path_starts, left_ends, right_ends, lengths, strays
        vector[Record] records
        KeyIndex record_index, path_index

    def __init__(self, Threader graph, components, cells, senses, bint stranded):
        self.graph, self.components, self.cells, self.senses, self.stranded = graph, components, cells, senses, stranded
        graph.components = &self.components[0]
        graph.find_copies()
        self.changes.resize(graph.bases.shape[0] + 1)
        self.dissent.resize(4 * graph.bases.shape[0])
        self.left_ends.resize(self.cells[self.cells.shape[0] - 1])
        self.right_ends.resize(self.left_ends.size())
        self.strays.resize(2 * self.components.shape[0])
        self.lengths.resize(self.senses.shape[0] * LONGEST_FRAGMENT)
        self.path_starts.push_back(0)

    cdef void pile(self, Alignment *alignment, const uint8_t *read) noexcept nogil:
        """Add the read to the coverage, and note the good bases at which it differs."""
        cdef int i, j, size
        cdef int64_t start, end
        cdef bint exact = alignment.score == alignment.read_end - alignment.read_start
        read += alignment.read_start
        for i in range(alignment.count):
            start = self.graph.starts[alignment.vertices[i]]
            end = start + alignment.end if i + 1 == alignment.count else self.graph.starts[alignment.vertices[i] + 1]
            start += 0 if i else alignment.start
            self.changes[start] += 1
            self.changes[end] -= 1
            size, j = end - start, 0
            while not exact and j < size:
                j += extend_right(read + j, &self.graph.bases[start + j], size - j, 1, 0).length
                if j < size and not read[j] & DOUBTFUL:
                    self.dissent[4 * (start + j) + (read[j] & 3)] += 1
                j += 1
            read += size

    cdef Span span(self, const int32_t *vertices, int count, int start, int end) except *:
        cdef uint64_t key = 0
        cdef int i
        for i in range(count):
            key = mix(key + vertices[i] + 1)
        cdef int32_t path = self.path_index.intern(key)
        if path + 1 == self.path_starts.size():
            self.path_vertices.insert(self.path_vertices.end(), vertices, vertices + count)
            self.path_starts.push_back(self.path_vertices.size())
        return Span(
            path, self.cells[vertices[0]] + (start >> CELL_BITS), self.cells[vertices[count - 1]] + (end - 1 >> CELL_BITS)
        )

    cdef inline Span span_of(self, Alignment *alignment) except *:
        return self.span(alignment.vertices, alignment.count, alignment.start, alignment.end)

    cdef void keep(self, int group, Span left, Span right, int halves) except *:
        cdef uint64_t key = mix(mix(<uint64_t>left.path << 32 | group) + (<uint64_t>left.first_cell << 32 | left.last_cell))
        if right.path >= 0:
            key = mix(mix(key + right.path) + (<uint64_t>right.first_cell << 32 | right.last_cell))
        cdef size_t entry = self.record_index.intern(key)
        if entry == self.records.size():
            self.records.push_back(Record(group, left, right, 0))
        self.records[entry].halves += halves
        self.left_ends[left.first_cell] += halves
        self.right_ends[left.last_cell if right.path < 0 else right.last_cell] += halves

    cdef bint keep_pair(self, int group, Alignment *left, Alignment *right) except -1:
        """Record two mates as one fragment, unless no transcript could hold both."""
        cdef int32_t merged[MAX_PATH]
        cdef int i, shift = 0, count, start, end, length = 0
        if self.components[left.vertices[0]] != self.components[right.vertices[0]]:
            return False
        if right.vertices[0] < left.vertices[0]:
            left, right = right, left
        if left.vertices[left.count - 1] < right.vertices[0]:
            self.keep(group, self.span_of(left), self.span_of(right), 2)
            return True
        while left.vertices[shift] < right.vertices[0]:
            shift += 1
        count = max(left.count, shift + right.count)
        for i in range(count):
            merged[i] = left.vertices[i] if i < left.count else right.vertices[i - shift]
            if shift <= i < shift + right.count and merged[i] != right.vertices[i - shift]:
                return False
            length += self.graph.length(merged[i])
        start = left.start if shift else min(left.start, right.start)
        end = max(left.end if count == left.count else 0, right.end if count == shift + right.count else 0)
        if length - start >= MEASURING_ROOM:
            length -= start + self.graph.length(merged[count - 1]) - end
            if length < LONGEST_FRAGMENT:
                self.lengths[(group >> 1) * LONGEST_FRAGMENT + length] += 1
        self.keep(group, self.span(merged, count, start, end), Span(-1, 0, 0), 2)
        return True

    cdef int orient(self, const uint8_t *read, const uint8_t *flipped, int length, int sense, int coin, Alignment *out) noexcept nogil:
        """Align the read as it is (1) or flipped (-1), or with `sense` 0 whichever fits. Return 0 if neither does."""
        cdef Alignment other
        if sense:
            return sense if self.graph.align(read if sense > 0 else flipped, length, SEEDS, coin, out) else 0
        if self.graph.align(read, length, 1, coin, out) and out.score == length:
            return 1
        if self.graph.align(flipped, length, 1, coin, out) and out.score == length:
            return -1
        sense = self.graph.align(read, length, SEEDS, coin, out)
        if self.graph.align(flipped, length, SEEDS, coin, &other) and other.score > out.score:
            out[0] = other
            return -1
        return sense

    cdef int align_pair(self, Mate *leader, Mate *follower, int sense, int coin) noexcept nogil:
        """The follower takes the leader's strand and, where copies tie, its component. Return their score."""
        leader.sense = self.orient(leader.bases, leader.flipped, leader.length, sense, coin, &leader.alignment)
        cdef int32_t component = self.components[leader.alignment.vertices[0]] if leader.sense else -1
        self.graph.favoured = component
        follower.sense = self.orient(
            follower.bases, follower.flipped, follower.length, -(leader.sense or sense), coin, &follower.alignment
        )
        self.graph.favoured = -1
        cdef int score = leader.alignment.score if leader.sense else 0
        if follower.sense:
            score += follower.alignment.score + TOGETHER * (self.components[follower.alignment.vertices[0]] == component)
        return score

    cdef void align_fragment(self, Mate *first, Mate *second, int sense, int coin) noexcept nogil:
        """Among copies, either mate may be the one that tells which."""
        cdef Mate other_first, other_second
        cdef int score = self.align_pair(first, second, sense, coin)
        if first.sense and second.length and self.graph.copied[first.alignment.vertices[0]]:
            if score < first.length + second.length + TOGETHER:
                other_first, other_second = first[0], second[0]
                if self.align_pair(&other_second, &other_first, -sense, coin) > score:
                    first[0], second[0] = other_first, other_second

    def add(self, const uint8_t[::1] bases, const int64_t[::1] offsets, const uint16_t[::1] libraries):
        cdef Mate mates[2]
        cdef Mate *mate
        cdef Py_ssize_t fragment
        cdef int i, group, both
        for fragment in range(libraries.shape[0]):
            if 2 * fragment % FETCHED_READS == 0:
                self.graph.fetch(&bases[0], &offsets[2 * fragment], min(<Py_ssize_t>FETCHED_READS, 2 * (libraries.shape[0] - fragment)))
            self.flipped.resize(offsets[2 * fragment + 2] - offsets[2 * fragment])
            for i in range(2):
                mate = &mates[i]
                mate.bases, mate.length = &bases[offsets[2 * fragment + i]], offsets[2 * fragment + i + 1] - offsets[2 * fragment + i]
                mate.flipped = self.flipped.data() + i * mates[0].length
                reverse_complement(mate.bases, mate.length, <uint8_t *>mate.flipped)
            self.align_fragment(&mates[0], &mates[1], self.senses[libraries[fragment]] if self.stranded else 0, fragment)
            group = 2 * libraries[fragment] + ((mates[0].sense or -mates[1].sense) < 0)
            both = mates[0].sense and mates[1].sense
            for i in range(2):
                if mates[i].sense:
                    self.pile(&mates[i].alignment, mates[i].bases if mates[i].sense > 0 else mates[i].flipped)
            if both and self.keep_pair(group, &mates[0].alignment, &mates[1].alignment):
                continue
            for i in range(2):
                mate = &mates[i]
                if mate.sense:
                    self.keep(group, self.span_of(&mate.alignment), Span(-1, 0, 0), 1 if both else 2)
                    self.strays[2 * mate.alignment.vertices[0] + (mate.sense > 0)] += mates[1 - i].length > 0

    def consensus(self):
        """The graph's bases, corrected where most reads say otherwise, and the coverage of each."""
        cdef Py_ssize_t at, size = self.graph.bases.shape[0]
        bases, coverage = np.array(self.graph.bases), np.empty(size, np.int32)
        cdef uint8_t[::1] base = bases
        cdef int32_t[::1] depth = coverage
        cdef int32_t *votes
        cdef int letter, best, running = 0
        for at in range(size):
            running += self.changes[at]
            depth[at] = running
            votes = &self.dissent[4 * at]
            best = running - votes[0] - votes[1] - votes[2] - votes[3]
            if base[at] & UNKNOWN:
                best = 0
            if best:
                base[at] &= ~FILLED
            for letter in range(4):
                if votes[letter] > best:
                    best, base[at] = votes[letter], letter
        return bases, coverage

    def fragments(self):
        return (
            to_array(self.records.data(), self.records.size() * 8, np.int32).reshape(-1, 8),
            to_array(self.path_vertices.data(), self.path_vertices.size(), np.int32),
            to_array(self.path_starts.data(), self.path_starts.size(), np.int32),
        )

    def ends(self):
        return (
            to_array(self.left_ends.data(), self.left_ends.size(), np.int32),
            to_array(self.right_ends.data(), self.right_ends.size(), np.int32),
        )

    def differences(self):
        return int(to_array(self.dissent.data(), self.dissent.size(), np.int32).sum())

    def allele_sites(self, int min_depth, double min_share):
        cdef Py_ssize_t at
        cdef int depth = 0, sites = 0, bases = 0, other
        for at in range(self.graph.bases.shape[0]):
            depth += self.changes[at]
            if depth >= min_depth:
                other = max(self.dissent[4 * at], self.dissent[4 * at + 1], self.dissent[4 * at + 2], self.dissent[4 * at + 3])
                bases += 1
                sites += min(other, depth - other) >= min_share * depth
        return sites, bases

    def stray_mates(self):
        return to_array(self.strays.data(), self.strays.size(), np.int32).reshape(-1, 2)

    def length_counts(self):
        return to_array(self.lengths.data(), self.lengths.size(), np.int32).reshape(-1, LONGEST_FRAGMENT)
