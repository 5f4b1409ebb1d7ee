"""Translates a sequence in six frames, and extends the seeds that it shares with a protein."""

from libc.stdint cimport int8_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np


cpdef enum:
    STOP = 20
    REACH = 64  # residues on each side of a seed. It bounds the work that a repeat makes
    DROP = 16  # half bits: an extension ends this far below its best

cdef enum:
    BITS = 5  # of a residue
    KEYS = 1 << 4 * BITS
    SPAN = 7  # of the longest shape

# The residues that a seed compares. Those with holes find what evenly spread changes hide from the first.
SHAPES = (0, 1, 2, 3), (0, 1, 4, 5), (0, 2, 4, 6)


cdef struct Hit:
    int score
    int frame
    Py_ssize_t place


cdef inline uint32_t key(uint64_t window, int shape) noexcept nogil:
    """`window` holds the residues from a place onwards, the first in its lowest bits."""
    if shape == 0:
        return window & 0xFFFFF
    if shape == 1:
        return window & 0x3FF | window >> 2 * BITS & 0xFFC00
    return window & 0x7C1F | window >> 3 * BITS & 0xF83E0


cdef class Seeds:
    cdef const int8_t[:, ::1] scores
    cdef uint8_t[:, ::1] present  # a bit for each key, so that it stays in the processor's cache
    cdef uint16_t[:, ::1] places
    cdef uint8_t forward[64]
    cdef uint8_t reverse[64]

    def __init__(self, const uint8_t[::1] query, starts, scores, const uint8_t[::1] codons):
        cdef uint64_t window
        cdef uint32_t found
        cdef int start, shape, step, codon, first, second, third
        self.scores = scores
        self.present = np.zeros((len(SHAPES), KEYS // 8), np.uint8)
        self.places = np.zeros((len(SHAPES), KEYS), np.uint16)
        for start in starts:
            window = 0
            for step in range(min(SPAN, len(query) - start)):
                window |= <uint64_t>query[start + step] << BITS * step
            for shape in range(len(SHAPES)):
                if start + SHAPES[shape][3] < len(query):
                    found = key(window, shape)
                    self.present[shape, found >> 3] |= 1 << (found & 7)
                    self.places[shape, found] = start
        # Bits 1 and 2 of a letter number the bases A, C, T, G, so that a complement differs by 2.
        rank = 0, 1, 3, 2
        for codon in range(64):
            first, second, third = rank[codon >> 4], rank[codon >> 2 & 3], rank[codon & 3]
            self.forward[codon] = codons[16 * first + 4 * second + third]
            self.reverse[codon] = codons[63 - (16 * third + 4 * second + first)]

    def best(self, const uint8_t[::1] sequence):
        cdef Py_ssize_t length = sequence.shape[0], at, count, place
        cdef Hit hit = Hit(0, 0, 0)
        cdef vector[uint8_t] codons, residues
        cdef int frame
        with nogil:
            codons.resize(length)
            residues.resize(length // 3 + SPAN)
            for at in range(length - 2):
                codons[at] = (sequence[at] & 6) << 3 | (sequence[at + 1] & 6) << 1 | (sequence[at + 2] & 6) >> 1
            for frame in range(6):
                count = max(length - frame % 3, 0) // 3
                if frame < 3:
                    for place in range(count):
                        residues[place] = self.forward[codons[frame + 3 * place]]
                else:
                    for place in range(count):
                        residues[place] = self.reverse[codons[length - frame - 3 * place]]
                for place in range(count, count + SPAN):
                    residues[place] = 31  # in no query
                self.scan(residues.data(), count, frame, &hit)
        return hit.score, hit.frame, hit.place

    cdef void scan(self, const uint8_t* residues, Py_ssize_t count, int frame, Hit* hit) noexcept nogil:
        cdef const uint8_t* present = &self.present[0, 0]
        cdef uint64_t window = 0
        cdef uint32_t first, second, third
        cdef Py_ssize_t place
        for place in range(SPAN - 1):
            window = window >> BITS | <uint64_t>residues[place] << BITS * (SPAN - 1)
        for place in range(count):
            window = window >> BITS | <uint64_t>residues[place + SPAN - 1] << BITS * (SPAN - 1)
            first, second, third = key(window, 0), key(window, 1), key(window, 2)
            if present[first >> 3] >> (first & 7) & 1:
                self.extend(residues, count, frame, place, self.places[0, first], hit)
            if present[KEYS // 8 + (second >> 3)] >> (second & 7) & 1:
                self.extend(residues, count, frame, place, self.places[1, second], hit)
            if present[KEYS // 4 + (third >> 3)] >> (third & 7) & 1:
                self.extend(residues, count, frame, place, self.places[2, third], hit)

    cdef void extend(
        self, const uint8_t* residues, Py_ssize_t count, int frame, Py_ssize_t place, Py_ssize_t start, Hit* hit
    ) noexcept nogil:
        cdef Py_ssize_t after = min(count - place, self.scores.shape[0] - start)
        cdef int score = self.gain(residues + place, start, 1, after)
        score += self.gain(residues + place - 1, start - 1, -1, min(place, start))
        if score > hit.score:
            hit[0] = Hit(score, frame, place)

    cdef inline int gain(self, const uint8_t* residues, Py_ssize_t start, int step, Py_ssize_t room) noexcept nogil:
        cdef int score = 0, best = 0
        cdef Py_ssize_t distance
        for distance in range(min(room, <Py_ssize_t>REACH)):
            score += self.scores[start + step * distance, residues[step * distance]]
            best = max(best, score)
            if best - score > DROP:
                break
        return best
