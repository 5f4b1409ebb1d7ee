from libc.stdint cimport int8_t, int32_t, int64_t
from libcpp.vector cimport vector

from spata.assemble.isoforms._mixture cimport Mixture
from spata.kmers cimport KeyIndex


cdef struct Proposal:
    int32_t path, parent  # the parent is the chosen path that it was derived from, or -1


cdef struct Arc:
    int32_t piece
    double support, cost
    int strand


cdef class Proposer:
    cdef:
        Mixture mixture
        const int8_t[::1] strands
        const double[::1] start_costs, end_costs, path_costs, nested_starts, nested_ends
        vector[vector[Arc]] successors, predecessors
        vector[double] costs
        vector[int32_t] hints, ranks, parent_path
        int32_t parent
        KeyIndex seen
        vector[Proposal] proposals, exchanges

    cdef double cost(self, int32_t path) noexcept nogil
    cdef double nesting_cost(self, int32_t inner, int32_t outer) noexcept nogil
    cdef Arc *arc(self, int32_t source, int32_t target) noexcept nogil
    cdef int32_t intern(self, vector[int32_t] &path) except -2
    cdef int32_t offer(self, vector[int32_t] &path) except -2
    cdef void adopt(self, int32_t parent) except *
    cdef void walk(self, vector[int32_t] &path, bint backwards, int *strand) except *
    cdef int strand_of(self, const int32_t *path, int count) noexcept nogil
    cdef vector[int32_t] graft(self, const int32_t *core, int count) except *
    cdef void vary(self) except *
    cdef void cross(self, int32_t other) except *
    cdef vector[vector[int32_t]] unexplained(self, vector[int32_t] &chosen, vector[double] &expected) except *
    cdef void propose(self, vector[int32_t] &chosen, vector[double] &expected, int64_t budget) except *
