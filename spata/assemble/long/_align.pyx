"""Align a read with many errors to an acyclic sequence graph. See alignment.py."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from spata.kmers cimport REPEAT, KeyIndex, Window, extend_right, reverse_complement

cpdef enum:
    K = 15
    EDIT_COST = 4  # in bases: an edit gains unrelated sequence about two
    MIN_SCORE = 36

cdef enum:
    STRIDE = 2  # of the words that are looked up in a read
    MAX_COPIES = 8  # a word that the graph has more often is no seed
    LAG = 44  # bases behind the furthest front at which another is given up
    SURE_RUN = 9  # bases that agree in a row, which is no chance
    SURE_LAG = 5  # in place of LAG, behind such a run
    DROP = 72  # points below the best score at which an extension ends
    MAX_FRONTS = 600
    MAX_EXTENSIONS = 16  # for one read
    MAX_RIVALS = 3  # of those, from bases that are aligned already
    RIVAL_SHARE = 4  # such a seed's vertex needs one in so many of the leader's votes
    SLOTS = 4096
    DOUBT = 4  # a base is doubted if no more than one in so many reads agree with it


cdef struct Front:
    int32_t vertex, offset, reach  # `reach` bases of the read lead up to `offset` in the vertex
    int32_t step  # its last in `trail`


cdef struct Step:
    int32_t vertex, before


cdef struct Slot:
    int64_t extension
    int32_t vertex, diagonal, reach, edits, place


cdef struct Seed:
    int32_t votes, at, vertex, offset


cdef struct Found:
    int32_t score, edits, read_start, read_end, start, end
    int32_t first, stop  # in `paths`


cdef bint surer(const Seed &a, const Seed &b) noexcept nogil:
    if a.votes != b.votes:
        return a.votes > b.votes
    if a.vertex != b.vertex:
        return a.vertex < b.vertex
    return a.at < b.at if a.at != b.at else a.offset < b.offset


cdef bint better(const Found &a, const Found &b) noexcept nogil:
    return a.score > b.score if a.score != b.score else a.first < b.first


cdef class Aligner:
    """Vertex `2v` is the graph's `v`, and `2v + 1` its reverse complement, so that it only extends rightwards."""

    cdef:
        vector[uint8_t] bases, turned
        vector[int64_t] starts
        vector[vector[int32_t]] successors
        KeyIndex index
        vector[int32_t] entry_vertices, entry_offsets, votes, paths
        vector[int32_t] agreeing, crossing  # beside `bases`: the change in sure runs, and in alignments
        vector[Seed] seeds
        vector[Found] found
        vector[Front] fronts, coming
        vector[Step] trail
        vector[Slot] slots
        Front best
        int best_edits, edits, furthest, sure, size
        int64_t extensions
        const uint8_t *read

    def __init__(self, list sequences, list edges):
        cdef bytes sequence
        cdef int32_t vertex, other, size, offset
        cdef const uint8_t *own
        cdef Window window
        self.starts.push_back(0)
        self.index.reserve(sum(map(len, sequences)))
        for vertex, sequence in enumerate(sequences):
            own, size = sequence, len(sequence)
            self.bases.insert(self.bases.end(), own, own + size)
            self.starts.push_back(self.bases.size())
            self.bases.resize(self.bases.size() + size)
            reverse_complement(own, size, self.bases.data() + self.starts.back())
            self.starts.push_back(self.bases.size())
            window.reset(K)
            for offset in range(size):
                window.push(own[offset])
                if offset + 1 >= K and not window.simple():
                    self.index.add(window.canonical())
                    self.entry_vertices.push_back(2 * vertex + window.flipped())
                    self.entry_offsets.push_back(size - 1 - offset if window.flipped() else offset + 1 - K)
        self.successors.resize(2 * len(sequences))
        self.votes.resize(2 * len(sequences))
        self.agreeing.resize(self.bases.size() + 1)
        self.crossing.resize(self.bases.size() + 1)
        self.slots.resize(SLOTS)
        for vertex, other in edges:
            self.successors[2 * vertex].push_back(2 * other)
            self.successors[2 * other + 1].push_back(2 * vertex + 1)

    cdef inline int32_t length(self, int32_t vertex) noexcept:
        return self.starts[vertex + 1] - self.starts[vertex]

    def align(self, bytes read):
        """Rows of the read's start and end, the path, the offsets in its first and last vertex, and the edits."""
        cdef const uint8_t *bases = read
        cdef int32_t size = len(read), tried = 0, rivals = 0, last_rival = -1, standing, i
        cdef Seed seed
        cdef Found own, other
        self.find_seeds(bases, size)
        self.turned.resize(size)
        reverse_complement(bases, size, self.turned.data())
        self.found.clear()
        self.paths.clear()
        for seed in self.seeds:
            standing = self.standing(seed)
            if standing == 2:
                continue
            if standing:
                if rivals == MAX_RIVALS or seed.vertex == last_rival or RIVAL_SHARE * seed.votes < self.seeds[0].votes:
                    continue
                rivals, last_rival = rivals + 1, seed.vertex
            self.extend_both_ways(seed, bases, size)
            tried += 1
            if tried == MAX_EXTENSIONS:
                break
        sort(self.found.begin(), self.found.end(), better)
        cdef vector[Found] kept
        rows = []
        for own in self.found:
            for other in kept:
                if 2 * (min(own.read_end, other.read_end) - max(own.read_start, other.read_start)) > own.read_end - own.read_start:
                    break
            else:
                if own.score >= MIN_SCORE:
                    kept.push_back(own)
                    self.count_crossing(own)
                    path = tuple([self.paths[i] for i in range(own.first, own.stop)])
                    rows.append((own.read_start, own.read_end, path, own.start, own.end, own.edits))
        return sorted(rows)

    cdef void count_crossing(self, Found own) noexcept:
        """Not near the ends of a vertex or an alignment, where there is no room for a sure run."""
        cdef int32_t i, vertex, start, end
        for i in range(own.first, own.stop):
            vertex = self.paths[i]
            start = (own.start if i == own.first else 0) + SURE_RUN
            end = (own.end if i + 1 == own.stop else self.length(vertex)) - SURE_RUN
            if start < end:
                self.crossing[self.starts[vertex] + start] += 1
                self.crossing[self.starts[vertex] + end] -= 1

    def doubts(self, int least, int spacing):
        """A vertex of the graph and an offset, for bases that `least` reads have crossed and few agreed with.

        All of a repeat is doubted, since reads of other copies were tried there too.
        """
        cdef vector[int32_t] agreeing = self.agreeing, crossing = self.crossing
        cdef int64_t at, twin, vertex, reads
        for at in range(1, <int64_t> agreeing.size()):
            agreeing[at] += agreeing[at - 1]
            crossing[at] += crossing[at - 1]
        found = []
        for vertex in range(0, <int64_t> self.starts.size() - 1, 2):
            at = self.starts[vertex]
            while at < self.starts[vertex + 1]:
                twin = self.starts[vertex + 2] - 1 - (at - self.starts[vertex])
                reads = crossing[at] + crossing[twin]
                if reads >= least and (self.bases[at] & REPEAT or DOUBT * (agreeing[at] + agreeing[twin]) <= reads):
                    found.append((vertex // 2, at - self.starts[vertex]))
                    at += spacing
                at += 1
        return found

    cdef void find_seeds(self, const uint8_t *read, int32_t size) except *:
        """Those of the vertices with the most, and the rarest, come first."""
        cdef Window window
        cdef int32_t at, entry, copies, vertex, offset
        cdef size_t i
        self.seeds.clear()
        window.reset(K)
        for at in range(size):
            window.push(read[at])
            if at + 1 < K or at % STRIDE:
                continue
            entry = self.index.first(window.canonical())
            if entry < 0:
                continue
            copies = self.index.count(window.canonical())
            while entry >= 0 and copies <= MAX_COPIES:
                vertex, offset = self.entry_vertices[entry], self.entry_offsets[entry]
                if window.flipped():
                    vertex, offset = vertex ^ 1, self.length(vertex) - K - offset
                self.votes[vertex] += MAX_COPIES // copies
                if self.seeds.empty() or self.seeds.back().vertex != vertex or self.seeds.back().at + 2 * K <= at:
                    self.seeds.push_back(Seed(0, at + 1 - K, vertex, offset))
                entry = self.index.after(entry)
        for i in range(self.seeds.size()):
            self.seeds[i].votes = self.votes[self.seeds[i].vertex]
        for i in range(self.seeds.size()):
            self.votes[self.seeds[i].vertex] = 0
        sort(self.seeds.begin(), self.seeds.end(), surer)

    cdef int standing(self, Seed seed) noexcept:
        """2 if an alignment has the seed's bases in the seed's vertex, 1 if in another, and else 0."""
        cdef int result = 0, i
        cdef Found own
        for own in self.found:
            if own.read_start <= seed.at + K // 2 < own.read_end:
                result = 1
                for i in range(own.first, own.stop):
                    if self.paths[i] == seed.vertex:
                        return 2
        return result

    cdef void extend_both_ways(self, Seed seed, const uint8_t *read, int32_t size) except *:
        """From the middle of the seed, whose first or last bases may agree by chance."""
        cdef Found own
        cdef int32_t at = seed.at + K // 2, offset = seed.offset + K // 2, step, i, middle
        self.extend(self.turned.data() + size - at, at, seed.vertex ^ 1, self.length(seed.vertex) - offset)
        own.read_start, own.start = at - self.best.reach, self.length(self.best.vertex) - self.best.offset
        own.edits, own.first, step = self.best_edits, self.paths.size(), self.best.step
        while step >= 0:
            self.paths.push_back(self.trail[step].vertex ^ 1)
            step = self.trail[step].before
        self.extend(read + at, size - at, seed.vertex, offset)
        own.read_end, own.end = at + self.best.reach, self.best.offset
        own.edits += self.best_edits
        middle, step = self.paths.size(), self.best.step
        while step > 0:
            self.paths.insert(self.paths.begin() + middle, self.trail[step].vertex)
            step = self.trail[step].before
        own.stop, own.score = self.paths.size(), own.read_end - own.read_start - EDIT_COST * own.edits
        self.found.push_back(own)

    cdef void extend(self, const uint8_t *read, int32_t size, int32_t vertex, int32_t offset) except *:
        """Sets `best`. Each round allows one more edit, and keeps the furthest front on each diagonal."""
        cdef Front front
        cdef int least
        self.read, self.size, self.edits, self.furthest, self.best_edits = read, size, 0, 0, 0
        self.sure, self.extensions = 0, self.extensions + 1
        self.trail.clear()
        self.trail.push_back(Step(vertex, -1))
        self.best = Front(vertex, offset, 0, 0)
        self.coming.clear()
        self.advance(self.best)
        while self.coming.size() and self.furthest < size:
            self.edits += 1
            if self.furthest - EDIT_COST * self.edits < self.best.reach - EDIT_COST * self.best_edits - DROP:
                break
            self.fronts.swap(self.coming)
            self.coming.clear()
            least = max(self.sure - SURE_LAG, self.furthest - (LAG if 2 * self.fronts.size() < MAX_FRONTS else LAG // 4))
            for front in self.fronts:
                if front.reach >= least:
                    self.advance(Front(front.vertex, front.offset + 1, front.reach + 1, front.step))
            for front in self.fronts:
                if front.reach >= least:
                    self.advance(Front(front.vertex, front.offset, front.reach + 1, front.step))
                    self.advance(Front(front.vertex, front.offset + 1, front.reach, front.step))

    cdef void advance(self, Front front) except *:
        """Go on for as long as the bases agree, into every successor."""
        cdef int32_t diagonal = front.offset - front.reach, length = self.length(front.vertex), other, agreed
        cdef Slot *slot = &self.slots[(front.vertex * 613 + diagonal) & SLOTS - 1]
        cdef bint seen = slot.extension == self.extensions and slot.vertex == front.vertex and slot.diagonal == diagonal
        if seen and slot.reach >= front.reach:
            return
        agreed = extend_right(
            self.read + front.reach, &self.bases[self.starts[front.vertex]] + front.offset,
            min(self.size - front.reach, length - front.offset), 1, 0,
        ).length
        front.offset += agreed
        front.reach += agreed
        self.furthest = max(self.furthest, front.reach)
        if agreed >= SURE_RUN:
            self.sure = max(self.sure, front.reach)
            self.agreeing[self.starts[front.vertex] + front.offset - agreed] += 1
            self.agreeing[self.starts[front.vertex] + front.offset] -= 1
        if front.reach - EDIT_COST * self.edits > self.best.reach - EDIT_COST * self.best_edits:
            self.best, self.best_edits = front, self.edits
        cdef int32_t place = slot.place if seen and slot.edits == self.edits else -1
        if front.offset < length:
            if place >= 0:
                self.coming[place] = front
            elif self.coming.size() < MAX_FRONTS:
                place = self.coming.size()
                self.coming.push_back(front)
        slot[0] = Slot(self.extensions, front.vertex, diagonal, front.reach, self.edits, place)
        if front.offset == length and front.reach < self.size:
            for other in self.successors[front.vertex]:
                self.trail.push_back(Step(other, front.step))
                self.advance(Front(other, 0, front.reach, self.trail.size() - 1))
