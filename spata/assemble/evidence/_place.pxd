cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from spata.assemble.evidence._junctions cimport Junctions, Match
from spata.assemble.evidence._seeds cimport Seeds
from spata.assemble.evidence._sites cimport Sites


@cython.final
cdef class Placer:
    cdef:
        Sites sites
        Seeds seeds
        Junctions junctions
        bint diverged
        int penalty
        type record
        vector[int32_t] ends
        vector[int] leaders  # the best match up to each
        vector[double] totals
        vector[uint8_t] flipped
        vector[uint32_t] kmers  # that end at each base: twice the canonical one, plus 1 if that is flipped
        vector[Match] matches, open_matches, chain

    cdef void find_matches(self) except *
    cdef double step_cost(self, Match *a, Match *b) except? -1
    cdef void choose_chain(self) except *
    cdef void join_matches(self) except *
    cdef void turn_around(self) noexcept nogil
    cdef void find_chain(self, const uint8_t *bases, int size, int64_t reach) except *
