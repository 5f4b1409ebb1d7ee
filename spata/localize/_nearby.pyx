"""Find stretches on the genome near the anchor of their group's leader. See anchors.py."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from spata.kmers cimport DOUBTFUL, LETTER, reverse_complement

cdef enum:
    WORD = 8
    PROBES = 4  # words of each stretch: more than it may have errors, as a rule
    TABLE_BITS = 12
    BASES_A_DOUBT = 10  # so many bases allow one of low quality to differ


cdef struct Probe:
    uint64_t word
    int64_t query
    const uint8_t *read  # on the probe's strand
    int32_t offset
    int32_t earlier  # the probe before it in the same slot, or -1


def place_nearby(
    const uint8_t[::1] genome, const uint8_t[::1] bases, const int64_t[::1] offsets, const int64_t[:, ::1] groups,
    int most, int64_t[::1] positions,
):
    cdef vector[int32_t] table = vector[int32_t](1 << TABLE_BITS, -1)
    cdef vector[Probe] probes
    cdef vector[uint8_t] flipped
    cdef Probe probe
    cdef const uint8_t *sequence = &genome[0]
    cdef int64_t group, first, end, low, high, query, at, start
    cdef int32_t length, strand, number
    with nogil:
        for group in range(groups.shape[0]):
            first, end, low, high = groups[group, 0], groups[group, 1], groups[group, 2], groups[group, 3]
            flipped.resize(offsets[end] - offsets[first])
            reverse_complement(&bases[offsets[first]], flipped.size(), flipped.data())
            for query in range(first, end):
                length, probe.query = offsets[query + 1] - offsets[query], query
                for strand in range(2 if length >= WORD else 0):
                    probe.read = &bases[offsets[query]]
                    if strand:
                        probe.read = &flipped[offsets[end] - offsets[query + 1]]
                    for number in range(PROBES):
                        probe.offset = (length - WORD) * number // (PROBES - 1)
                        probe.word = word_at(probe.read + probe.offset)
                        probe.earlier = table[slot_of(probe.word)]
                        table[slot_of(probe.word)] = probes.size()
                        probes.push_back(probe)
            for at in range(low, high - WORD + 1):
                number = table[slot_of(word_at(sequence + at))]
                while number >= 0:
                    probe = probes[number]
                    number, start = probe.earlier, at - probe.offset
                    if probe.word == word_at(sequence + at) and positions[probe.query] < 0:
                        length = offsets[probe.query + 1] - offsets[probe.query]
                        if low <= start <= high - length and fits(probe.read, sequence + start, length, most):
                            positions[probe.query] = start
            for probe in probes:
                table[slot_of(probe.word)] = -1
            probes.clear()


cdef inline uint64_t word_at(const uint8_t *bases) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, bases, WORD)
    return word & 0x0303030303030303ULL


cdef inline int slot_of(uint64_t word) noexcept nogil:
    return word * 0x9E3779B97F4A7C15ULL >> (64 - TABLE_BITS)


cdef inline bint fits(const uint8_t *read, const uint8_t *place, int length, int most) noexcept nogil:
    cdef int at, doubts = length // BASES_A_DOUBT
    for at in range(length):
        if (read[at] ^ place[at]) & LETTER:
            if read[at] & DOUBTFUL:
                doubts -= 1
            else:
                most -= 1
            if doubts < 0 or most < 0:
                return False
    return True
