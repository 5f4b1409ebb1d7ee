from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from spata.kmers cimport KeyIndex

cdef enum:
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


cdef class Threader:
    cdef:
        const uint8_t[::1] bases
        const int64_t[::1] starts
        vector[vector[int32_t]] successors, predecessors, edge_numbers
        KeyIndex index
        vector[int32_t] entry_vertices, entry_offsets
        vector[uint8_t] copied  # for each vertex, whether much of it is also elsewhere, on either strand
        const int32_t *components
        int32_t favoured  # the component that wins a tie between copies, or -1
        Walk current, best
        int steps
        int64_t edge_count

    cdef inline int length(self, int32_t vertex) noexcept nogil:
        return self.starts[vertex + 1] - self.starts[vertex]

    cdef void enter(self, int32_t vertex, int offset, int32_t at, unsigned long long kmer, int missing) except *
    cdef void find_copies(self) except *
    cdef void record(self, int score, int bases, int used) noexcept nogil
    cdef void walk(self, bint leftwards, int32_t vertex, int offset, const uint8_t *read, int left, int done, int score) noexcept nogil
    cdef bint align(self, const uint8_t *read, int length, int seeds, unsigned int coin, Alignment *out) noexcept nogil
