"""Which bin a long read belongs to, by the words that it shares with the bins' short reads."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from spata.kmers cimport DOUBTFUL, Window, mix, prefetch, reserve_table, to_array

cpdef enum:
    K = 18  # a sixth of them are whole at 10% errors, and a genome's worth has few by chance
    SAMPLING = 8  # one word in so many is kept
    MOST_LEAD = 15
    MOST_BINS = 16777216

cdef enum:
    LEAD_BITS = 4
    WORD_SHIFT = 28  # a slot has the word, the bin and its lead


cpdef inline bint sampled(uint64_t word) noexcept nogil:
    return word * 0x9E3779B97F4A7C15ULL >> 58 < 64 // SAMPLING


cdef class BinWords:
    """A word belongs to the bin that has it in most reads, since stray mates carry a deep gene's words anywhere."""

    cdef vector[uint64_t] slots
    cdef size_t used
    cdef vector[uint64_t] words
    cdef vector[int32_t] places

    def __init__(self):
        self.slots.resize(1024)

    cdef inline uint64_t *slot(self, uint64_t word) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, at = mix(word) >> 20 & mask
        while self.slots[at] and self.slots[at] >> WORD_SHIFT != word:
            at = at + 1 & mask
        return &self.slots[at]

    cdef void grow(self) except *:
        cdef vector[uint64_t] old
        cdef uint64_t entry
        reserve_table(old, 2 * self.slots.size())
        old.resize(2 * self.slots.size())
        old.swap(self.slots)
        for entry in old:
            if entry:
                self.slot(entry >> WORD_SHIFT)[0] = entry

    cdef int32_t sample(self, const uint8_t *read, int32_t size) except -1:
        """Fills `words` and `places`, and returns their number. None is simple or has a doubtful base."""
        cdef Window window
        cdef int32_t at, good = 0, count = 0, kept = 0
        if self.words.size() <= size:
            self.words.resize(size + 1)
            self.places.resize(size + 1)
        cdef uint64_t *words = self.words.data()
        cdef int32_t *places = self.places.data()
        cdef uint64_t word
        window.reset(K)
        for at in range(size):  # without a branch, which would be missed at every eighth base
            window.push(read[at])
            good = (good + 1) * (read[at] & DOUBTFUL == 0)
            word = min(window.forward, window.reverse)
            words[count], places[count] = word, at + 1 - K
            count += (good >= K) & sampled(word)
        for at in range(count):
            window.forward = words[at]
            prefetch(&self.slots[mix(words[at]) >> 20 & self.slots.size() - 1])
            words[kept], places[kept] = words[at], places[at]
            kept += not window.simple()
        return kept

    def add(self, uint64_t number, const uint8_t[::1] bases, const int64_t[::1] offsets, const uint8_t[::1] wanted):
        cdef int64_t read, at
        cdef uint64_t own, lead
        cdef uint64_t *slot
        for read in range(wanted.shape[0] if number < MOST_BINS else 0):
            for at in range(self.sample(&bases[0] + offsets[read], offsets[read + wanted[read]] - offsets[read])):
                if 4 * self.used >= 3 * self.slots.size():
                    self.grow()
                slot, own = self.slot(self.words[at]), self.words[at] << WORD_SHIFT | number << LEAD_BITS
                self.used += not slot[0]
                lead = slot[0] & MOST_LEAD
                if not lead:
                    slot[0] = own | 1
                elif slot[0] - lead != own:
                    slot[0] -= 1
                elif lead < MOST_LEAD:
                    slot[0] += 1

    def find(self, const uint8_t[::1] bases, const int64_t[::1] offsets, int least):
        """Rows of a read, a bin, the words they share, and where in the read the first starts and the last ends.

        Words that overlap count once, and a row needs `least`.
        """
        cdef int32_t read, at, count, first, end
        cdef uint64_t entry
        cdef size_t i
        cdef vector[pair[int32_t, int32_t]] hits
        cdef vector[int32_t] rows
        for read in range(offsets.shape[0] - 1):
            hits.clear()
            for at in range(self.sample(&bases[0] + offsets[read], offsets[read + 1] - offsets[read])):
                entry = self.slot(self.words[at])[0]
                if entry & MOST_LEAD:
                    hits.push_back(pair[int32_t, int32_t](entry >> LEAD_BITS & MOST_BINS - 1, self.places[at]))
            sort(hits.begin(), hits.end())
            for i in range(hits.size()):
                if not i or hits[i].first != hits[i - 1].first:
                    count, first, end = 0, hits[i].second, 0
                if hits[i].second >= end:
                    count, end = count + 1, hits[i].second + K
                if count >= least and (i + 1 == hits.size() or hits[i + 1].first != hits[i].first):
                    for at in (read, hits[i].first, count, first, end):
                        rows.push_back(at)
        return to_array(rows.data(), rows.size(), np.int32).reshape(-1, 5)
