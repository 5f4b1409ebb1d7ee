"""Mark the bases of a bin's backbones that belong to a repeat family, such as Alu.

An exon shared by isoforms also occurs on several backbones, but with one neighbourhood on at least one
side of any short word. A repeat's words have many on both.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from spata.kmers cimport DOUBTFUL, REPEAT, KeyIndex, Window, to_array

cdef enum:
    K = 13
    CONTEXT = 10  # bases on either side
    VARIETY = 3  # different neighbourhoods on each side that make a word a repeat's
    NOISE = 8  # a backbone so many times shallower than another with the word may only hold errors
    BRIDGED = 16  # bases between two such words that are taken for the same repeat

WORD = K


cdef struct Side:
    int count
    uint32_t seen[VARIETY]


cdef inline void note(Side *side, uint32_t context) noexcept nogil:
    cdef int i
    if side.count == VARIETY:
        return
    for i in range(side.count):
        if side.seen[i] == context:
            return
    side.seen[side.count] = context
    side.count += 1


def count_words(const uint8_t[::1] bases):
    cdef int bits = 8
    while bits < 2 * K and (1LL << bits) < 8 * bases.shape[0]:
        bits += 1
    cdef vector[uint8_t] table = vector[uint8_t](1LL << bits), counts = vector[uint8_t](bases.shape[0])
    cdef vector[uint32_t] slots = vector[uint32_t](bases.shape[0])
    cdef uint8_t *seen = table.data()
    cdef uint32_t *slot = slots.data()
    cdef int64_t at, size = bases.shape[0]
    cdef Window word
    word.reset(K)
    for at in range(size):
        word.push(bases[at])
        slot[at] = word.canonical() * 0x9E3779B97F4A7C15ULL >> (64 - bits)
    for at in range(size):
        seen[slot[at]] += seen[slot[at]] < VARIETY
    for at in range(size):
        counts[at] = seen[slot[at]]
    return to_array(counts.data(), size, np.uint8)


def mark_repeats(
    const uint8_t[::1] bases, const int64_t[::1] starts, const uint16_t[::1] depths, const int64_t[::1] order,
    const uint8_t[::1] counts,
):
    cdef KeyIndex index
    cdef vector[Side] sides
    cdef vector[uint16_t] deepest
    cdef vector[int32_t] words = vector[int32_t](bases.shape[0], -1)
    cdef Window word, before, after
    cdef Side empty
    cdef int64_t backbone, at, start, end, clean, reached, last
    cdef int32_t entry
    empty.count = 0
    word.reset(K)
    before.reset(CONTEXT)
    after.reset(CONTEXT)
    for backbone in order:
        start, end, clean = starts[backbone], starts[backbone + 1], 0
        at = start
        while at < end and counts[at] < VARIETY:
            at += 1
        for at in range(start, end + CONTEXT if at < end else start):
            last = at - CONTEXT  # of the word
            if at < end:
                after.push(bases[at])
                clean = 0 if bases[at] & DOUBTFUL else clean + 1
            else:
                clean = 0
            if last >= start:
                word.push(bases[last])
            if last - K >= start:
                before.push(bases[last - K])
            if last - K + 1 < start or counts[last] < VARIETY:
                continue
            entry = words[last] = index.intern(word.canonical())
            if 2 * entry == sides.size():
                sides.push_back(empty)
                sides.push_back(empty)
                deepest.push_back(0)
            deepest[entry] = max(deepest[entry], depths[last])
            if clean >= K + 2 * CONTEXT and NOISE * depths[last] >= deepest[entry]:
                note(&sides[2 * entry + word.flipped()], before.reverse)
                note(&sides[2 * entry + 1 - word.flipped()], after.forward)
    marked = to_array(&bases[0], bases.shape[0], np.uint8)
    cdef uint8_t[::1] out = marked
    for backbone in range(starts.shape[0] - 1):
        reached = -BRIDGED - K - 1
        for at in range(starts[backbone] + K - 1, starts[backbone + 1]):
            if words[at] >= 0 and sides[2 * words[at]].count == VARIETY and sides[2 * words[at] + 1].count == VARIETY:
                for start in range(reached if at - K - reached < BRIDGED else at - K + 1, at + 1):
                    out[start] |= REPEAT
                reached = at
    return marked
