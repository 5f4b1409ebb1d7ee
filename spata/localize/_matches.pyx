"""Cover reads with the stretches that they overlap, and change nothing. See stretches.py."""

import numpy as np

from libc.string cimport memcpy

from spata.kmers cimport (
    Extension, Window, extend_left, extend_right, kmer_at, prefetch, reverse_complement, to_array,
)

cdef enum:
    PENALTY = 5
    DROP = 12
    MIN_INNER_MATCH = 45  # a match that stops inside both sequences is a repeat's unless this long
    MISMATCHES_PER_100 = 4
    SPARE_MISMATCHES = 2  # allowed besides, where the place is known
    MOST_AT_ONCE = 64  # words whose buckets are fetched together, to overlap the waits for memory


cdef class Matcher:
    def __init__(self, tables):
        self.tables = {}
        self.stretches = <Stretch *>self.hold("stretches", tables["stretches"])
        self.pool = <uint64_t *>self.hold("pool", tables["pool"])
        self.buckets = <Bucket *>self.hold("buckets", tables["buckets"])
        self.bucket_count = len(tables["buckets"]) // sizeof(Bucket)

    cdef void *hold(self, str name, table) except? NULL:
        cdef const uint8_t[::1] view = table
        self.tables[name] = table
        return <void *>&view[0]

    cdef const uint8_t *bases_of(self, int32_t stretch) except NULL nogil:
        """Valid until the next call."""
        cdef const uint64_t *packed = self.pool + self.stretches[stretch].start
        cdef int i, count = (self.stretches[stretch].size + 15) >> 4
        cdef uint64_t halves[2]
        if self.unpacked.size() < 16 * count:
            self.unpacked.resize(16 * count)
        cdef uint8_t *bases = self.unpacked.data()
        for i in range(count):
            halves[0], halves[1] = packed[i] & 0x0F0F0F0F0F0F0F0FULL, packed[i] >> 4 & 0x0F0F0F0F0F0F0F0FULL
            memcpy(bases + 16 * i, halves, 16)
        return bases

    cdef int cover(self, const uint8_t *read, int length) except -1 nogil:
        """Fill `matches`, from left to right."""
        cdef Match match
        self.matches.clear()
        self.displaced.clear()
        if length >= K:
            find_matches(self, read, length)
        while self.matches.size() and length - self.matches.back().end >= STRIDE:
            if not follow(self, &self.matches.back(), True, read, length, &match):
                break
            self.matches.push_back(match)
        while self.matches.size() and self.matches[0].start >= STRIDE:
            if not follow(self, &self.matches[0], False, read, length, &match):
                break
            self.matches.insert(self.matches.begin(), match)

    cdef int novel_bases(self, int length) noexcept nogil:
        cdef uint16_t reached = 0
        cdef size_t i
        for i in range(self.matches.size()):
            length -= self.matches[i].end - max(self.matches[i].start, reached)
            reached = self.matches[i].end
        return length

    cdef void look_ahead(self, const uint8_t *read, int length) noexcept nogil:
        """Start fetching the buckets that this read will try first, and for the two before it what those lead to."""
        cdef Window window
        cdef uint8_t flipped[K]
        cdef const Bucket *bucket
        cdef int i, slot = 0
        if length < K + STRIDE or self.bucket_count <= CACHED_BUCKETS:
            return
        fetch_bases(self, self.coming_stretch)
        for i in range(STRIDE):
            bucket = self.buckets + self.coming_words[i].bucket
            if has_tag(bucket, self.coming_words[i].tag):
                while bucket.tags[slot] != self.coming_words[i].tag:
                    slot += 1
                self.coming_stretch = bucket.stretches[slot]
                fetch_stretch(self, self.coming_stretch)
                break
        reverse_complement(read, K - 1, flipped)
        begin(&window, read, flipped)
        for i in range(STRIDE):
            window.push(read[K - 1 + i])
            self.coming_words[i] = word_of(window.canonical(), 0, self.bucket_count)
            prefetch(self.buckets + self.coming_words[i].bucket)

    def match(self, const uint8_t[::1] bases, const int64_t[::1] offsets):
        cdef Py_ssize_t read, later, count = offsets.shape[0] - 1
        cdef int length
        cdef vector[Match] found
        counts = np.full(count, LEFT_OVER, np.uint8)
        cdef uint8_t[::1] own = counts
        with nogil:
            for read in range(count):
                if (later := read + READS_AHEAD) < count:
                    self.look_ahead(&bases[offsets[later]], offsets[later + 1] - offsets[later])
                length = offsets[read + 1] - offsets[read]
                self.cover(&bases[offsets[read]], length)
                if self.novel_bases(length) < least_novelty(length) and self.matches.size() < LEFT_OVER:
                    if self.displaced.empty():
                        own[read] = self.matches.size()
                        found.insert(found.end(), self.matches.begin(), self.matches.end())
        return counts, to_array(found.data(), found.size() * sizeof(Match), np.uint8)


