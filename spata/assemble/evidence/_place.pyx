"""Spliced placement of assembled sequence on a few windows of the genome: seed, extend and chain. See placer.py.

Scores are in points: one for a base that matches, so two bits each. Sites are as in _sites.pyx.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport llabs
from libcpp.algorithm cimport reverse, sort, upper_bound
from libcpp.vector cimport vector

from spata.assemble.evidence._junctions cimport POSITION_BITS, SLIDE, Junction, Junctions, Match
from spata.assemble.evidence._sites cimport Sites
from spata.kmers cimport (
    REPEAT, UNKNOWN, Extension, KeyIndex, Window, extend_left, extend_right, reverse_complement,
)

from spata.placement import LONGEST_INTRON

cdef int64_t LONGEST = LONGEST_INTRON

cdef enum:
    K = 15
    DIVERGED_K = 11
    PENALTY = 3
    DIVERGED_PENALTY = 2
    MAX_COPIES = 10  # a k-mer found more often in the windows seeds nothing
    SPARSE = 6  # inside a match, only every sixth k-mer looks for a better one
    DROP = 11
    LOOKBACK = 40  # matches that one may follow in a chain, of those that end before its start and after
    JUMP_COST = 36  # of going on at another scaffold or on the other strand
    LONGEST_INSERTION = 80
    MIN_MATCH = 15
    MIN_SCORE = 28

cdef double SPLICED_BONUS = 0.5  # the most that an intron gains, so that a gene beats its processed copy


cdef class Placer:
    cdef:
        Sites sites
        Junctions junctions
        const int64_t[::1] starts
        int k, penalty
        KeyIndex index
        vector[uint64_t] wanted
        int wanted_bits
        vector[int64_t] entry_positions
        vector[int32_t] entry_sequences, ends
        vector[uint8_t] flipped
        vector[Match] matches, chain

    def __init__(self, Sites sites, starts, double divergence, bint diverged):
        self.sites, self.junctions, self.starts = sites, Junctions(sites, divergence, diverged), starts
        self.k, self.penalty = (DIVERGED_K, DIVERGED_PENALTY) if diverged else (K, PENALTY)

    def add(self, const int64_t[:, ::1] windows, const uint8_t[::1] bases, int64_t surroundings):
        cdef int64_t start, end, done = 0
        cdef int number, sequence
        self.wanted_bits = 16
        while self.wanted_bits < 30 and (1LL << self.wanted_bits) < 64 * bases.shape[0]:
            self.wanted_bits += 1
        self.index.reserve(bases.shape[0])
        self.want_all(bases)
        for number in range(windows.shape[0]):
            self.scan(windows[number, 0], windows[number, 1], self.sequence_at(windows[number, 0]))
        if not self.want_missing(bases):
            return
        for number in range(windows.shape[0]):
            start, end = windows[number, 0], windows[number, 1]
            sequence = self.sequence_at(start)
            self.scan(max(done, start - surroundings, self.starts[sequence]), min(end, start + self.k - 1), sequence)
            done = min(end + surroundings, self.starts[sequence + 1])
            if number + 1 < windows.shape[0]:
                done = min(done, windows[number + 1, 0])
            self.scan(max(start, end - self.k + 1), done, sequence)

    cdef int sequence_at(self, int64_t position) noexcept nogil:
        return upper_bound(&self.starts[0], &self.starts[0] + self.starts.shape[0], position) - &self.starts[0] - 1

    cdef inline uint64_t bit_of(self, uint64_t kmer) noexcept nogil:
        return kmer * 0x9E3779B97F4A7C15ULL >> (64 - self.wanted_bits)

    cdef inline void want(self, uint64_t kmer) noexcept nogil:
        self.wanted[self.bit_of(kmer) >> 6] |= 1ULL << (self.bit_of(kmer) & 63)

    cdef void want_all(self, const uint8_t[::1] bases) except *:
        cdef Window window
        cdef int64_t at
        self.wanted.assign(1LL << self.wanted_bits >> 6, 0)
        window.reset(self.k)
        for at in range(bases.shape[0]):
            window.push(bases[at])
            self.want(window.canonical())

    cdef bint want_missing(self, const uint8_t[::1] bases) except -1:
        """Want only the k-mers of runs that are too long for one error to have kept them from the index."""
        cdef Window window
        cdef vector[uint64_t] run
        cdef uint64_t kmer
        cdef int64_t at
        cdef bint missing = False
        self.wanted.assign(self.wanted.size(), 0)
        window.reset(self.k)
        for at in range(bases.shape[0] + 1):
            if at < bases.shape[0]:
                window.push(bases[at])
                if not (bases[at] & REPEAT or self.index.count(window.canonical())):
                    run.push_back(window.canonical())
                    continue
            if run.size() >= 2 * self.k + SLIDE:
                missing = True
                for kmer in run:
                    self.want(kmer)
            run.clear()
        return missing

    cdef void scan(self, int64_t start, int64_t end, int sequence) except *:
        cdef const uint8_t *genome = &self.sites.genome[0]
        cdef const uint64_t *wanted = self.wanted.data()
        cdef int64_t at, ready = start + self.k - 1
        cdef int unused = 64 - self.wanted_bits
        cdef uint64_t bit
        cdef Window window
        window.reset(self.k)
        for at in range(start, end):
            window.push(genome[at])
            if genome[at] & UNKNOWN:
                ready = at + self.k
            bit = window.canonical() * 0x9E3779B97F4A7C15ULL >> unused
            if wanted[bit >> 6] >> (bit & 63) & 1 and at >= ready and self.index.count(window.canonical()) <= MAX_COPIES:
                self.index.add(window.canonical())
                self.entry_positions.push_back((at + 1 - self.k) << 1 | window.flipped())
                self.entry_sequences.push_back(sequence)

    cdef void find_matches(self) except *:
        cdef const uint8_t *forward = self.junctions.query.data()
        cdef int end, at, i, size = self.flipped.size(), number, score, reached = 0, k = self.k
        cdef int32_t entry
        cdef int64_t position, shift
        cdef bint same
        cdef const uint8_t *query
        cdef const uint8_t *genome
        cdef Extension left, right
        cdef Window window
        cdef Match match
        cdef vector[Match] open_matches
        window.reset(k)
        self.matches.clear()
        for end in range(size):
            window.push(forward[end])
            if end + 1 < k or (end < reached and end % SPARSE) or self.index.count(window.canonical()) > MAX_COPIES:
                continue
            entry = self.index.first(window.canonical())
            while entry >= 0:
                position, number = self.entry_positions[entry] >> 1, self.entry_sequences[entry]
                same = window.flipped() == (self.entry_positions[entry] & 1)
                entry = self.index.after(entry)
                at = end + 1 - k
                shift = (position if same else -position - k) - at
                if is_open(open_matches, shift, at):
                    continue
                at = at if same else size - at - k
                query, genome = (forward if same else self.flipped.data()) + at, &self.sites.genome[position]
                left = extend_left(query, genome, min(at, position - self.starts[number]), self.penalty, DROP)
                right = extend_right(query, genome, min(size - at, self.starts[number + 1] - position), self.penalty, DROP)
                score = left.score + right.score
                match = Match(at - left.length, at + right.length, shift, 2 * number + (not same), score, -1, 0)
                if not same:
                    match.start, match.end = size - match.end, size - match.start
                if match.score >= MIN_MATCH:
                    self.matches.push_back(match)
                    open_matches.push_back(match)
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
        cdef vector[double] totals
        cdef vector[int] leaders  # the best match up to each
        cdef int i, j, middle, first, best = -1
        cdef double total
        cdef Match *a
        cdef Match *b
        self.ends.clear()
        for i in range(self.matches.size()):
            b = &self.matches[i]
            totals.push_back(b.score)
            middle = upper_bound(self.ends.begin(), self.ends.end(), b.start + SLIDE) - self.ends.begin()
            first = max(0, middle - LOOKBACK)
            for j in range(min(i, middle + LOOKBACK) - 1, first - 1 - (first > 0), -1):
                j = leaders[j] if j < first else j
                a = &self.matches[j]
                total = totals[j] + b.score - max(0, a.end - b.start)
                if a.start < b.start and a.end < b.end and total + SPLICED_BONUS > totals[i]:
                    total -= self.step_cost(a, b)
                    if total > totals[i]:
                        totals[i], b.previous = total, j
            if best < 0 or totals[i] > totals[best]:
                best = i
            leaders.push_back(best)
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

    def place(self, const uint8_t[::1] bases, int64_t reach):
        cdef Match match
        cdef int window
        cdef int64_t bound
        self.junctions.query.assign(&bases[0], &bases[0] + bases.shape[0])
        self.flipped.resize(bases.shape[0])
        reverse_complement(&bases[0], bases.shape[0], self.flipped.data())
        self.find_matches()
        self.choose_chain()
        if self.chain.empty():
            return []
        self.join_matches()
        for _ in range(2):
            self.junctions.drop_chance_end(self.chain)
            window = self.chain.back().window
            bound = -self.starts[window >> 1] if window & 1 else self.starts[(window >> 1) + 1]
            if reach:
                self.junctions.extend_end(self.chain, reach, bound)
            self.turn_around()
        return [(match.start, match.end, match.start + match.shift, match.window, match.signal) for match in self.chain]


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
