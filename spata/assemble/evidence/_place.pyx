"""Spliced placement of assembled sequence on a few windows of the genome: seed, extend and chain. See placer.py.

Scores are in points: one for a base that matches, so two bits each. Sites are as in _sites.pyx.
"""

cimport cython
from libc.stdlib cimport llabs
from libcpp.algorithm cimport reverse, sort, upper_bound

from spata.assemble.evidence._junctions cimport POSITION_BITS, SLIDE, Junction
from spata.assemble.evidence._seeds cimport MAX_COPIES, Seed
from spata.kmers cimport Extension, Window, extend_left, extend_right, reverse_complement

from spata.placement import LONGEST_INTRON

cdef int64_t LONGEST = LONGEST_INTRON

cdef enum:
    PENALTY = 3
    DIVERGED_PENALTY = 2
    SPARSE = 6  # inside a match, only every sixth k-mer looks for a better one
    AHEAD = 6 * SPARSE  # bases by which a k-mer's slot is fetched early
    DROP = 11
    LOOKBACK = 40  # matches that one may follow in a chain, of those that end before its start and after
    JUMP_COST = 36  # of going on at another scaffold or on the other strand
    LONGEST_INSERTION = 80
    MIN_MATCH = 15
    MIN_SCORE = 28

cdef double SPLICED_BONUS = 0.5  # the most that an intron gains, so that a gene beats its processed copy


