cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from spata.assemble.evidence._sites cimport Signal, Sites
from spata.kmers cimport LETTER

cdef enum:
    SLIDE = 7  # how far inside two matches their junction may be
    POSITION_BITS = 7  # a junction follows one base in so many powers of two


cdef struct Match:
    int start, end  # in the sequence
    int64_t shift  # site less offset
    int window  # twice its sequence's number, plus 1 on the reverse strand
    int score, previous
    int signal  # of the intron before it: 1 on the sequence's strand, -1 on the other, or 0


cdef struct Flank:  # the best way from a match to an offset that ends on a given diagonal
    double bits
    int turn  # the bases that it takes before its indel


cdef struct Junction:
    double bits  # beside the two matches as they stand, and without the intron's length
    int at, strand
    int left, left_turn, right, right_turn  # the indel on either side, and the offset on its far side


cdef struct Exon:
    double bits
    Match match
    int closing  # the strand of the intron after it, if any


@cython.final
cdef class Junctions:
    cdef:
        Sites sites
        vector[uint8_t] query
        vector[Flank] lefts, rights
        vector[double] information
        double mismatch_bits, indel_bits, unexplained_bits
        int word

    cdef inline double agreement(self, int offset, int64_t shift) noexcept nogil:
        return 2 if self.sites.base(offset + shift) == self.query[offset] & LETTER else -self.mismatch_bits

    cdef double run(self, int start, int end, int64_t shift) noexcept nogil
    cdef void fill(self, vector[Flank] &table, int origin, int step, int count, int64_t shift, int band) except *
    cdef Junction best(self, Match *a, Match *b, int band) except *
    cdef void splice(self, vector[Match] &chain, Match *b) except *
    cdef void weigh_end(self, int first) except *
    cdef double evidence(self, int start, int end, int64_t shift) noexcept nogil
    cdef int64_t find(self, int closing, int start, int count, int64_t first, int64_t last) noexcept nogil
    cdef Exon seek(self, Match *a, Match *b, int64_t furthest, int sense, double least) except *
    cdef Exon inner_exon(self, Match *b, int start, int64_t shift, int strand) noexcept nogil
    cdef Exon last_exon(self, int start, int64_t shift) noexcept nogil
    cdef int64_t worthwhile(self, double bits) noexcept nogil
    cdef void drop_chance_end(self, vector[Match] &chain) except *
    cdef void extend_end(self, vector[Match] &chain, int64_t reach, int64_t bound) except *
