"""Lengthen the ends of backbones. See bridges.py."""

import numpy as np

cimport cython
from libc.stdint cimport uint16_t
from libcpp.algorithm cimport sort, unique

from spata.kmers cimport reverse_complement, to_array

cdef enum:
    MIN_OVERLAP = 5  # between ends that a pair links, so chance gives one such overlap in a thousand
    MATE_REACH = 500  # a read this near an end, and facing it, may have its mate beyond


cdef struct Facing:
    int32_t end
    int distance  # from the read's left edge


cdef inline bint is_split(const int32_t *first) noexcept nogil:
    """Do the read of this row of a layout and its mate lie on two backbones?"""
    return first[0] != first[3] and first[0] >= 0 and first[3] >= 0


cdef inline Facing facing(const int32_t *row, const int64_t *starts) noexcept nogil:
    return Facing(2 * row[0] + row[2], row[1] if row[2] else starts[row[0] + 1] - starts[row[0]] - row[1])


def facing_ends(const int32_t[:, ::1] layout, const int64_t[::1] starts, double read, double longest):
    cdef Py_ssize_t row
    cdef Facing a, b
    found = []
    for row in range(0, layout.shape[0] - 1, 2):
        if is_split(&layout[row, 0]):
            a, b = facing(&layout[row, 0], &starts[0]), facing(&layout[row + 1, 0], &starts[0])
            if (a.distance + read * (a.end & 1)) + (b.distance + read * (b.end & 1)) <= longest:
                found.append((min(a.end, b.end), max(a.end, b.end)))
    return found


@cython.final
cdef class Tails:
    def __init__(self, bases, starts, const int32_t[:, ::1] layout, int k):
        self.forward, self.starts, self.k = bases, starts, k
        self.count = 2 * (self.starts.shape[0] - 1)
        self.backward.resize(self.forward.shape[0])
        cdef int32_t strand
        for strand in range(0, self.count, 2):
            reverse_complement(self.bases(strand), self.length(strand), &self.backward[self.starts[strand >> 1]])
        self.match_starts.resize(self.count + 1)
        self.trims.resize(self.count)
        self.added.resize(self.count)
        self.link_ends(layout)

    cdef void link_ends(self, const int32_t[:, ::1] layout) except *:
        cdef Py_ssize_t row
        cdef Facing a, b
        cdef Link link
        for row in range(0, layout.shape[0] - 1, 2):
            if is_split(&layout[row, 0]):
                a, b = facing(&layout[row, 0], &self.starts[0]), facing(&layout[row + 1, 0], &self.starts[0])
                if a.distance <= MATE_REACH:
                    self.links.push_back(Link(a.end, b.end if b.distance <= MATE_REACH else -1 - b.end))
                if b.distance <= MATE_REACH:
                    self.links.push_back(Link(b.end, a.end if a.distance <= MATE_REACH else -1 - a.end))
        sort(self.links.begin(), self.links.end())
        self.links.erase(unique(self.links.begin(), self.links.end()), self.links.end())
        self.link_starts.resize(self.count + 1)
        for link in self.links:
            self.link_starts[link.first + 1] += 1
        for row in range(self.count):
            self.link_starts[row + 1] += self.link_starts[row]

    cdef void copy(self, int32_t end, int32_t strand, int offset, int stop) except *:
        cdef const uint8_t *bases = self.bases(strand)
        self.added[end].insert(self.added[end].end(), bases + offset, bases + min(stop, self.length(strand)))

    cdef void add_overlap(self, int32_t end) except *:
        """Lead into the linked end that overlaps this one most."""
        cdef int tip = min(self.k + SPARE, self.length(end)), best = 0, i, overlap
        cdef const uint8_t *past = self.bases(end) + self.length(end)
        cdef vector[uint8_t] earlier
        cdef int32_t other
        for i in range(self.link_starts[end], self.link_starts[end + 1]):
            other = self.links[i].second
            if other < 0:
                continue
            overlap = min(tip - SPARE - 1, self.length(other))
            while overlap >= MIN_OVERLAP and not same_letters(past - overlap, self.bases(other ^ 1), overlap):
                overlap -= 1
            if overlap >= max(best, MIN_OVERLAP):
                earlier.clear()
                earlier.swap(self.added[end])
                self.copy(end, other ^ 1, overlap, self.k + SPARE)
                if overlap == best and self.added[end] < earlier:
                    earlier.swap(self.added[end])
                best = overlap

    def add_overlaps(self):
        cdef int32_t end
        for end in range(self.count):
            if self.added[end].empty():
                self.add_overlap(end)

    def lengthened(self, const uint16_t[::1] depths):
        cdef vector[uint8_t] pool
        cdef vector[uint16_t] new_depths
        cdef vector[int64_t] bounds = vector[int64_t](1), places
        cdef int32_t right, left
        cdef int i, at, end
        cdef int64_t origin, site
        cdef Match match
        for right in range(0, self.count, 2):
            left, origin, end = right + 1, self.starts[right >> 1], self.length(right) - self.trims[right]
            pool.resize(pool.size() + self.added[left].size())
            reverse_complement(self.added[left].data(), self.added[left].size(), pool.data() + bounds.back())
            new_depths.resize(pool.size())
            new_depths.insert(new_depths.end(), &depths[origin] + self.trims[left], &depths[origin] + end)
            origin = pool.size() - self.trims[left]
            pool.insert(pool.end(), self.bases(right) + self.trims[left], self.bases(right) + end)
            pool.insert(pool.end(), self.added[right].begin(), self.added[right].end())
            new_depths.resize(pool.size())
            places.resize(pool.size())
            bounds.push_back(pool.size())
            for i in range(self.match_starts[right], self.match_starts[left]):
                match = self.matches[i]
                for at in range(match.start, match.end):
                    site = at + match.shift
                    places[origin + at] = site + 1 if site >= 0 else -site
        return (
            to_array(pool.data(), pool.size(), np.uint8),
            to_array(bounds.data(), bounds.size(), np.int64),
            to_array(new_depths.data(), new_depths.size(), np.uint16),
            to_array(places.data(), places.size(), np.int64),
        )


cdef inline bint same_letters(const uint8_t *a, const uint8_t *b, int length) noexcept nogil:
    cdef int i
    for i in range(length):
        if (a[i] ^ b[i]) & 3:
            return False
    return True
