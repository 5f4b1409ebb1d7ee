cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from spata.kmers cimport KeyIndex

cdef enum:
    MAX_COPIES = 10  # a k-mer found more often in the windows seeds nothing


cdef struct Seed:
    int64_t position
    int32_t sequence
    bint flipped


@cython.final
cdef class Seeds:
    cdef:
        const uint8_t[::1] genome
        const int64_t[::1] starts
        int k, unused_bits
        KeyIndex index
        vector[Seed] entries
        vector[pair[uint64_t, Seed]] waiting  # to be entered, while their slots come from memory
        vector[uint64_t] wanted_kmers, wanted_words

    cdef int sequence_at(self, int64_t position) noexcept nogil
    cdef void want_none(self, int64_t room) except *
    cdef void want(self, const uint8_t *bases, int64_t length) noexcept nogil
    cdef bint want_missing(self, const uint8_t[::1] bases) except -1
    cdef void skim(self, int64_t start, int64_t end, int sequence) except *
    cdef void scan(self, int64_t start, int64_t end, int sequence) except *
    cdef void enter_waiting(self) except *
