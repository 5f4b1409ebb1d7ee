"""Stream the genome past the words of some reads. See partial_index.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from spata.kmers cimport UNKNOWN, Window, kmer_at, prefetch, reserve_table, to_array


cdef extern from *:
    int leading_zeros "__builtin_clzll"(uint64_t) nogil
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t) nogil


cdef enum:
    FILTER_SPARSENESS = 16  # bits for each word, of which it sets two in one machine word
    PACKED = 32  # bases in a machine word
    BATCH = 1024  # places of the genome whose words are fetched together, to overlap the waits for memory
    COUNT_BITS = 8  # a slot holds a word, and below it one more than the times that it was found; 0 if it is free
    COUNT = (1 << COUNT_BITS) - 1


cdef struct ReadWord:
    uint32_t slot
    int32_t before, after  # the read's bases on either side of the canonical word


cdef class Words:
    cdef:
        int k, most, unused
        bint sparse
        vector[uint64_t] filter, slots
        vector[ReadWord] words
        vector[int64_t] first_words  # of each read
        vector[int32_t] last_finds, earlier_finds  # of each slot, and of each find; -1 if there is none
        vector[int64_t] positions  # twice a find's, plus 1 if the genome has the canonical word's other strand

    def __init__(
        self, const uint8_t[::1] bases, const int64_t[::1] starts, const int64_t[::1] ends, int k, int stride, int most,
        bint sparse,
    ):
        cdef int64_t read, at, ready, most_words = 0
        cdef int bits = 10
        cdef Window window
        self.k, self.most, self.sparse = k, most, sparse
        for read in range(starts.shape[0]):
            most_words += max(0, ends[read] - starts[read] - k + stride) // stride
        if sparse:  # a word that is due comes three bases late, on average
            stride = max(1, stride - 3)
            most_words = count_sparse(bases, starts, ends, k, stride)
        while 64LL << bits < FILTER_SPARSENESS * most_words:
            bits += 1
        self.unused = 64 - bits
        reserve_table(self.filter, 1LL << bits)
        self.filter.resize(1LL << bits)
        reserve_table(self.slots, 2 * most_words + 1)
        self.slots.resize(2 * most_words + 1)
        self.last_finds.resize(self.slots.size(), -1)
        self.words.reserve(most_words)
        self.first_words.push_back(0)
        window.reset(k)
        for read in range(starts.shape[0]):
            ready = starts[read] + k - 1
            for at in range(starts[read], ends[read]):
                window.push(bases[at])
                if bases[at] & UNKNOWN:
                    ready = at + k
                if at >= ready and (not sparse or is_chosen(&bases[at + 1 - k], k)):
                    ready = at + stride
                    add(self, &window, at + 1 - k - starts[read], ends[read] - at - 1)
            self.first_words.push_back(self.words.size())

    def find(self, const uint8_t[::1] genome, int64_t start, int64_t end):
        cdef uint8_t block[BATCH + PACKED]
        cdef uint64_t words[BATCH]
        cdef int offsets[BATCH]
        cdef int passed[BATCH]
        cdef vector[int64_t] found
        cdef const uint64_t *filter = self.filter.data()
        cdef const uint8_t *bases = &genome[0]
        cdef uint64_t hashed, slot
        cdef int i, size, count, kept, k = self.k, unused = self.unused
        end = min(end, genome.shape[0] - k + 1)
        memset(block, 0, sizeof(block))
        with nogil:
            while start < end:
                size, kept = min(<int64_t>BATCH, end - start), 0
                memcpy(block, bases + start, size + k - 1)
                count = take_words(block, size, k, self.sparse, words, offsets)
                for i in range(count):
                    prefetch(filter + (scrambled(words[i]) >> unused))
                for i in range(count):
                    hashed, passed[kept] = scrambled(words[i]), i
                    kept += not ~filter[hashed >> unused] & two_bits(hashed)
                for i in range(kept):
                    prefetch(&self.slots[first_slot(self, words[passed[i]])])
                for i in range(kept):
                    slot = slot_of(self, words[passed[i]])
                    if 0 < self.slots[slot] & COUNT <= self.most + 1:
                        note(found, slot, bases, start + offsets[passed[i]], k)
                start += size
        return to_array(found.data(), found.size(), np.int64).reshape(-1, 2)

    def record(self, const int64_t[:, ::1] found):
        cdef Py_ssize_t i, slot
        for i in range(found.shape[0]):
            slot = found[i, 0]
            if self.slots[slot] & COUNT <= self.most + 1:
                self.slots[slot] += 1
                self.earlier_finds.push_back(self.last_finds[slot])
                self.last_finds[slot] = self.positions.size()
                self.positions.push_back(found[i, 1])

    def places(self, int64_t first, int64_t end):
        cdef vector[int64_t] reads, starts
        cdef vector[uint8_t] rare
        cdef int64_t read, number
        cdef int32_t find
        cdef ReadWord word
        for read in range(first, min(end, <int64_t>self.first_words.size() - 1)):
            for number in range(self.first_words[read], self.first_words[read + 1]):
                word = self.words[number]
                find = self.last_finds[word.slot]
                while find >= 0:
                    reads.push_back(read)
                    starts.push_back((self.positions[find] >> 1) - (word.after if self.positions[find] & 1 else word.before))
                    rare.push_back(self.slots[word.slot] & COUNT <= self.most + 1)
                    find = self.earlier_finds[find]
        return (
            to_array(reads.data(), reads.size(), np.int64),
            to_array(starts.data(), starts.size(), np.int64),
            to_array(rare.data(), rare.size(), np.bool_),
        )


cdef inline bint is_chosen(const uint8_t *word, int k) noexcept nogil:
    """One word in four is, and then so is its other strand."""
    return (word[0] ^ word[k - 1]) & 3 == 3


cdef int64_t count_sparse(const uint8_t[::1] bases, const int64_t[::1] starts, const int64_t[::1] ends, int k, int stride):
    """No fewer than will be added."""
    cdef int64_t read, at, count = 0
    for read in range(starts.shape[0]):
        at = starts[read]
        while at + k <= ends[read]:
            count += is_chosen(&bases[at], k)
            at += stride if is_chosen(&bases[at], k) else 1
    return count


cdef inline uint64_t shifted(uint64_t high, uint64_t low, int bases) noexcept nogil:
    return high << 2 * bases | low >> 1 >> 63 - 2 * bases


cdef inline uint64_t other_strand(uint64_t packed) noexcept nogil:
    packed = swap_bytes(~packed)
    packed = packed >> 4 & 0x0F0F0F0F0F0F0F0FULL | (packed & 0x0F0F0F0F0F0F0F0FULL) << 4
    return packed >> 2 & 0x3333333333333333ULL | (packed & 0x3333333333333333ULL) << 2


cdef inline int take_words(const uint8_t *bases, int size, int k, bint sparse, uint64_t *words, int *offsets) noexcept nogil:
    """The canonical words at the first `size` offsets: all, or those that `is_chosen`. Returns their number."""
    cdef uint64_t high, low = kmer_at(bases, PACKED), chosen, word, mask = (1ULL << 2 * k) - 1
    cdef int at, first = 0, count = 0
    while first < size:
        high, low = low, kmer_at(bases + first + PACKED, PACKED)
        chosen = high ^ shifted(high, low, k - 1) if sparse else ~0ULL
        chosen &= chosen << 1 & 0xAAAAAAAAAAAAAAAAULL << 2 * max(0, first + PACKED - size)
        while chosen:
            at = leading_zeros(chosen) >> 1
            chosen ^= 1ULL << 63 - 2 * at
            word = shifted(high, low, at)
            words[count], offsets[count] = min(word >> 64 - 2 * k, other_strand(word) & mask), first + at
            count += 1
        first += PACKED
    return count


cdef int add(Words self, Window *window, int before, int after) except -1:
    cdef uint64_t hashed = scrambled(window.canonical()), slot = slot_of(self, window.canonical())
    self.filter[hashed >> self.unused] |= two_bits(hashed)
    self.slots[slot] = window.canonical() << COUNT_BITS | 1
    self.words.push_back(ReadWord(slot, after, before) if window.flipped() else ReadWord(slot, before, after))


cdef int note(vector[int64_t] &found, int64_t slot, const uint8_t *genome, int64_t start, int k) except -1 nogil:
    """Unless the word has an N."""
    cdef Window window
    cdef int64_t at
    window.reset(k)
    for at in range(start, start + k):
        if genome[at] & UNKNOWN:
            return 0
        window.push(genome[at])
    found.push_back(slot)
    found.push_back(start << 1 | window.flipped())


cdef inline uint64_t first_slot(Words self, uint64_t word) noexcept nogil:
    return (scrambled(word) >> 32) * self.slots.size() >> 32


cdef inline uint64_t slot_of(Words self, uint64_t word) noexcept nogil:
    cdef uint64_t at = first_slot(self, word)
    while self.slots[at] and self.slots[at] >> COUNT_BITS != word:
        at = at + 1 if at + 1 < self.slots.size() else 0
    return at


cdef inline uint64_t scrambled(uint64_t word) noexcept nogil:
    return word * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t two_bits(uint64_t hashed) noexcept nogil:
    return 1ULL << (hashed >> 28 & 63) | 1ULL << (hashed >> 34 & 63)
