"""Find a sequence's open reading frames. See reading_frames.py."""

from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

cdef enum:
    ATG = 0o16
    SHARED = 30  # bases by which the frames of two neighbouring genes may overlap


cdef struct Coding:
    int start, end


cdef inline int coding_start(int opened, int start) noexcept:
    """A run that no stop opens may have begun before the sequence."""
    return opened if opened < 3 else start


def scan(const uint8_t[::1] bases, int strand, uint64_t stops):
    """Bit c of `stops` is set for each stop codon c. Offsets are on the strand that is read."""
    cdef int at, frame, codon = 0, size = bases.shape[0], longest = 0, protein = 0, other = 0
    cdef int mark, count = 0, turn = 0 if strand > 0 else 3
    cdef vector[int] marks = vector[int](size + 3)  # twice the offset of each ATG, and 1 more for a stop
    cdef int opened[3]
    cdef int start[3]
    cdef vector[Coding] found
    cdef Coding coding, best = Coding(0, 0)
    for frame in range(3):
        opened[frame], start[frame] = frame, -1
    for at in range(size):  # without a branch, which chance would mislead
        codon = (codon << 2 | (bases[at if strand > 0 else size - 1 - at] ^ turn) & 3) & 63
        marks[count] = 2 * (at - 2) + (stops >> codon & 1)
        count += (stops | 1ULL << ATG) >> codon & (at >= 2)
    for at in range(max(0, size - 2), size + 1):  # the codons that lie past the end close their frames
        marks[count] = 2 * at + 1
        count += 1
    for mark in range(count):
        at = marks[mark] >> 1
        frame = at % 3
        if marks[mark] & 1:
            longest = max(longest, at - opened[frame])
            if start[frame] >= 0:
                protein = max(protein, at - start[frame])
            coding = Coding(coding_start(opened[frame], start[frame]), at)
            if coding.start >= 0:
                found.push_back(coding)
                if coding.end - coding.start > best.end - best.start:
                    best = coding
            opened[frame], start[frame] = at + 3, -1
        elif start[frame] < 0:
            start[frame] = at
    for coding in found:
        if coding.end <= best.start + SHARED or coding.start >= best.end - SHARED:
            other = max(other, coding.end - coding.start)
    return best.start, best.end, longest // 3, protein // 3, other // 3
