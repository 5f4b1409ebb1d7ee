cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from spata.assemble.evidence._junctions cimport Match

cdef enum:
    SPARE = 6  # bases copied from the neighbour beyond k

ctypedef pair[int32_t, int32_t] Link


@cython.final
cdef class Tails:
    cdef:
        const uint8_t[::1] forward
        const int64_t[::1] starts
        vector[uint8_t] backward
        int k
        int32_t count  # of ends
        vector[Link] links  # sorted: an end, and one that the mate of a read facing it faces, or -1 - that if far
        vector[int32_t] link_starts
        vector[Match] matches  # of each strand in turn
        vector[int32_t] match_starts
        # What to do to each end
        vector[int] trims
        vector[vector[uint8_t]] added

    cdef inline int length(self, int32_t strand) noexcept nogil:
        return self.starts[(strand >> 1) + 1] - self.starts[strand >> 1]

    cdef inline const uint8_t *bases(self, int32_t strand) noexcept nogil:
        if strand & 1:
            return &self.backward[self.starts[strand >> 1]]
        return &self.forward[self.starts[strand >> 1]]

    cdef void link_ends(self, const int32_t[:, ::1] layout) except *
    cdef void copy(self, int32_t end, int32_t strand, int offset, int stop) except *
    cdef void add_overlap(self, int32_t end) except *