cdef inline void begin(Window *window, const uint8_t *bases, const uint8_t *flipped) noexcept nogil:
    """As after K - 1 bases, given on both strands."""
    window.reset(K)
    window.forward, window.reverse = kmer_at(bases, K - 1), kmer_at(flipped, K - 1) << 2


cdef inline void fetch_stretch(Matcher self, int32_t stretch) noexcept nogil:
    prefetch(self.stretches + stretch)
    prefetch(<char *>(self.stretches + stretch + 1) - 1)


cdef inline void fetch_bases(Matcher self, int32_t stretch) noexcept nogil:
    prefetch(self.pool + self.stretches[stretch].start)
    prefetch(self.pool + self.stretches[stretch].start + (self.stretches[stretch].size >> 4))


cdef inline bint has_tag(const Bucket *bucket, uint16_t tag) noexcept nogil:
    cdef uint64_t ones = 0x0001000100010001ULL
    cdef uint64_t halves[2]
    memcpy(halves, bucket.tags, 16)
    cdef uint64_t low = halves[0] ^ tag * ones, high = halves[1] ^ tag * ones
    return ((low - ones) & ~low | (high - ones) & ~high) & ones << 15 != 0


cdef int find_matches(Matcher self, const uint8_t *read, int length) except -1 nogil:
    cdef Window window
    cdef Word words[MOST_AT_ONCE]
    cdef Match best
    cdef const Bucket *bucket
    cdef int32_t likely = -1  # the stretch that comes next
    cdef int i, count, end, at = 0, reached = 0, at_once = STRIDE
    if self.flipped.size() < length:
        self.flipped.resize(length)
    reverse_complement(read, length, self.flipped.data())
    while at + K <= length:
        count, at_once = min(at_once, length - K + 1 - at), min(2 * at_once, <int>MOST_AT_ONCE)
        begin(&window, read + at, &self.flipped[length - at - K + 1])
        for i in range(count):
            window.push(read[at + K - 1 + i])
            words[i] = word_of(window.canonical(), window.flipped(), self.bucket_count)
            prefetch(self.buckets + words[i].bucket)
        if likely >= 0:
            fetch_bases(self, likely)
        for i in range(count):
            bucket, at = self.buckets + words[i].bucket, at + 1
            if not has_tag(bucket, words[i].tag) and not bucket.places[words[i].tag % SLOTS] & PASSED:
                continue
            furthest_match(self, words[i], read, length, at - 1, &best)
            if best.end > reached:
                while self.matches.size() and self.matches.back().start >= best.start:
                    if length < SHORT_READ:
                        self.displaced.push_back(self.matches.back().stretch)
                        self.displaced.push_back(best.stretch)
                    self.matches.pop_back()
                self.matches.push_back(best)
                reached, likely = best.end, self.stretches[best.stretch].neighbours[not best.opposite].stretch
                fetch_stretch(self, likely if likely >= 0 else best.stretch)
                # The next stretch most likely starts near the end of this one.
                end = max(min(reached + K // 2, length - STRIDE), reached + 1)
                at, at_once = max(at, end - K), STRIDE
                break


cdef int furthest_match(Matcher self, Word word, const uint8_t *read, int length, int at, Match *best) except -1 nogil:
    """Of those that the read's word at `at` leads to. Its end is 0 if there is none."""
    cdef Match match
    cdef const Bucket *bucket
    cdef int slot
    best.end = 0
    while True:
        bucket = self.buckets + word.bucket
        for slot in range(SLOTS):
            if bucket.tags[slot] == word.tag:
                match.stretch, match.opposite = bucket.stretches[slot], word.flipped != bucket.places[slot] & 1
                if verify(self, (bucket.places[slot] & ~PASSED) >> 1, read, length, at, &match):
                    if match.end > best.end:
                        best[0] = match
        if not bucket.places[word.tag % SLOTS] & PASSED:
            return 0
        word.bucket = word.bucket + 1 if word.bucket + 1 < self.bucket_count else 0


cdef inline int verify(Matcher self, int offset, const uint8_t *read, int length, int at, Match *match) except -1 nogil:
    """Does the read really overlap the match's stretch, with its word `at` on that `offset`? Fills in the rest."""
    cdef int size = self.stretches[match.stretch].size
    cdef const uint8_t *target = self.bases_of(match.stretch) + offset
    if match.opposite:
        read, at = self.flipped.data(), length - at - K
    cdef int room_left = min(at, offset), room_right = min(length - at, size - offset)
    cdef Extension right = extend_right(read + at, target, room_right, PENALTY, DROP)
    if right.length < K:
        return False
    cdef Extension left = extend_left(read + at, target, room_left, PENALTY, DROP)
    cdef bint open_left = room_left - left.length > END_SLACK
    cdef bint open_right = room_right - right.length > END_SLACK
    cdef int matched = left.length + right.length
    if (open_left or open_right) and matched < MIN_INNER_MATCH:
        return False
    if (matched - left.score - right.score) * 100 > (PENALTY + 1) * MISMATCHES_PER_100 * matched:
        return False
    cdef int start = at - (left.length if open_left else room_left)
    cdef int end = at + (right.length if open_right else room_right)
    if match.opposite:
        match.start, match.end, match.diagonal = length - end, length - start, length - (at - offset) - size
    else:
        match.start, match.end, match.diagonal = start, end, at - offset
    return True


cdef int follow(Matcher self, Match *known, bint rightwards, const uint8_t *read, int length, Match *match) except -1 nogil:
    """Compare the read with the neighbour beyond a match, which an error may have kept k-mers from finding.

    Without this, deep sequence would gain a stretch for every such error.
    """
    cdef Neighbour neighbour = self.stretches[known.stretch].neighbours[rightwards != known.opposite]
    if neighbour.stretch < 0:
        return False
    cdef int at, mismatches = 0, size = self.stretches[neighbour.stretch].size
    cdef bint opposite = known.opposite != neighbour.opposite
    cdef int diagonal = known.diagonal + (self.stretches[known.stretch].size + neighbour.gap if rightwards else -neighbour.gap - size)
    cdef int start = max(0, diagonal), end = min(length, diagonal + size)
    if end - start < K:
        return False
    if not (end > known.end and start > known.start if rightwards else start < known.start and end < known.end):
        return False
    cdef const uint8_t *bases = self.bases_of(neighbour.stretch)
    for at in range(start, end):
        mismatches += (read[at] ^ (bases[diagonal + size - 1 - at] ^ 3 if opposite else bases[at - diagonal])) & 3 != 0
    match[0] = Match(neighbour.stretch, diagonal, start, end, opposite)
    return mismatches <= SPARE_MISMATCHES + MISMATCHES_PER_100 * (end - start) // 100
