from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from spata.kmers cimport KeyIndex


cdef struct Entry:
    int32_t index
    float weight


cdef struct PairRow:
    double count, background
    float first, second


cdef class Problem:
    cdef:
        vector[Entry] entries
        vector[int32_t] row_ends, free
        vector[double] counts, backgrounds, rates
        vector[double] gradient, drag, hessian, step, trial
        int64_t steps

    cdef void clear(self) noexcept nogil
    cdef double likelihood(self, const double *rates) noexcept nogil
    cdef void sum_slopes(self, bint second) noexcept nogil
    cdef void derivatives(self, bint second) noexcept nogil
    cdef void em_step(self) noexcept nogil
    cdef double newton_direction(self) except *
    cdef double solve(self, double tolerance) except *


cdef class PairProblem(Problem):
    cdef:
        vector[PairRow] rows
        int64_t weights  # how many of their weights stand for an entry


cdef class Mixture:
    cdef:
        const int32_t[::1] lengths, members, member_starts, splits, spans, class_starts
        const double[:, ::1] class_counts
        const double[::1] piece_backgrounds, evenness, length_weights
        vector[double] counts, backgrounds
        double fragment_length
        int first_piece
        KeyIndex path_index
        vector[vector[int32_t]] paths
        vector[vector[Entry]] columns
        vector[double] exposures
        vector[int32_t] ranks, offsets, cursors
        Problem problem

    cdef void weigh(self, int first_column, int end_column, double background_scale) except *
    cdef double room(self, double length) noexcept nogil
    cdef double first_rate(self, int32_t path) noexcept nogil
    cdef void expect(self, vector[int32_t] &chosen, vector[double] &rates, vector[double] &expected) except *
    cdef int32_t intern(self, vector[int32_t] &path) except -1
    cdef double fit(self, vector[int32_t] &chosen, vector[double] &rates, double tolerance) except *
    cdef vector[int32_t] intern_all(self, paths) except *
