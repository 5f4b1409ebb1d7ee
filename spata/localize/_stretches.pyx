"""Tell reads that bring new sequence from those that repeat it. See stretches.py."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from spata.kmers cimport (
    Extension, KeyIndex, Window, extend_left, extend_right, mix, prefetch, reserve_table, reverse_complement,
    to_array,
)

cdef enum:
    K = 20
    STRIDE = 8  # a stretch is indexed at every eighth k-mer, and at its last
    MAX_COPIES = 3  # entries for one k-mer; more would be a repeat's
    PENALTY = 5
    DROP = 12
    END_SLACK = 5  # an error this near an end stops a match short of it
    MIN_INNER_MATCH = 45  # a match that stops inside both sequences is a repeat's unless this long
    MISMATCHES_PER_100 = 4
    SPARE_MISMATCHES = 2  # allowed besides, where the place is known
    MIN_NOVEL = 24  # bases that make a read a new stretch
    SHORT_READ = 3 * K  # a shorter one links all that it matches; longer ones would only tie repeats together
    DEEP = 500  # beside a stretch with more reads, errors abound, and it takes three fifths of a read
    BUILD_DEPTH = 16  # reads that all build graphs, for each stretch and each way of crossing two
    CACHED_SLOTS = 1 << 17  # a table this small stays in the processor's cache
    CROSSING_BITS = 24
    # A slot is: 21 bits of the k-mer's hash, the stretch, the offset in it, and the strand.
    OFFSET_BITS = 11
    STRETCH_BITS = 31
    CHECK_SHIFT = 1 + OFFSET_BITS + STRETCH_BITS


cdef struct Match:
    int32_t stretch
    int start, end  # in the read
    int diagonal  # where the stretch begins in the read
    bint opposite


cdef struct Neighbour:  # the deepest stretch that reads go on to from one end of another
    int32_t stretch  # -1 if none
    int16_t gap  # between the two; negative if they overlap
    uint8_t opposite


cdef class Scanner:
    cdef:
        bint every_read
        vector[uint8_t] pool, flipped, crossings, novelty
        vector[int64_t] starts
        vector[uint32_t] depth, link_counts
        vector[uint64_t] slots, link_ends
        size_t filled
        KeyIndex link_index
        vector[Match] matches
        vector[Neighbour] neighbours  # twice a stretch's number is its left end, and the next its right

    def __init__(self, bint every_read):
        self.every_read = every_read
        self.starts.push_back(0)
        self.slots.resize(1 << 16)
        reserve_table(self.crossings, 1 << CROSSING_BITS)
        self.crossings.resize(1 << CROSSING_BITS)

    cdef int store(self, uint64_t hashed, uint64_t slot) except -1 nogil:
        cdef size_t mask = self.slots.size() - 1, at = (hashed >> 8) & mask
        cdef int copies = 0
        while self.slots[at]:
            copies += self.slots[at] >> CHECK_SHIFT == hashed >> CHECK_SHIFT
            at = (at + 1) & mask
        if copies < MAX_COPIES:
            self.slots[at] = slot
            self.filled += 1

    cdef int enlarge(self) except -1 nogil:
        cdef vector[uint64_t] old
        cdef uint64_t slot
        cdef Window window
        cdef const uint8_t *bases
        cdef int i
        old.swap(self.slots)
        reserve_table(self.slots, 2 * old.size())
        self.slots.resize(2 * old.size())
        self.filled = 0
        for slot in old:
            if slot:
                bases = &self.pool[self.starts[stretch_of(slot)] + offset_of(slot)]
                window.reset(K)
                for i in range(K):
                    window.push(bases[i])
                self.store(mix(window.canonical()), slot)

    cdef bint verify(self, uint64_t slot, bint flipped, const uint8_t *read, int length, int at, Match *match) noexcept nogil:
        """Does the read, whose k-mer at `at` hit `slot`, really overlap that stretch?"""
        cdef int32_t stretch = stretch_of(slot)
        cdef int offset = offset_of(slot), size = self.size(stretch)
        cdef const uint8_t *target = &self.pool[self.starts[stretch] + offset]
        cdef bint opposite = flipped != (slot & 1)
        if opposite:
            read, at = self.flipped.data(), length - at - K
        cdef int room_left = min(at, offset), room_right = min(length - at, size - offset)
        cdef Extension left = extend_left(read + at, target, room_left, PENALTY, DROP)
        cdef Extension right = extend_right(read + at, target, room_right, PENALTY, DROP)
        cdef bint open_left = room_left - left.length > END_SLACK
        cdef bint open_right = room_right - right.length > END_SLACK
        cdef int matched = left.length + right.length
        if right.length < K or ((open_left or open_right) and matched < MIN_INNER_MATCH):
            return False
        if (matched - left.score - right.score) * 100 > (PENALTY + 1) * MISMATCHES_PER_100 * matched:
            return False
        cdef int start = at - (left.length if open_left else room_left)
        cdef int end = at + (right.length if open_right else room_right)
        if opposite:
            match[0] = Match(stretch, length - end, length - start, length - (at - offset) - size, True)
        else:
            match[0] = Match(stretch, start, end, at - offset, False)
        return True

    cdef int find_matches(self, const uint8_t *read, int length) except -1 nogil:
        """Cover the read from left to right with the stretches that it overlaps."""
        cdef Window window
        cdef Match match, best
        cdef uint64_t hashed
        cdef size_t mask = self.slots.size() - 1, at
        cdef int end = 0, ready = K, reached = 0
        self.matches.clear()
        self.flipped.resize(length)
        reverse_complement(read, length, self.flipped.data())
        window.reset(K)
        while end < length:
            window.push(read[end])
            end += 1
            if end < ready:
                continue
            hashed = mix(window.canonical())
            at = (hashed >> 8) & mask
            best.end = 0
            while self.slots[at]:
                if self.slots[at] >> CHECK_SHIFT == hashed >> CHECK_SHIFT:
                    if self.verify(self.slots[at], window.flipped(), read, length, end - K, &match):
                        if match.end > best.end:
                            best = match
                at = (at + 1) & mask
            if best.end > reached:
                while self.matches.size() and self.matches.back().start >= best.start:
                    if length < SHORT_READ:
                        self.link(self.matches.back().stretch, best.stretch)
                    self.matches.pop_back()
                self.matches.push_back(best)
                reached = best.end
                if reached >= length:
                    return 0
                # The next stretch most likely starts near the end of this one.
                ready = min(reached + K // 2, length - STRIDE)
                ready = max(ready, reached + 1)
                end = max(end, ready - K)

    cdef inline int size(self, int32_t stretch) noexcept nogil:
        return self.starts[stretch + 1] - self.starts[stretch]

    cdef bint follow(self, Match *known, bint rightwards, const uint8_t *read, int length, Match *match) noexcept nogil:
        """Compare the read with the neighbour beyond a match, which an error may have kept k-mers from finding.

        Without this, deep sequence would gain a stretch for every such error.
        """
        cdef Neighbour neighbour = self.neighbours[2 * known.stretch + (rightwards != known.opposite)]
        if neighbour.stretch < 0:
            return False
        cdef int at, mismatches = 0, size = self.size(neighbour.stretch)
        cdef bint opposite = known.opposite != neighbour.opposite
        cdef int diagonal = known.diagonal + (self.size(known.stretch) + neighbour.gap if rightwards else -neighbour.gap - size)
        cdef const uint8_t *bases = &self.pool[self.starts[neighbour.stretch]]
        match[0] = Match(neighbour.stretch, max(0, diagonal), min(length, diagonal + size), diagonal, opposite)
        for at in range(match.start, match.end):
            mismatches += (read[at] ^ (bases[diagonal + size - 1 - at] ^ 3 if opposite else bases[at - diagonal])) & 3 != 0
        if match.end - match.start < K or mismatches > SPARE_MISMATCHES + MISMATCHES_PER_100 * (match.end - match.start) // 100:
            return False
        return match.end > known.end and match.start > known.start if rightwards else match.start < known.start and match.end < known.end

    cdef int follow_neighbours(self, const uint8_t *read, int length) except -1 nogil:
        cdef Match match
        while self.matches.size() and length - self.matches.back().end >= STRIDE:
            if not self.follow(&self.matches.back(), True, read, length, &match):
                break
            self.matches.push_back(match)
        while self.matches.size() and self.matches[0].start >= STRIDE:
            if not self.follow(&self.matches[0], False, read, length, &match):
                break
            self.matches.insert(self.matches.begin(), match)

    cdef void meet(self, Match *left, Match *right) noexcept nogil:
        cdef int gap = right.diagonal - left.diagonal - self.size(left.stretch)
        cdef bint opposite = left.opposite != right.opposite
        self.offer(2 * left.stretch + (not left.opposite), Neighbour(right.stretch, gap, opposite))
        self.offer(2 * right.stretch + right.opposite, Neighbour(left.stretch, gap, opposite))

    cdef inline void offer(self, int64_t end, Neighbour neighbour) noexcept nogil:
        cdef int32_t present = self.neighbours[end].stretch
        if present < 0 or self.depth[neighbour.stretch] >= self.depth[present]:
            self.neighbours[end] = neighbour

    cdef int32_t add_stretch(self, const uint8_t *read, int length, int novel) except -2 nogil:
        """Keep the read, and index its new k-mers. Return -1 if they are all too simple."""
        cdef int32_t stretch = self.depth.size()
        cdef Window window
        cdef Match match
        cdef uint64_t hashed, slot
        cdef int end, offset, indexed = 0
        cdef bint known
        while 2 * (self.filled + length) > self.slots.size():
            self.enlarge()
        window.reset(K)
        for end in range(min(length, 1 << OFFSET_BITS) if novel else 0):
            window.push(read[end])
            offset = end + 1 - K
            if offset < 0 or (offset % STRIDE and end + 1 < length) or window.simple():
                continue
            known = False
            for match in self.matches:
                known |= match.start <= offset and end < match.end
            if not known:
                hashed = mix(window.canonical())
                slot = (hashed >> CHECK_SHIFT << STRETCH_BITS | <uint64_t>(stretch + 1)) << OFFSET_BITS | offset
                self.store(hashed, slot << 1 | window.flipped())
                indexed += 1
        if novel and not indexed:
            return -1
        if self.pool.size() + length > self.pool.capacity():
            reserve_table(self.pool, 2 * (self.pool.size() + length))
        self.pool.insert(self.pool.end(), read, read + length)
        self.starts.push_back(self.pool.size())
        self.depth.push_back(1)
        self.neighbours.resize(self.neighbours.size() + 2, Neighbour(-1, 0, 0))
        self.novelty.push_back(100 * novel // length)
        return stretch

    cdef int link(self, int32_t a, int32_t b) except -1 nogil:
        """Return whether the link is new."""
        if a == b or a < 0 or b < 0:
            return 0
        cdef uint64_t ends = <uint64_t>min(a, b) << 32 | <uint64_t>max(a, b)
        cdef size_t entry = self.link_index.intern(ends)
        if entry == self.link_ends.size():
            self.link_ends.push_back(ends)
            self.link_counts.push_back(0)
        self.link_counts[entry] += 1
        return self.link_counts[entry] == 1

    cdef bint is_rare_crossing(self, Match *a, Match *b) noexcept nogil:
        """Count a read that goes from stretch a to b. Each splice form has its own shift between them."""
        cdef uint64_t shift = 2 * (b.diagonal - a.diagonal) + self.size(b.stretch) - self.size(a.stretch)  # the same on either strand
        return self.is_rare(mix(a.stretch) + mix(b.stretch) + shift)

    cdef bint is_rare_departure(self, int length) noexcept nogil:
        """Count a read that leaves the known stretches, by the place where it does."""
        cdef Match *match = &self.matches[0]
        cdef int at = match.start
        if at < length - self.matches.back().end:
            match, at = &self.matches.back(), self.matches.back().end
        return self.is_rare(mix(match.stretch) + 2 * (at - match.diagonal) + match.opposite)

    cdef bint is_rare(self, uint64_t key) noexcept nogil:
        key = mix(key) >> (64 - CROSSING_BITS)
        if self.crossings[key] >= BUILD_DEPTH:
            return False
        self.crossings[key] += 1
        return True

    cdef int32_t place(self, const uint8_t *read, int length, uint8_t *builds) except -2 nogil:
        """Return the stretch that stands for the read."""
        cdef int i, covered = 0, reached = 0, longest = 0
        cdef int32_t best = -1, stretch = -1
        cdef uint32_t deepest = 0
        cdef Match *match
        if length < K:
            return -1
        self.find_matches(read, length)
        self.follow_neighbours(read, length)
        for i in range(self.matches.size()):
            match = &self.matches[i]
            covered += match.end - max(match.start, reached)
            reached = match.end
            self.depth[match.stretch] += 1
            builds[0] |= is_kept(self.depth[match.stretch])
            deepest = max(deepest, self.depth[match.stretch])
            if i:
                self.link(match[-1].stretch, match.stretch)
                self.meet(match - 1, match)
                builds[0] |= self.is_rare_crossing(match - 1, match)
            if match.end - match.start > longest:
                longest, best = match.end - match.start, match.stretch
        if length - covered >= (length * 3 // 5 if deepest > DEEP else least_novelty(length)):
            stretch = self.add_stretch(read, length, length - covered)
            builds[0] |= stretch >= 0
        else:
            if length - covered >= MIN_NOVEL:
                builds[0] |= self.is_rare_departure(length)
            if self.every_read:
                stretch = self.add_stretch(read, length, 0)
        self.link(stretch, best)
        return best if stretch < 0 else stretch

    cdef void look_ahead(self, const uint8_t *read, int length) noexcept nogil:
        """Start fetching the slots that a coming read will try first. The table outgrows every cache."""
        cdef Window window
        cdef int end
        window.reset(K)
        for end in range(min(length, K + STRIDE)):
            window.push(read[end])
            if end + 1 >= K:
                prefetch(&self.slots[(mix(window.canonical()) >> 8) & (self.slots.size() - 1)])

    def scan(self, const uint8_t[::1] bases, const int64_t[::1] offsets):
        cdef Py_ssize_t read, count = offsets.shape[0] - 1
        stretches, builds = np.empty(count, np.int32), np.zeros(count, np.uint8)
        cdef int32_t[::1] stretch = stretches
        cdef uint8_t[::1] build = builds
        with nogil:
            for read in range(count):
                if read + 2 < count and self.slots.size() > CACHED_SLOTS:
                    self.look_ahead(&bases[offsets[read + 2]], offsets[read + 3] - offsets[read + 2])
                stretch[read] = self.place(&bases[offsets[read]], offsets[read + 1] - offsets[read], &build[read])
                if read & 1 and self.link(stretch[read - 1], stretch[read]):
                    build[read - 1] = build[read] = True  # they may be all that spans a gap
        return stretches, builds

    def __len__(self):
        return self.depth.size()

    def sequence(self, Py_ssize_t stretch):
        return (<char *>self.pool.data())[self.starts[stretch] : self.starts[stretch + 1]]

    def novelties(self):
        return to_array(self.novelty.data(), self.novelty.size(), np.uint8)

    def depths(self):
        return to_array(self.depth.data(), self.depth.size(), np.uint32)

    def links(self):
        ends = to_array(self.link_ends.data(), self.link_ends.size(), np.uint64)
        counts = to_array(self.link_counts.data(), self.link_counts.size(), np.uint32)
        return (ends >> 32).astype(np.int32), (ends & 0xFFFFFFFF).astype(np.int32), counts


cdef inline int least_novelty(int length) noexcept nogil:
    """A read links two stretches only with a k-mer in each, so short reads need stretches that overlap more."""
    return max(<int>END_SLACK, min(<int>MIN_NOVEL, (length - K) * 3 // 7))


cdef inline bint is_kept(uint32_t rank) noexcept nogil:
    """Of n reads, keep about four times the square root: a flat cap would let errors rival deep sequence."""
    return rank <= BUILD_DEPTH or rank % <uint32_t>(sqrt(rank) / 2) == 0


cdef inline int32_t stretch_of(uint64_t slot) noexcept nogil:
    return <int32_t>(slot >> (1 + OFFSET_BITS) & ((1ULL << STRETCH_BITS) - 1)) - 1


cdef inline int offset_of(uint64_t slot) noexcept nogil:
    return slot >> 1 & ((1 << OFFSET_BITS) - 1)
