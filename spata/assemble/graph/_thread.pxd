cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

cdef enum:
    FETCHED_READS = 32  # the most that `fetch` takes
    MAX_VERTICES = 48  # on either side of a read's seed


cdef struct Walk:
    int count, score
    int bases  # of the read
    int used  # of the last vertex
    int32_t vertices[MAX_VERTICES]


cdef struct Alignment:
    int count, score
    int start, end  # in the first and the last vertex
    int read_start, read_end
    int32_t vertices[2 * MAX_VERTICES]


cdef struct Entry:
    uint32_t kmer
    int32_t vertex, offset
    int32_t older  # the entry before it in its bucket, or -1


@cython.final
cdef class Threader:
    cdef:
        const uint8_t[::1] bases
        const int64_t[::1] starts
        vector[vector[int32_t]] successors, predecessors, edge_numbers
        # Most graphs have more k-mers than reads to look them up, so entering one must cost next to nothing.
        vector[Entry] entries
        vector[int32_t] buckets  # the newest entry of each
        int unused_bits
        vector[uint8_t] copied  # for each vertex, whether much of it is also elsewhere, on either strand
        const int32_t *components
        int32_t favoured  # the component that wins a tie between copies, or -1
        Walk current, best
        int steps
        int64_t edge_count

    cdef inline int length(self, int32_t vertex) noexcept nogil:
        return self.starts[vertex + 1] - self.starts[vertex]

    cdef inline int32_t *bucket(self, uint32_t kmer) noexcept nogil:
        return &self.buckets[kmer * 0x9E3779B97F4A7C15ULL >> self.unused_bits]

    cdef inline int32_t seek(self, uint32_t kmer, int32_t entry) noexcept nogil:
        """The k-mer's newest entry from this one of its bucket on, or -1."""
        while entry >= 0 and self.entries[entry].kmer != kmer:
            entry = self.entries[entry].older
        return entry

    cdef void fetch(self, const uint8_t *bases, const int64_t *offsets, int count) noexcept nogil
    cdef void enter(self, int32_t vertex) except *
    cdef void enter_across(self, int32_t vertex, int offset, int32_t at, unsigned long long kmer, int missing) except *
    cdef int count(self, const uint8_t *word) noexcept nogil
    cdef void find_copies(self) except *
    cdef void record(self, int score, int bases, int used) noexcept nogil
    cdef void walk(self, bint leftwards, int32_t vertex, int offset, const uint8_t *read, int left, int done, int score) noexcept nogil
    cdef bint align(self, const uint8_t *read, int length, int seeds, unsigned int coin, Alignment *out) noexcept nogil
