"""Seeding and growing. See backbones.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from spata.kmers cimport DOUBTFUL, LETTER, UNKNOWN, KeyIndex, are_equal, kmer_at, reverse_complement, to_array

cdef enum:
    FREE = 0
    GROWING = 1
    USED = 2
    MAX_TRIES = 3  # a read may join and leave one backbone this often, or a tandem repeat would never end
    MAX_CANDIDATES = 400  # reads looked at for one k-mer
    WELL_READ = 8  # on a backbone of so many reads, a base that only one covers is doubtful
    SURE_VOTE = 4  # a good base outweighs this many doubtful ones


cdef struct Errors:
    int halves  # a difference at a doubtful base counts half
    int run, longest_run


cdef struct Laid:
    int32_t read  # twice its number, plus 1 if reverse-complemented
    int start, end  # on the backbone
    const uint8_t *bases
    Errors errors


cdef inline void tally(Errors *errors, uint8_t base, uint8_t consensus) noexcept nogil:
    if not (base ^ consensus) & LETTER:
        errors.run = 0
    elif (base | consensus) & DOUBTFUL:
        errors.halves += 1
    else:
        errors.halves += 2
        errors.run += 1
        errors.longest_run = max(errors.longest_run, errors.run)


cdef inline bint tolerable(Errors *errors, int length, double e1, int e2) noexcept nogil:
    return errors.halves <= 2 * e1 * length and errors.longest_run <= e2


def overlaps(const uint8_t[::1] a, const uint8_t[::1] b, double e1, int e2):
    cdef Errors errors = Errors(0, 0, 0)
    for i in range(a.shape[0]):
        tally(&errors, a[i], b[i])
    return tolerable(&errors, a.shape[0], e1, e2)


cdef class Grower:
    cdef:
        int k, e2, longest_read
        double e1
        bint by_longest_overlap
        int64_t steps
        const int64_t[::1] offsets
        const uint8_t[::1] forward
        vector[uint8_t] reverse, state, tries, backbone
        vector[int32_t] last_backbone, entry_reads, priority
        vector[uint16_t] entry_offsets
        KeyIndex index
        vector[Laid] growing, laid
        int32_t number
        # What has been grown
        vector[uint8_t] pool
        vector[uint16_t] depth
        vector[int64_t] starts
        vector[int32_t] read_counts, layout

    def __init__(self, bases, offsets, int k, double e1, int e2, bint by_longest_overlap):
        self.forward, self.offsets = bases, offsets
        self.k, self.e1, self.e2, self.by_longest_overlap = k, e1, e2, by_longest_overlap
        cdef int32_t read, count = self.offsets.shape[0] - 1
        self.reverse.resize(self.forward.shape[0] + 1)
        self.state.resize(count)
        self.tries.resize(count)
        self.last_backbone.resize(count, -1)
        self.layout.resize(3 * count, -1)
        self.starts.push_back(0)
        self.index.reserve(self.forward.shape[0] // 32)
        for read in range(count):
            if self.length(read) < k:
                self.state[read] = USED
                continue
            self.longest_read = max(self.longest_read, self.length(read))
            reverse_complement(self.bases(2 * read), self.length(read), &self.reverse[self.offsets[read]])
            self.enter(2 * read)
            self.enter(2 * read + 1)

    cdef inline int length(self, int32_t read) noexcept nogil:
        return self.offsets[read + 1] - self.offsets[read]

    cdef inline const uint8_t *bases(self, int32_t oriented) noexcept nogil:
        if oriented & 1:
            return &self.reverse[self.offsets[oriented >> 1]]
        return &self.forward[self.offsets[oriented >> 1]]

    cdef void enter(self, int32_t oriented) except *:
        """Index the read's first k-mer, and a few more in case that one holds an error."""
        cdef int offset = 0, last = min(self.length(oriented >> 1) - self.k, 3 * self.k)
        while True:
            self.index.add(kmer_at(self.bases(oriented) + offset, self.k))
            self.entry_reads.push_back(oriented)
            self.entry_offsets.push_back(offset)
            if offset == last:
                return
            offset = min(last, offset + (self.k if offset >= self.k else (self.k + 1) // 2))

    cdef void recruit(self, uint64_t kmer, int at) except *:
        """Lay on the backbone the free reads that share its k-mer at `at` and overlap it."""
        cdef int32_t entry = self.index.first(kmer), read
        cdef int i, overlap, seen = 0, size = self.backbone.size()
        cdef Laid laid
        while entry >= 0 and seen < MAX_CANDIDATES:
            laid.read, laid.start = self.entry_reads[entry], at - self.entry_offsets[entry]
            read = laid.read >> 1
            entry = self.index.after(entry)
            seen += 1
            if self.state[read] != FREE or laid.start < 0:
                continue
            if self.last_backbone[read] != self.number:
                self.last_backbone[read], self.tries[read] = self.number, 0
            if self.tries[read] >= MAX_TRIES:
                continue
            laid.end, laid.bases = laid.start + self.length(read), self.bases(laid.read)
            laid.errors = Errors(0, 0, 0)
            overlap = min(laid.end, size) - laid.start
            self.steps += overlap
            i = 0
            while i < overlap and tolerable(&laid.errors, overlap, self.e1, self.e2):
                if i + 8 <= overlap and are_equal(laid.bases + i, &self.backbone[laid.start + i]):
                    i, laid.errors.run = i + 8, 0
                else:
                    tally(&laid.errors, laid.bases[i], self.backbone[laid.start + i])
                    i += 1
            if not tolerable(&laid.errors, overlap, self.e1, self.e2):
                continue
            self.tries[read] += 1
            if laid.end <= size:
                self.state[read] = USED
                self.laid.push_back(laid)
            else:
                self.state[read] = GROWING
                self.growing.push_back(laid)
        self.steps += seen

    cdef uint8_t vote(self) noexcept nogil:
        """The next base. A read's say is its overlap to the fourth power, so a repeat cannot divert the backbone."""
        cdef int64_t votes[4]
        cdef uint8_t sure[4]
        cdef int i, at, best = 0, size = self.backbone.size()
        cdef int64_t weight
        cdef uint8_t base
        for i in range(4):
            votes[i] = sure[i] = 0
        for i in range(self.growing.size()):
            at = size - self.growing[i].start
            base = self.growing[i].bases[at]
            weight = at * (0 if base & UNKNOWN else 1 if base & DOUBTFUL else SURE_VOTE)
            sure[base & 3] |= not base & DOUBTFUL
            if self.by_longest_overlap:
                votes[base & 3] = max(votes[base & 3], weight)
            else:
                votes[base & 3] += weight * at * at * at
        for i in range(1, 4):
            if votes[i] > votes[best]:
                best = i
        return best if sure[best] else best | DOUBTFUL

    cdef void extend(self) except *:
        """Grow rightwards, a base at a time, until no read hangs over the end."""
        cdef int i, kept, size = self.backbone.size()
        cdef uint64_t kmer = 0, mask = (1ULL << 2 * self.k) - 1
        cdef uint8_t base
        cdef Laid *laid
        cdef int first = max(0, size - 2 * self.longest_read)
        for i in range(first, size):
            kmer = (kmer << 2 | self.backbone[i] & 3) & mask
            if i + 1 - first >= self.k:
                self.recruit(kmer, i + 1 - self.k)
        while self.growing.size():
            base = self.vote()
            kept = 0
            for i in range(self.growing.size()):
                laid = &self.growing[i]
                tally(&laid.errors, laid.bases[size - laid.start], base)
                if laid.errors.halves and not tolerable(&laid.errors, laid.end - laid.start, self.e1, self.e2):
                    self.state[laid.read >> 1] = FREE
                elif laid.end == size + 1:
                    self.state[laid.read >> 1] = USED
                    self.laid.push_back(laid[0])
                else:
                    if kept != i:
                        self.growing[kept] = laid[0]
                    kept += 1
            self.steps += self.growing.size()
            self.growing.resize(kept)
            self.backbone.push_back(base)
            size += 1
            kmer = (kmer << 2 | base & 3) & mask
            self.recruit(kmer, size - self.k)

    cdef void turn_around(self) except *:
        cdef vector[uint8_t] old = self.backbone
        cdef int i, size = old.size()
        cdef Laid *laid
        reverse_complement(old.data(), size, self.backbone.data())
        for i in range(self.laid.size()):
            laid = &self.laid[i]
            laid.read ^= 1
            laid.start, laid.end, laid.bases = size - laid.end, size - laid.start, self.bases(laid.read)

    cdef void finish(self) except *:
        """Call every base again from all the reads laid on it, and keep the backbone."""
        cdef int i, base, best, depth = 0, size = self.backbone.size()
        cdef vector[int32_t] votes = vector[int32_t](4 * size), changes = vector[int32_t](size + 1)
        cdef int32_t *column
        cdef Laid laid
        for laid in self.laid:
            column = &votes[4 * laid.start]
            for i in range(laid.end - laid.start):
                base = laid.bases[i]
                column[4 * i + (base & 3)] += 0 if base & UNKNOWN else 1 if base & DOUBTFUL else SURE_VOTE
            changes[laid.start] += 1
            changes[laid.end] -= 1
            i = 3 * (laid.read >> 1)
            self.layout[i], self.layout[i + 1], self.layout[i + 2] = self.number, laid.start, laid.read & 1
        for i in range(size):
            column, depth = &votes[4 * i], depth + changes[i]
            best = self.backbone[i] & 3
            for base in range(4):
                if column[base] > column[best]:
                    best = base
            base = column[0] + column[1] + column[2] + column[3] - column[best]
            if not column[best]:
                best = UNKNOWN | DOUBTFUL
            elif column[best] - base < SURE_VOTE - 1 or (depth == 1 and self.laid.size() >= WELL_READ):
                best |= DOUBTFUL
            self.pool.push_back(best)
            self.depth.push_back(min(depth, 0xFFFF))
        self.starts.push_back(self.pool.size())
        self.read_counts.push_back(self.laid.size())
        self.number += 1

    def seed_depths(self):
        cdef int32_t read, count = self.state.size()
        depths = np.zeros(count, np.int32)
        cdef int32_t[::1] depth = depths
        for read in range(count):
            if self.state[read] == FREE:
                depth[read] = min(
                    self.index.count(kmer_at(self.bases(2 * read), self.k)),
                    self.index.count(kmer_at(self.bases(2 * read + 1), self.k)),
                )
        return depths

    def grow(self, const int64_t[::1] seeds, int64_t budget):
        cdef Py_ssize_t i
        cdef int32_t seed
        cdef const uint8_t *bases
        for i in range(seeds.shape[0]):
            seed = seeds[i]
            if self.state[seed] != FREE:
                continue
            if self.steps > budget:
                return False
            bases = self.bases(2 * seed)
            self.state[seed] = USED
            self.backbone.assign(bases, bases + self.length(seed))
            self.laid.assign(1, Laid(2 * seed, 0, self.length(seed), bases, Errors(0, 0, 0)))
            self.extend()
            self.turn_around()
            self.extend()
            self.finish()
        return True

    def result(self):
        return (
            to_array(self.pool.data(), self.pool.size(), np.uint8),
            to_array(self.starts.data(), self.starts.size(), np.int64),
            to_array(self.depth.data(), self.depth.size(), np.uint16),
            to_array(self.read_counts.data(), self.read_counts.size(), np.int32),
            to_array(self.layout.data(), self.layout.size(), np.int32).reshape(-1, 3),
        )


def select(const uint8_t[::1] bases, const int64_t[::1] offsets, const uint8_t[::1] marks):
    """The bases and lengths of the marked reads. An unmarked mate stays, as an empty read."""
    cdef vector[uint8_t] pool
    cdef vector[int64_t] lengths
    cdef Py_ssize_t read
    for read in range(marks.shape[0]):
        if marks[read] or marks[read ^ 1]:
            lengths.push_back(offsets[read + 1] - offsets[read] if marks[read] else 0)
            pool.insert(pool.end(), &bases[offsets[read]], &bases[offsets[read]] + lengths.back())
    return to_array(pool.data(), pool.size(), np.uint8), to_array(lengths.data(), lengths.size(), np.int64)
