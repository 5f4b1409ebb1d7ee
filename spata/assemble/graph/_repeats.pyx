"""Mark the bases of a bin's backbones that belong to a repeat family, such as Alu.

An exon shared by isoforms also occurs on several backbones, but with one neighbourhood on at least one
side of any short word. A repeat's words have many on both.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from spata.kmers cimport DOUBTFUL, REPEAT, KeyIndex, Window

cdef enum:
    K = 13
    CONTEXT = 10  # bases on either side
    VARIETY = 3  # different neighbourhoods on each side that make a word a repeat's
    NOISE = 8  # a backbone so many times shallower than another with the word may only hold errors
    BRIDGED = 16  # bases between two such words that are taken for the same repeat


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


def mark_repeats(const uint8_t[::1] bases, const int64_t[::1] starts, const uint16_t[::1] depths, const int64_t[::1] order):
    cdef KeyIndex index
    cdef vector[Side] sides
    cdef vector[uint16_t] deepest
    cdef vector[int32_t] words = vector[int32_t](bases.shape[0], -1)
    cdef Window word, before, after
    cdef Side empty
    cdef int64_t backbone, at, start, clean, reached
    cdef int32_t entry
    marked = np.array(bases)
    cdef uint8_t[::1] out = marked
    empty.count = 0
    index.reserve(bases.shape[0])
    word.reset(K)
    before.reset(CONTEXT)
    after.reset(CONTEXT)
    for backbone in order:
        start, clean = starts[backbone], 0
        for at in range(start, starts[backbone + 1] + CONTEXT):
            if at < starts[backbone + 1]:
                after.push(bases[at])
                clean = 0 if bases[at] & DOUBTFUL else clean + 1
            else:
                clean = 0
            if at - CONTEXT >= start:
                word.push(bases[at - CONTEXT])
            if at - CONTEXT - K >= start:
                before.push(bases[at - CONTEXT - K])
            if at - CONTEXT - K + 1 < start:
                continue
            entry = words[at - CONTEXT] = index.intern(word.canonical())
            if 2 * entry == sides.size():
                sides.resize(2 * entry + 2, empty)
                deepest.push_back(0)
            deepest[entry] = max(deepest[entry], depths[at - CONTEXT])
            if clean >= K + 2 * CONTEXT and NOISE * depths[at - CONTEXT] >= deepest[entry]:
                note(&sides[2 * entry + word.flipped()], before.reverse)
                note(&sides[2 * entry + 1 - word.flipped()], after.forward)
    for backbone in range(starts.shape[0] - 1):
        reached = -BRIDGED - K - 1
        for at in range(starts[backbone] + K - 1, starts[backbone + 1]):
            if sides[2 * words[at]].count == VARIETY and sides[2 * words[at] + 1].count == VARIETY:
                for start in range(reached if at - K - reached < BRIDGED else at - K + 1, at + 1):
                    out[start] |= REPEAT
                reached = at
    return marked
