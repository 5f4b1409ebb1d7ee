"""What the words of a sample of reads show: which reads overlap, and where unlike reads become alike."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

from spata.kmers cimport DOUBTFUL, UNKNOWN, KeyIndex, Window, to_array


cdef extern from *:
    int popcount "__builtin_popcount"(unsigned int) nogil


cpdef enum:
    SEED = 20  # which no two reads of a sample share by chance
    SEED_ONE_IN = 8
    WORD = 14
    CONTEXT = 8
    UNLIKE = 4  # differences between two contexts, which errors do not reach
    REMEMBERED = 4  # contexts of a word: more than splicing gives it
    MOST_DOUBTFUL = 2  # in a word and its contexts
    FREQUENT = 4  # times in the reads that are counted first
    COUNTED_ONE_IN = 2

cdef uint64_t SPREAD = 0x9E3779B97F4A7C15ULL


cdef struct Side:
    uint16_t contexts[REMEMBERED]
    int32_t known, novel


cdef struct Sides:
    Side before, after
    int64_t word


cdef struct Place:
    int32_t read, cycle


def overlaps(const uint8_t[:, ::1] bases, const int64_t[:, ::1] spans, Py_ssize_t most):
    cdef KeyIndex index
    cdef vector[Place] places
    cdef vector[int64_t] found
    cdef Window window
    cdef Place other, own
    cdef int32_t read, cycle, entry, clean
    window.reset(SEED)
    with nogil:
        for read in range(bases.shape[0]):
            clean = 0
            for cycle in range(spans[read, 0], spans[read, 1]):
                window.push(bases[read, cycle])
                clean = 0 if bases[read, cycle] & UNKNOWN else clean + 1
                if clean < SEED or (window.forward * SPREAD >> 56) % SEED_ONE_IN:
                    continue
                own = Place(read, cycle + 1 - SEED)
                entry = index.intern(window.forward)
                if entry == places.size():
                    places.push_back(own)
                other = places[entry]
                if other.read < 0 or other.read == read or other.cycle == own.cycle or window.simple():
                    continue
                places[entry].read = -1
                if other.cycle < own.cycle:
                    own, other = other, own
                found.push_back(own.read)
                found.push_back(own.cycle)
                found.push_back(other.read)
                found.push_back(other.cycle)
                break
            if found.size() >= 4 * most:
                break
    return to_array(found.data(), found.size(), np.int64).reshape(-1, 4)


cdef inline int differences(uint16_t one, uint16_t other) noexcept nogil:
    cdef unsigned int x = one ^ other
    return popcount((x | x >> 1) & 0x5555)


cdef inline void meet(Side* side, uint16_t context, uint16_t tail) noexcept nogil:
    """A context that is a poly(A) `tail` always counts, for the insert lies beyond it."""
    cdef int i
    if context != tail:
        for i in range(min(side.known, REMEMBERED)):
            if side.contexts[i] == context or differences(side.contexts[i], context) < UNLIKE:
                return
        side.contexts[side.known % REMEMBERED] = context
        side.known += 1
    side.novel += 1


def novel_contexts(const uint8_t[:, ::1] bases, const int64_t[:, ::1] spans, int least):
    cdef Py_ssize_t counted = (bases.shape[0] + COUNTED_ONE_IN - 1) // COUNTED_ONE_IN
    cdef int bits = int(counted * bases.shape[1]).bit_length() + 1
    cdef uint8_t[::1] counts = np.zeros(1 << bits, np.uint8)
    cdef uint64_t letters, word, mask = (1ULL << 2 * WORD) - 1
    cdef uint32_t doubts, in_reach = (1U << WORD + 2 * CONTEXT) - 1
    cdef int64_t read, cycle, start, stop
    cdef int32_t entry
    cdef uint8_t base
    cdef uint8_t* count
    cdef KeyIndex index
    cdef vector[Sides] words
    cdef Sides own, blank
    cdef Window window
    blank.before.known = blank.before.novel = blank.after.known = blank.after.novel = 0
    with nogil:
        for read in range(counted):
            letters = 0
            for cycle in range(spans[read, 0], spans[read, 1]):
                letters = letters << 2 | bases[read, cycle] & 3
                if cycle >= spans[read, 0] + WORD - 1:
                    count = &counts[(letters & mask) * SPREAD >> 64 - bits]
                    count[0] += count[0] < FREQUENT
        for read in range(bases.shape[0]):
            letters, doubts, start, stop = 0, 0, spans[read, 0], spans[read, 1]
            for cycle in range(start, stop + CONTEXT):
                base = bases[read, cycle] if cycle < stop else 0
                letters, doubts = letters << 2 | base & 3, doubts << 1 | (base & DOUBTFUL != 0)
                word = letters >> 2 * CONTEXT & mask
                if counts[word * SPREAD >> 64 - bits] < FREQUENT or cycle < start + WORD + CONTEXT - 1:
                    continue
                if doubts & in_reach and popcount(doubts & in_reach) > MOST_DOUBTFUL:
                    continue
                entry = index.intern(word)
                if entry == words.size():
                    blank.word = word
                    words.push_back(blank)
                if cycle >= start + WORD + 2 * CONTEXT - 1:
                    meet(&words[entry].before, letters >> 2 * (WORD + CONTEXT), 0)
                if cycle < stop:
                    meet(&words[entry].after, letters, 0xFFFF)
    window.reset(WORD)
    found = []
    for own in words:
        window.forward = own.word
        if max(own.before.novel, own.after.novel) >= least and not window.simple():
            found.append((own.word, own.before.novel, own.after.novel))
    return np.array(found, np.int64).reshape(-1, 3)


def places_of(const uint8_t[:, ::1] bases, const int64_t[:, ::1] spans, const uint8_t[::1] word):
    cdef uint64_t wanted = 0, letters = 0, mask = (1ULL << 2 * word.shape[0]) - 1
    cdef int64_t read, cycle
    cdef vector[int64_t] found
    with nogil:
        for cycle in range(word.shape[0]):
            wanted = wanted << 2 | word[cycle]
        for read in range(bases.shape[0]):
            for cycle in range(spans[read, 0], spans[read, 1]):
                letters = letters << 2 | bases[read, cycle] & 3
                if letters & mask == wanted and cycle + 1 - word.shape[0] >= spans[read, 0]:
                    found.push_back(read)
                    found.push_back(cycle + 1 - word.shape[0])
                    break
    return to_array(found.data(), found.size(), np.int64).reshape(-1, 2)
