"""Scores, in bits, for a gap on the genome being an intron. The tables come from `Introns`.

A *site* is a position on either strand: p on the forward one, -p - 1 on the reverse. Sites then rise
along a sequence whichever strand it lies on. A gap has an opening and a closing end in that order.
"""

cimport cython
from libc.math cimport INFINITY, exp2, ilogb, log2

from spata.profile.introns import ACCEPTOR_LEAD, DONOR_LEAD

cdef double ODD_CONTEXT = 0.1  # of introns with signals: those whose other bases owe nothing to the consensus
cdef double SHORTEST_RARE = 50  # a shorter gap is more likely a deletion than an intron with rare signals
cdef double COMMON_BITS = 4  # signals that one intron in sixteen has are not rare


@cython.final
cdef class Sites:
    def __init__(self, genome, introns):
        self.genome, self.motifs, self.octaves = genome, introns.motif_bits, introns.octave_shares
        self.donor, self.acceptor = introns.donor_bits, introns.acceptor_bits
        self.donor_lead, self.acceptor_lead = DONOR_LEAD, ACCEPTOR_LEAD
        self.shortest, self.unsignalled = introns.shortest, log2(introns.unsignalled)

    cdef double motif(self, int opening, int closing, int strand) noexcept nogil:
        if opening < 0 or closing < 0:
            return -INFINITY
        return self.motifs[opening << 4 | closing if strand > 0 else turned(closing) << 4 | turned(opening)]

    cdef double opening_context(self, int64_t first, int strand) noexcept nogil:
        if strand < 0:
            return self.closing_context(-first, 1)
        return self.context(&self.donor[0, 0], self.donor.shape[0], self.donor_lead, first - self.donor_lead)

    cdef double closing_context(self, int64_t after, int strand) noexcept nogil:
        if strand < 0:
            return self.opening_context(-after, 1)
        return self.context(&self.acceptor[0, 0], self.acceptor.shape[0], self.acceptor_lead - 2, after - self.acceptor_lead)

    cdef double context(self, const double *rows, int count, int signal, int64_t site) noexcept nogil:
        """The bases from `site` on against a matrix, but for the two from row `signal`."""
        cdef double bits = 0
        cdef int row
        for row in range(count):
            if row != signal and row != signal + 1:
                bits += rows[4 * row + (self.base(site + row) & 3)]
        return bits

    cdef Signal signal(self, int64_t first, int64_t after) noexcept nogil:
        cdef Signal best = Signal(self.unsignalled, 0)
        cdef int opening = self.pair(first), closing = self.pair(after - 2), turn, strand
        cdef double bits, context
        for turn in range(2):
            strand = 1 - 2 * turn
            bits = self.motif(opening, closing, strand)
            if bits > (COMMON_BITS if after - first < SHORTEST_RARE else -INFINITY):
                context = self.opening_context(first, strand) + self.closing_context(after, strand)
                bits += log2(ODD_CONTEXT + (1 - ODD_CONTEXT) * exp2(context))
                if bits > best.bits or not best.strand:
                    best = Signal(max(bits, self.unsignalled), strand)
        return best

    cdef double length_bits(self, int64_t length) noexcept nogil:
        """What it costs to name this length among all."""
        cdef int octave = min(ilogb(length), self.octaves.shape[0] - 1)
        return octave - log2(self.octaves[octave])

    def best_site(self, const double[:, ::1] matrix, int lead, int64_t first, int64_t last, int64_t covered, double cost):
        cdef int64_t site, found = 0, low = first - lead, high = last - lead + matrix.shape[0]
        cdef double bits, best = -INFINITY
        cdef int row
        if low < 0 <= high or max(high, -low) > self.genome.shape[0]:
            return best, found
        for site in range(first, last + 1):
            bits = 0
            for row in range(matrix.shape[0]):
                bits += matrix[row, self.base(site - lead + row) & 3]
            bits -= cost * abs(site - covered)
            if bits > best:
                best, found = bits, site
        return best, found

    def context_bits(self, int64_t first, int64_t after, int strand):
        return self.opening_context(first, strand) + self.closing_context(after, strand)

    def consensus_bits(self, int64_t first, int64_t after, int strand):
        cdef double motif = self.motif(self.pair(first), self.pair(after - 2), strand)
        return (motif if motif > -INFINITY else self.unsignalled) + self.context_bits(first, after, strand)


cdef inline int turned(int pair) noexcept nogil:
    return ((pair & 3) << 2 | pair >> 2) ^ 15
