"""Stream the genome past the words of some reads. See partial_index.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from spata.kmers cimport UNKNOWN, KeyIndex, Window, prefetch, reserve_table, to_array

cdef enum:
    FILTER_SPARSENESS = 16  # bits for each word, of which it sets two in one machine word
    BATCH = 256  # words of the genome that are fetched together, to overlap the waits for memory


cdef class Words:
    cdef:
        int k, most, unused
        KeyIndex index
        vector[uint64_t] filter
        vector[int32_t] reads, before, after, entries  # for each word of a read
        vector[int32_t] counts  # for each entry of the index
        vector[int32_t] hit_entries
        vector[int64_t] hit_positions  # twice the position, plus 1 if the genome has the canonical word's other strand

    def __init__(self, const uint8_t[::1] bases, const int64_t[::1] offsets, int k, int stride, int most):
        cdef int64_t at, ready, end
        cdef int read, bits = 10
        cdef Window window
        self.k, self.most = k, most
        while 64LL << bits < FILTER_SPARSENESS * bases.shape[0] // stride:
            bits += 1
        self.unused = 64 - bits
        reserve_table(self.filter, 1LL << bits)
        self.filter.resize(1LL << bits)
        self.index.reserve(bases.shape[0] // stride)
        window.reset(k)
        for read in range(offsets.shape[0] - 1):
            ready, end = offsets[read] + k - 1, offsets[read + 1]
            for at in range(offsets[read], end):
                window.push(bases[at])
                if bases[at] & UNKNOWN:
                    ready = at + k
                if at >= ready:
                    ready = at + stride
                    self.add(read, &window, at + 1 - k - offsets[read], end - at - 1)
        self.counts.resize(self.index.size())

    cdef void add(self, int read, Window *window, int before, int after) except *:
        """`before` and `after` are the read's bases on either side of the word."""
        cdef uint64_t hashed = scrambled(window.canonical())
        self.filter[hashed >> self.unused] |= two_bits(hashed)
        self.entries.push_back(self.index.intern(window.canonical()))
        self.reads.push_back(read)
        self.before.push_back(after if window.flipped() else before)
        self.after.push_back(before if window.flipped() else after)

    def scan(self, const uint8_t[::1] genome, int64_t start, int64_t end):
        cdef uint64_t words[BATCH]
        cdef int64_t places[BATCH]
        cdef const uint64_t *filter = self.filter.data()
        cdef uint64_t hashed
        cdef int64_t at = start, ready = start + self.k - 1
        cdef int i, count, entry, k = self.k, unused = self.unused
        cdef Window window
        window.reset(k)
        end = min(end + k - 1, genome.shape[0])
        while at < end:
            count = 0
            while count < BATCH and at < end:
                window.push(genome[at])
                if genome[at] & UNKNOWN:
                    ready = at + k
                words[count], places[count] = window.canonical(), (at + 1 - k) << 1 | window.flipped()
                prefetch(filter + (scrambled(words[count]) >> unused))
                count += at >= ready
                at += 1
            for i in range(count):
                hashed = scrambled(words[i])
                if not ~filter[hashed >> unused] & two_bits(hashed):
                    entry = self.index.first(words[i])
                    if entry >= 0 and self.counts[entry] <= self.most:
                        self.counts[entry] += 1
                        self.hit_entries.push_back(entry)
                        self.hit_positions.push_back(places[i])

    def places(self):
        cdef vector[int64_t] firsts = vector[int64_t](1, 0), ordered = self.hit_positions, starts
        cdef vector[int32_t] reads
        cdef vector[uint8_t] rare
        cdef int64_t hit, word
        cdef int32_t count, entry
        for count in self.counts:
            firsts.push_back(firsts.back() + count)
        cdef vector[int64_t] filled = firsts
        for hit in range(self.hit_entries.size()):
            ordered[filled[self.hit_entries[hit]]] = self.hit_positions[hit]
            filled[self.hit_entries[hit]] += 1
        for word in range(self.entries.size()):
            entry = self.entries[word]
            for hit in range(firsts[entry], firsts[entry + 1]):
                reads.push_back(self.reads[word])
                starts.push_back((ordered[hit] >> 1) - (self.after[word] if ordered[hit] & 1 else self.before[word]))
                rare.push_back(self.counts[entry] <= self.most)
        return (
            to_array(reads.data(), reads.size(), np.int32),
            to_array(starts.data(), starts.size(), np.int64),
            to_array(rare.data(), rare.size(), np.bool_),
        )


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    return word * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t two_bits(uint64_t hashed) noexcept nogil:
    return 1ULL << (hashed >> 28 & 63) | 1ULL << (hashed >> 34 & 63)