@cython.final
cdef class Placer:
    def __init__(self, Sites sites, Seeds seeds, double divergence, bint diverged, type record):
        self.sites, self.seeds, self.junctions = sites, seeds, Junctions(sites, divergence, diverged)
        self.diverged, self.penalty, self.record = diverged, DIVERGED_PENALTY if diverged else PENALTY, record

    cdef void find_matches(self) except *:
        cdef const uint8_t *forward = self.junctions.query.data()
        cdef const int64_t *starts = &self.seeds.starts[0]
        cdef int end, at, size = self.flipped.size(), score, reached = 0, k = self.seeds.k
        cdef int32_t entry
        cdef int64_t shift
        cdef bint same
        cdef const uint8_t *query
        cdef const uint8_t *genome
        cdef Extension left, right
        cdef Window window
        cdef Match match
        cdef Seed seed
        window.reset(k)
        self.matches.clear()
        self.open_matches.clear()
        self.kmers.resize(size)
        cdef uint32_t *kmers = self.kmers.data()
        for end in range(size):
            window.push(forward[end])
            kmers[end] = window.canonical() << 1 | window.flipped()
        end = k - 2
        while True:
            end = max(end + 1, min(reached, end + SPARSE - end % SPARSE))
            if end >= size:
                break
            self.seeds.index.prefetch(kmers[min(end + AHEAD, size - 1)] >> 1)
            entry = self.seeds.index.first(kmers[end] >> 1)
            if entry >= 0 and self.seeds.index.count(kmers[end] >> 1) > MAX_COPIES:
                continue
            while entry >= 0:
                seed, entry = self.seeds.entries[entry], self.seeds.index.after(entry)
                same, at = (kmers[end] & 1) == seed.flipped, end + 1 - k
                shift = (seed.position if same else -seed.position - k) - at
                if is_open(self.open_matches, shift, at):
                    continue
                at = at if same else size - at - k
                query, genome = (forward if same else self.flipped.data()) + at, &self.sites.genome[seed.position]
                left = extend_left(query, genome, min(at, seed.position - starts[seed.sequence]), self.penalty, DROP)
                right = extend_right(query, genome, min(size - at, starts[seed.sequence + 1] - seed.position), self.penalty, DROP)
                score = left.score + right.score
                match = Match(at - left.length, at + right.length, shift, 2 * seed.sequence + (not same), score, -1, 0)
                if not same:
                    match.start, match.end = size - match.end, size - match.start
                if match.score >= MIN_MATCH:
                    self.matches.push_back(match)
                    self.open_matches.push_back(match)
                    reached = max(reached, match.end)
        sort(self.matches.begin(), self.matches.end(), ends_sooner)

    cdef double step_cost(self, Match *a, Match *b) except? -1:
        cdef int64_t gap = b.shift - a.shift
        cdef double indel = 5 + min(llabs(gap), 20) * 0.3, bits = self.sites.unsignalled - POSITION_BITS
        cdef Junction junction
        if a.window != b.window or not -LONGEST_INSERTION < gap <= LONGEST:
            return JUMP_COST
        if gap < self.sites.shortest:
            return indel
        if -4 * SLIDE <= b.start - a.end <= 2 * SLIDE:
            junction = self.junctions.best(a, b, 0)
            bits = max(bits, junction.bits) if junction.strand else bits
        cdef double intron = max(-SPLICED_BONUS, (self.sites.length_bits(gap) - bits) / 2)
        return min(intron, indel) if gap < LONGEST_INSERTION else intron

    cdef void choose_chain(self) except *:
        cdef int i, j, middle, first, best = -1
        cdef double total
        cdef Match *a
        cdef Match *b
        self.ends.clear()
        self.leaders.clear()
        self.totals.resize(self.matches.size())
        cdef double *totals = self.totals.data()
        for i in range(self.matches.size()):
            b = &self.matches[i]
            totals[i] = b.score
            middle = upper_bound(self.ends.begin(), self.ends.end(), b.start + SLIDE) - self.ends.begin()
            first = max(0, middle - LOOKBACK)
            for j in range(min(i, middle + LOOKBACK) - 1, first - 1 - (first > 0), -1):
                j = self.leaders[j] if j < first else j
                a = &self.matches[j]
                total = totals[j] + b.score - max(0, a.end - b.start)
                if a.start < b.start and a.end < b.end and total + SPLICED_BONUS > totals[i]:
                    total -= self.step_cost(a, b)
                    if total > totals[i]:
                        totals[i], b.previous = total, j
            if best < 0 or totals[i] > totals[best]:
                best = i
            self.leaders.push_back(best)
            self.ends.push_back(b.end)
        self.chain.clear()
        if best >= 0 and totals[best] >= min(<int>MIN_SCORE, <int>self.flipped.size()):
            while best >= 0:
                self.chain.push_back(self.matches[best])
                best = self.matches[best].previous
            reverse(self.chain.begin(), self.chain.end())

    cdef void join_matches(self) except *:
        cdef vector[Match] joined
        cdef Match b
        cdef Match *a
        cdef int64_t gap
        if self.chain.size() == 1:
            return
        for b in self.chain:
            if joined.size():
                a = &joined.back()
                gap = b.shift - a.shift
                if a.window == b.window and gap == 0 and b.start - a.end <= 2 * SLIDE:
                    a.end = b.end
                    continue
                if a.window == b.window and self.sites.shortest <= gap <= LONGEST:
                    self.junctions.splice(joined, &b)
                a = &joined.back()
                b.start = max(b.start, a.end)
                if a.window == b.window and -LONGEST_INSERTION < gap < 0:
                    b.start = max(b.start, a.end - gap)
            if b.start < b.end:
                joined.push_back(b)
        self.chain.swap(joined)

    cdef void turn_around(self) noexcept nogil:
        cdef int i, size = self.flipped.size()
        cdef Match *match
        self.junctions.query.swap(self.flipped)
        reverse(self.chain.begin(), self.chain.end())
        for i in range(<int>self.chain.size() - 1, -1, -1):
            match = &self.chain[i]
            match.start, match.end, match.shift = size - match.end, size - match.start, -match.shift - size
            match.window ^= 1
            match.signal = -match[-1].signal if i else 0

    cdef void find_chain(self, const uint8_t *bases, int size, int64_t reach) except *:
        cdef int window
        cdef int64_t bound
        self.junctions.query.assign(bases, bases + size)
        self.flipped.resize(size)
        reverse_complement(bases, size, self.flipped.data())
        self.find_matches()
        self.choose_chain()
        if self.chain.empty():
            return
        self.join_matches()
        for _ in range(2):
            self.junctions.drop_chance_end(self.chain)
            window = self.chain.back().window
            bound = -self.seeds.starts[window >> 1] if window & 1 else self.seeds.starts[(window >> 1) + 1]
            if reach:
                self.junctions.extend_end(self.chain, reach, bound)
            self.turn_around()

    def place(self, bytes bases not None, int64_t reach):
        cdef Match match
        self.find_chain(bases, len(bases), reach)
        return [
            tuple.__new__(self.record, (match.start, match.end, match.start + match.shift, match.window, match.signal))
            for match in self.chain
        ]


cdef bint is_open(vector[Match] &matches, int64_t shift, int at) noexcept nogil:
    """Does one of the matches cover `at` on this diagonal? Those that end before it are forgotten."""
    cdef int i
    for i in range(<int>matches.size() - 1, -1, -1):
        if matches[i].end <= at:
            matches[i] = matches.back()
            matches.pop_back()
        elif matches[i].shift == shift:
            return True
    return False


cdef bint ends_sooner(const Match &a, const Match &b) noexcept nogil:
    return a.end < b.end if a.end != b.end else a.shift < b.shift
