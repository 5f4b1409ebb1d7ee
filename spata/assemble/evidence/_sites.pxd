cimport cython
from libc.stdint cimport int64_t, uint8_t

from spata.kmers cimport LETTER, UNKNOWN


cdef struct Signal:
    double bits
    int strand  # 1 if the signals are on the strand of the sites given, -1 if on the other, 0 if there are none


@cython.final
cdef class Sites:
    cdef:
        const uint8_t[::1] genome
        const double[::1] motifs, octaves
        const double[:, ::1] donor, acceptor
        int donor_lead, acceptor_lead
        int64_t shortest
        double unsignalled

    cdef inline uint8_t base(self, int64_t site) noexcept nogil:
        cdef int64_t position = site if site >= 0 else -site - 1
        if position >= self.genome.shape[0]:
            return UNKNOWN
        return (self.genome[position] if site >= 0 else self.genome[position] ^ 3) & LETTER

    cdef inline int pair(self, int64_t site) noexcept nogil:
        """Two bases as a number in base 4, or -1 if one is unknown."""
        cdef uint8_t first = self.base(site), second = self.base(site + 1)
        return -1 if (first | second) & UNKNOWN else first << 2 | second

    cdef double motif(self, int opening, int closing, int strand) noexcept nogil
    cdef double opening_context(self, int64_t first, int strand) noexcept nogil
    cdef double closing_context(self, int64_t after, int strand) noexcept nogil
    cdef double context(self, const double *rows, int count, int signal, int64_t site) noexcept nogil
    cdef Signal signal(self, int64_t first, int64_t after) noexcept nogil
    cdef double length_bits(self, int64_t length) noexcept nogil
