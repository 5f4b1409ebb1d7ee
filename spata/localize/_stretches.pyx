"""Make stretches of the reads that bring new sequence, and count those that repeat it. See stretches.py."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from spata.kmers cimport Window, kmer_at, mix, prefetch, reverse_complement
from spata.localize._matches cimport (
    K, LEFT_OVER, MIN_NOVEL, PASSED, READS_AHEAD, SLOTS, STRIDE, Bucket, Match, Matcher, Neighbour, Stretch, Word,
    least_novelty, word_of,
)

cdef enum:
    MAX_COPIES = 3  # entries for one k-mer; more would be a repeat's
    MAX_WORDS = 256  # indexed for one stretch
    DEEP = 500  # beside a stretch with more reads, errors abound, and it takes three fifths of a read
    BUILD_DEPTH = 16  # reads that all build graphs, for each stretch and each way of crossing two
    CROSSING_BITS = 24
    FULL = 80  # percent, of a hash table
    FIRST_ITEMS = 1 << 13
    DOUBLING_BYTES = 1 << 24  # a smaller table doubles, which is quick; a larger grows by half, which is lean
    AHEAD = 16  # items between fetching one and using it


cdef struct Link:
    int32_t first, second
    uint32_t count  # 0 in a free slot


cdef struct Filled:
    int64_t stretches, pool, words, links


cdef class Scanner(Matcher):
    cdef:
        bint every_read
        Filled *filled
        Link *links
        uint8_t *crossings
        uint64_t stretch_room, pool_room, link_room

    def __init__(self, bint every_read, tables=None):
        sizes = {
            "stretches": FIRST_ITEMS * sizeof(Stretch), "pool": FIRST_ITEMS * sizeof(uint64_t),
            "buckets": FIRST_ITEMS * sizeof(Bucket), "links": FIRST_ITEMS * sizeof(Link),
            "crossings": 1 << CROSSING_BITS, "filled": sizeof(Filled),
        }
        tables = tables or {name: empty_table(size) for name, size in sizes.items()}
        super().__init__(tables)
        self.every_read = every_read
        self.filled = <Filled *>self.hold("filled", tables["filled"])
        self.links = <Link *>self.hold("links", tables["links"])
        self.crossings = <uint8_t *>self.hold("crossings", tables["crossings"])
        self.stretch_room = len(tables["stretches"]) // sizeof(Stretch)
        self.pool_room = len(tables["pool"]) // sizeof(uint64_t)
        self.link_room = len(tables["links"]) // sizeof(Link)

    def state(self):
        used = {"stretches": self.filled.stretches * sizeof(Stretch), "pool": self.filled.pool * sizeof(uint64_t)}
        return {name: table[: used.get(name)] for name, table in self.tables.items()}

    def scan(self, const uint8_t[::1] bases, const int64_t[::1] offsets, matched=None):
        cdef Py_ssize_t read, later, count = offsets.shape[0] - 1
        cdef const uint8_t[::1] counts = np.full(count, LEFT_OVER, np.uint8) if matched is None else matched[0]
        cdef const uint8_t[::1] found = np.empty(0, np.uint8) if matched is None else matched[1]
        cdef const Match *known = <const Match *>&found[0]
        cdef const Match *coming = known
        cdef const Match *end = known + found.shape[0] // sizeof(Match)
        cdef int length
        cdef int32_t stretch, mate = -1
        cdef uint8_t builds
        marks = np.empty(count, np.int32)
        cdef int32_t[::1] mark = marks
        with nogil:
            for read in range(count):
                if (later := read + READS_AHEAD) < count and counts[later] == LEFT_OVER:
                    self.look_ahead(&bases[offsets[later]], offsets[later + 1] - offsets[later])
                length, builds = offsets[read + 1] - offsets[read], False
                if counts[read] == LEFT_OVER:
                    self.cover(&bases[offsets[read]], length)
                else:
                    self.matches.assign(known, known + counts[read])
                    self.displaced.clear()
                    known += counts[read]
                    while coming < min(known + AHEAD, end - 1):
                        prefetch(self.stretches + coming.stretch)
                        prefetch(self.links + first_slot(self, coming.stretch, coming[1].stretch))
                        coming += 1
                stretch = place(self, &bases[offsets[read]], length, &builds) if length >= K else -1
                mark[read] = 2 * stretch + builds
                if read & 1 and link(self, mate, stretch):  # they may be all that spans a gap
                    mark[read - 1] |= 1
                    mark[read] |= 1
                mate = stretch
        return marks

    def finish(self):
        cdef int64_t i, count = 0
        del self.tables["buckets"], self.tables["crossings"]
        novelties, depths = np.empty(self.filled.stretches, np.uint8), np.empty(self.filled.stretches, np.uint32)
        links = np.empty((3, self.filled.links), np.int32)
        cdef uint8_t[::1] novelty = novelties
        cdef uint32_t[::1] depth = depths
        cdef int32_t[:, ::1] rows = links
        for i in range(self.filled.stretches):
            novelty[i], depth[i] = self.stretches[i].novelty, self.stretches[i].depth
        for i in range(self.link_room):
            if self.links[i].count:
                rows[0, count], rows[1, count], rows[2, count] = self.links[i].first, self.links[i].second, self.links[i].count
                count += 1
        del self.tables["links"]
        return novelties, depths, links

    def sequences(self, const int64_t[::1] numbers):
        cdef Py_ssize_t i
        offsets = np.zeros(numbers.shape[0] + 1, np.int64)
        cdef int64_t[::1] ends = offsets
        for i in range(numbers.shape[0]):
            ends[i + 1] = ends[i] + self.stretches[numbers[i]].size
        bases = np.empty(ends[numbers.shape[0]], np.uint8)
        cdef uint8_t[::1] out = bases
        for i in range(numbers.shape[0]):
            memcpy(&out[ends[i]], self.bases_of(numbers[i]), ends[i + 1] - ends[i])
        return bases, offsets


cdef int32_t place(Scanner self, const uint8_t *read, int length, uint8_t *builds) except -2 nogil:
    """Count the read on its matches, and return the stretch that stands for it."""
    cdef int i, longest = 0, novel = self.novel_bases(length)
    cdef int32_t best = -1, stretch = -1
    cdef uint32_t depth, deepest = 0
    cdef Match *match
    for i in range(1, self.matches.size()):
        prefetch(self.links + first_slot(self, self.matches[i - 1].stretch, self.matches[i].stretch))
        prefetch(crossing_of(self, &self.matches[i - 1], &self.matches[i]))
    for i in range(0, self.displaced.size(), 2):
        link(self, self.displaced[i], self.displaced[i + 1])
    for i in range(self.matches.size()):
        match = &self.matches[i]
        depth = self.stretches[match.stretch].depth = self.stretches[match.stretch].depth + 1
        builds[0] |= is_kept(depth)
        deepest = max(deepest, depth)
        if i:
            meet(self, match - 1, match)
            link(self, match[-1].stretch, match.stretch)
            builds[0] |= is_rare(crossing_of(self, match - 1, match))
        if match.end - match.start > longest:
            longest, best = match.end - match.start, match.stretch
    if novel >= (length * 3 // 5 if deepest > DEEP else least_novelty(length)):
        stretch = add_stretch(self, read, length, novel)
        builds[0] |= stretch >= 0
    else:
        if novel >= MIN_NOVEL and self.matches.size():
            builds[0] |= is_rare(departure_of(self, length))
        if self.every_read:
            stretch = add_stretch(self, read, length, 0)
    link(self, stretch, best)
    return best if stretch < 0 else stretch


cdef inline bint is_kept(uint32_t rank) noexcept nogil:
    """Of n reads, keep about four times the square root: a flat cap would let errors rival deep sequence."""
    return rank <= BUILD_DEPTH or rank % <uint32_t>(sqrt(rank) / 2) == 0


cdef inline uint8_t *crossing_of(Scanner self, Match *a, Match *b) noexcept nogil:
    """The count of reads that go from stretch a to b. Each splice form has its own shift between them."""
    cdef int sizes = self.stretches[b.stretch].size - self.stretches[a.stretch].size
    cdef uint64_t shift = 2 * (b.diagonal - a.diagonal) + sizes  # the same on either strand
    return counter_of(self, mix(a.stretch) + mix(b.stretch) + shift)


cdef uint8_t *departure_of(Scanner self, int length) noexcept nogil:
    """The count of reads that leave the known stretches where this one does."""
    cdef Match *match = &self.matches[0]
    cdef int at = match.start
    if at < length - self.matches.back().end:
        match, at = &self.matches.back(), self.matches.back().end
    return counter_of(self, mix(match.stretch) + 2 * (at - match.diagonal) + match.opposite)


cdef inline uint8_t *counter_of(Scanner self, uint64_t key) noexcept nogil:
    return self.crossings + (mix(key) >> (64 - CROSSING_BITS))


cdef inline bint is_rare(uint8_t *count) noexcept nogil:
    """Also counts one more."""
    cdef bint rare = count[0] < BUILD_DEPTH
    count[0] += rare
    return rare


cdef inline void meet(Scanner self, Match *left, Match *right) noexcept nogil:
    cdef int gap = right.diagonal - left.diagonal - self.stretches[left.stretch].size
    cdef bint opposite = left.opposite != right.opposite
    offer(self, left.stretch, not left.opposite, Neighbour(right.stretch, gap, opposite))
    offer(self, right.stretch, right.opposite, Neighbour(left.stretch, gap, opposite))


cdef inline void offer(Scanner self, int32_t stretch, int end, Neighbour neighbour) noexcept nogil:
    cdef int32_t present = self.stretches[stretch].neighbours[end].stretch
    if present < 0 or self.stretches[neighbour.stretch].depth >= self.stretches[present].depth:
        self.stretches[stretch].neighbours[end] = neighbour


cdef inline uint64_t first_slot(Scanner self, int32_t a, int32_t b) noexcept nogil:
    return (mix(<uint64_t>min(a, b) << 32 | max(a, b)) >> 32) * self.link_room >> 32


cdef inline Link *slot_of(Scanner self, int32_t first, int32_t second) noexcept nogil:
    cdef uint64_t at = first_slot(self, first, second)
    while self.links[at].count and (self.links[at].first != first or self.links[at].second != second):
        at = at + 1 if at + 1 < self.link_room else 0
    return self.links + at


cdef int link(Scanner self, int32_t a, int32_t b) except -1 nogil:
    """Return whether the link is new."""
    if a == b or a < 0 or b < 0:
        return False
    if 100 * self.filled.links >= FULL * self.link_room:
        enlarge_links(self)
    cdef Link *slot = slot_of(self, min(a, b), max(a, b))
    slot[0] = Link(min(a, b), max(a, b), slot.count + 1)
    self.filled.links += slot.count == 1
    return slot.count == 1


cdef int32_t add_stretch(Scanner self, const uint8_t *read, int length, int novel) except -2 nogil:
    """Keep the read, and index the k-mers from its first new one to its last. Return -1 if they are all too simple."""
    cdef int32_t stretch = self.filled.stretches
    cdef int i, first = 0, end = min(length - K + 1, MAX_WORDS * STRIDE) if novel else 0, items = (length + 15) >> 4
    cdef uint64_t halves[2]
    if self.matches.size() and not self.matches[0].start:
        first = self.matches[0].end - K + 1
    if self.matches.size() and self.matches.back().end == length:
        end = min(end, self.matches.back().start)
    if stretch == self.stretch_room or self.filled.pool + items > self.pool_room:
        enlarge_pool(self, items)
    while 100 * (self.filled.words + length) > FULL * SLOTS * self.bucket_count:
        enlarge_index(self)
    cdef Stretch *own = self.stretches + stretch
    own.start, own.depth, own.size, own.novelty = self.filled.pool, 1, length, 100 * novel // length
    own.first_word, own.end_word = first, end
    own.neighbours[0] = own.neighbours[1] = Neighbour(-1, 0, 0)
    if not index_words(self, stretch, read) and novel:
        return -1
    for i in range(items):
        halves[0] = halves[1] = 0
        memcpy(halves, read + 16 * i, min(16, length - 16 * i))
        self.pool[own.start + i] = halves[0] | halves[1] << 4
    self.filled.stretches += 1
    self.filled.pool += items
    return stretch


cdef int index_words(Scanner self, int32_t stretch, const uint8_t *bases) noexcept nogil:
    """Return how many were not too simple."""
    cdef Stretch *own = self.stretches + stretch
    cdef Window window
    cdef Word words[MAX_WORDS + 1]
    cdef int offsets[MAX_WORDS + 1]
    cdef uint8_t flipped[K]
    cdef int i, count = 0, last = own.size - K, offset = min((own.first_word + STRIDE - 1) // STRIDE * STRIDE, last)
    window.reset(K)
    while own.first_word <= offset < own.end_word:
        reverse_complement(bases + offset, K, flipped)
        window.forward, window.reverse = kmer_at(bases + offset, K), kmer_at(flipped, K)
        if not window.simple():
            words[count], offsets[count] = word_of(window.canonical(), window.flipped(), self.bucket_count), offset
            prefetch(self.buckets + words[count].bucket)
            count += 1
        if offset == last:
            break
        offset = min(offset + STRIDE, last)
    for i in range(count):
        store(self, words[i], stretch, offsets[i])
    return count


cdef inline void store(Scanner self, Word word, int32_t stretch, int offset) noexcept nogil:
    cdef Bucket *bucket
    cdef int slot, filled, copies = 0
    while True:
        bucket, filled = self.buckets + word.bucket, 0
        for slot in range(SLOTS):
            copies += bucket.tags[slot] == word.tag
            filled += bucket.tags[slot] != 0
        if copies >= MAX_COPIES:
            return
        if filled < SLOTS:
            bucket.tags[filled], bucket.stretches[filled] = word.tag, stretch
            bucket.places[filled] = offset << 1 | word.flipped
            self.filled.words += 1
            return
        bucket.places[word.tag % SLOTS] |= PASSED
        word.bucket = word.bucket + 1 if word.bucket + 1 < self.bucket_count else 0


def empty_table(size_t size):
    table = np.zeros(size + sizeof(Bucket), np.uint8)
    return table[-table.ctypes.data % sizeof(Bucket) :][:size]


cdef inline uint64_t grown(uint64_t items, size_t size) noexcept:
    return 2 * items if items * size < DOUBLING_BYTES else items + items // 2


cdef void *enlarged(Scanner self, str name, size_t size) except NULL:
    table = empty_table(size)
    table[: len(self.tables[name])] = self.tables[name]
    return self.hold(name, table)


cdef int enlarge_pool(Scanner self, int items) except -1 with gil:
    if self.filled.stretches == self.stretch_room:
        self.stretch_room = 2 * self.stretch_room + 1
        self.stretches = <Stretch *>enlarged(self, "stretches", self.stretch_room * sizeof(Stretch))
    if self.filled.pool + items > self.pool_room:
        self.pool_room = 2 * self.pool_room + items
        self.pool = <uint64_t *>enlarged(self, "pool", self.pool_room * sizeof(uint64_t))


cdef int enlarge_index(Scanner self) except -1 with gil:
    """It is made again from the stretches, so that the old one can go first."""
    cdef int32_t stretch
    self.bucket_count, self.filled.words = grown(self.bucket_count, sizeof(Bucket)), 0
    self.buckets = <Bucket *>self.hold("buckets", empty_table(self.bucket_count * sizeof(Bucket)))
    with nogil:
        for stretch in range(self.filled.stretches):
            index_words(self, stretch, self.bases_of(stretch))


cdef int enlarge_links(Scanner self) except -1 with gil:
    cdef const uint8_t[::1] table = self.tables["links"]
    cdef const Link *old = <const Link *>&table[0]
    cdef uint64_t at, room = self.link_room
    self.link_room = grown(room, sizeof(Link))
    self.links = <Link *>self.hold("links", empty_table(self.link_room * sizeof(Link)))
    for at in range(room):
        if old[at].count:
            slot_of(self, old[at].first, old[at].second)[0] = old[at]
