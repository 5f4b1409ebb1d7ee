"""Find where the k-mers of assembled sequence lie in a few windows of the genome. See placer.py.

Each k-mer holds a shorter *word* that ends on a multiple of four. So the genome is skimmed four bases at a time,
and scanned base by base only around the words that are wanted.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy
from libcpp.algorithm cimport upper_bound

from spata.assemble.evidence._junctions cimport SLIDE
from spata.kmers cimport REPEAT, UNKNOWN, Window, prefetch, reserve_table

cdef enum:
    STRIDE = 4
    BITS_PER_BASE = 32  # in each filter
    MOST_WAITING = 64
    CACHED_BITS = 15  # a filter with no more words than these can number is asked at once


cdef inline uint64_t hashed(uint64_t key) noexcept nogil:
    return key * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t two_bits(uint64_t key) noexcept nogil:
    return 1ULL << (hashed(key) >> 26 & 63) | 1ULL << (hashed(key) >> 32 & 63)


cdef inline void admit(uint64_t *filter, int unused_bits, uint64_t key) noexcept nogil:
    filter[hashed(key) >> unused_bits] |= two_bits(key)


cdef inline bint admits(const uint64_t *filter, int unused_bits, uint64_t key) noexcept nogil:
    return not two_bits(key) & ~filter[hashed(key) >> unused_bits]


@cython.final
cdef class Seeds:
    def __init__(self, genome, starts, int k, const int64_t[:, ::1] windows, const uint8_t[::1] bases, int64_t surroundings):
        cdef int64_t start, end, done = 0
        cdef int number, sequence
        self.genome, self.starts, self.k = genome, starts, k
        self.index.reserve(bases.shape[0])
        reserve_table(self.entries, bases.shape[0])
        self.want_none(bases.shape[0])
        self.want(&bases[0], bases.shape[0])
        for number in range(windows.shape[0]):
            self.skim(windows[number, 0], windows[number, 1], self.sequence_at(windows[number, 0]))
        if not self.want_missing(bases):
            return
        for number in range(windows.shape[0]):
            start, end = windows[number, 0], windows[number, 1]
            sequence = self.sequence_at(start)
            self.skim(max(done, start - surroundings, self.starts[sequence]), min(end, start + k - 1), sequence)
            done = min(end + surroundings, self.starts[sequence + 1])
            if number + 1 < windows.shape[0]:
                done = min(done, windows[number + 1, 0])
            self.skim(max(start, end - k + 1), done, sequence)

    cdef int sequence_at(self, int64_t position) noexcept nogil:
        return upper_bound(&self.starts[0], &self.starts[0] + self.starts.shape[0], position) - &self.starts[0] - 1

    cdef void want_none(self, int64_t room) except *:
        cdef int bits = 9
        while bits < 24 and (64LL << bits) < BITS_PER_BASE * room:
            bits += 1
        self.unused_bits = 64 - bits
        self.wanted_kmers.clear()
        self.wanted_words.clear()
        reserve_table(self.wanted_kmers, 1LL << bits)
        reserve_table(self.wanted_words, 1LL << bits)
        self.wanted_kmers.assign(1LL << bits, 0)
        self.wanted_words.assign(1LL << bits, 0)

    cdef void want(self, const uint8_t *bases, int64_t length) noexcept nogil:
        cdef uint64_t *kmers = self.wanted_kmers.data()
        cdef uint64_t *words = self.wanted_words.data()
        cdef uint64_t mask = (1ULL << 2 * (self.k - STRIDE + 1)) - 1
        cdef int unused = self.unused_bits
        cdef int64_t at
        cdef Window window
        window.reset(self.k)
        for at in range(length):
            window.push(bases[at])
            if at + 1 >= self.k:
                admit(kmers, unused, window.canonical())
            admit(words, unused, window.forward & mask)
            admit(words, unused, window.reverse >> 2 * (STRIDE - 1))

    cdef bint want_missing(self, const uint8_t[::1] bases) except -1:
        """Want only the k-mers of runs that are too long for one error to have kept them from the index."""
        cdef Window window
        cdef vector[pair[int64_t, int64_t]] runs
        cdef pair[int64_t, int64_t] run
        cdef int64_t at, first = 0, total = 0, size = bases.shape[0], shortest = 2 * self.k + SLIDE
        cdef vector[uint32_t] kmers = vector[uint32_t](size)
        window.reset(self.k)
        for at in range(size):
            window.push(bases[at])
            kmers[at] = window.canonical()
        while first + shortest <= size:
            at = first + shortest - 1  # backwards, so that one k-mer in place rules out a whole run
            while at >= first and not (bases[at] & REPEAT or self.index.count(kmers[at])):
                at -= 1
            if at < first:
                at = first + shortest
                while at < size and not (bases[at] & REPEAT or self.index.count(kmers[at])):
                    at += 1
                runs.push_back(pair[int64_t, int64_t](max(0, first + 1 - self.k), at))
                total += at - first + self.k
            first = at + 1
        if total:
            self.want_none(2 * total)  # far more genome is skimmed for these, so false hits cost more
        for run in runs:
            self.want(&bases[run.first], run.second - run.first)
        return total > 0

    cdef void skim(self, int64_t start, int64_t end, int sequence) except *:
        cdef const uint8_t *genome = &self.genome[0]
        cdef const uint64_t *words = self.wanted_words.data()
        cdef uint64_t word = 0, mask = (1ULL << 2 * (self.k - STRIDE + 1)) - 1
        cdef int64_t at = start, low = start, high = start
        cdef int unused = self.unused_bits
        cdef uint32_t four
        while at + STRIDE <= end:
            memcpy(&four, genome + at, STRIDE)
            at += STRIDE
            word = word << 8 | <uint32_t>((four & 0x03030303) * 0x40100401U) >> 24
            if admits(words, unused, word & mask):
                if at > high + self.k:
                    self.scan(low, high, sequence)
                    low = max(start, at - self.k)
                high = min(end, at + STRIDE - 1)
        self.scan(low, high, sequence)
        self.enter_waiting()

    cdef void scan(self, int64_t start, int64_t end, int sequence) except *:
        cdef const uint8_t *genome = &self.genome[0]
        cdef const uint64_t *kmers = self.wanted_kmers.data()
        cdef int64_t at, ready = start + self.k - 1
        cdef int unused = self.unused_bits
        cdef pair[uint64_t, Seed] found
        cdef Window window
        window.reset(self.k)
        for at in range(start, end):
            window.push(genome[at])
            if genome[at] & UNKNOWN:
                ready = at + self.k
            if at >= ready and (unused < 64 - CACHED_BITS or admits(kmers, unused, window.canonical())):
                prefetch(kmers + (hashed(window.canonical()) >> unused))
                found.first, found.second = window.canonical(), Seed(at + 1 - self.k, sequence, window.flipped())
                self.waiting.push_back(found)
                if self.waiting.size() == MOST_WAITING:
                    self.enter_waiting()

    cdef void enter_waiting(self) except *:
        """The k-mers wait together for the filter to come from memory, and those it admits for the index."""
        cdef pair[uint64_t, Seed] found
        cdef size_t at, kept = 0
        for at in range(self.waiting.size()):
            self.waiting[kept] = self.waiting[at]
            kept += admits(self.wanted_kmers.data(), self.unused_bits, self.waiting[at].first)
        self.waiting.resize(kept)
        for found in self.waiting:
            self.index.prefetch(found.first)
        for found in self.waiting:
            if self.index.add(found.first, MAX_COPIES + 1) >= 0:
                self.entries.push_back(found.second)
        self.waiting.clear()

    def positions(self, const uint8_t[::1] kmer):
        cdef Window window
        window.reset(self.k)
        for at in range(self.k):
            window.push(kmer[at])
        found, entry = [], self.index.first(window.canonical())
        while entry >= 0:
            found.append(self.entries[entry].position)
            entry = self.index.after(entry)
        return found[::-1]
