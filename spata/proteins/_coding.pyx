"""Choose a transcript's open reading frame, and where its protein begins. See coding.py."""

from libc.math cimport log
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

cdef enum:
    N = 4  # a codon is three digits in base 5
    CODONS = 125

cdef double LEADER_WEIGHT = 0.5  # of a codon before the first methionine. GC-rich 5' ends have few stops
cdef double PRIOR_CODONS = 200  # from this length on, codon use is trusted over base use at each codon position
cdef double PRIOR_BASES = 100  # likewise a leader's own base use over the protein's


def best_frame(const uint8_t[::1] digits, const uint8_t[::1] letters, int shortest):
    cdef int frame, at, first, last, methionine, start, count
    cdef double weight, most = 0
    cdef bint has_start, has_stop
    cdef vector[uint8_t] codons, residues
    best = None
    for frame in range(3):
        count, first, methionine = max(0, digits.shape[0] - frame) // 3, 0, -1
        codons.resize(count)
        residues.resize(count)
        for last in range(count + 1):
            has_stop = last < count
            if has_stop:
                at = frame + 3 * last
                codons[last] = 25 * digits[at] + 5 * digits[at + 1] + digits[at + 2]
                residues[last] = letters[codons[last]]
                if methionine < 0 and residues[last] == c"M":
                    methionine = last
                if residues[last] != c"*":
                    continue
            if last - first >= shortest and last - first > most:
                methionine = last if methionine < 0 else methionine
                has_start = methionine < last and (first > 0 or begins_at(methionine, codons.data(), last))
                start = methionine if has_start or first else 0
                weight = last - methionine + LEADER_WEIGHT * (methionine - start)
                if last - start >= shortest and weight > most:
                    most, protein = weight, (<char *>residues.data())[start:last].decode("ascii")
                    best = frame + 3 * start, frame + 3 * (last + has_stop), protein, has_start, has_stop, first > 0
            first, methionine = last + 1, -1
    return best


cdef inline int digit(int codon, int position) noexcept nogil:
    return codon // 25 if position == 0 else codon // 5 % 5 if position == 1 else codon % 5


cdef bint begins_at(int start, const uint8_t *codons, int count) noexcept nogil:
    """Does what lies before an open frame's first methionine read more like a UTR than like the rest?

    Many 5' UTRs have no stop codon in the protein's frame, and many transcripts are cut short within the
    protein. The first are modelled as independent bases, and the second by the protein's own codon use.
    """
    cdef int leader[CODONS]
    cdef int body[CODONS]
    cdef int own[N + 1]
    cdef double by_position[3][N + 1]
    cdef int at, codon, position, base, size = count - start
    cdef double expected, as_coding = 0, as_untranslated = 0
    for codon in range(CODONS):
        leader[codon] = body[codon] = 0
    for base in range(N + 1):
        own[base] = 0
        by_position[0][base] = by_position[1][base] = by_position[2][base] = 1
    for at in range(start):
        leader[codons[at]] += 1
    for at in range(start, count):
        body[codons[at]] += 1
    for codon in range(CODONS):
        for position in range(3):
            by_position[position][digit(codon, position)] += body[codon]
            own[digit(codon, position)] += leader[codon]
    for position in range(3):
        for base in range(N + 1):
            by_position[position][base] = 1 if base == N else by_position[position][base] / (size + 4)
    for codon in range(CODONS):
        if leader[codon]:
            expected = by_position[0][digit(codon, 0)] * by_position[1][digit(codon, 1)] * by_position[2][digit(codon, 2)]
            as_coding += leader[codon] * log((body[codon] + PRIOR_CODONS * expected) / (size + PRIOR_CODONS))
    for base in range(N):
        expected = (by_position[0][base] + by_position[1][base] + by_position[2][base]) / 3
        as_untranslated += own[base] * log((own[base] + PRIOR_BASES * expected) / (3 * start + PRIOR_BASES))
    return as_untranslated >= as_coding
