"""Spliced placement of assembled sequence on a few windows of the genome. See placer.py.

A *site* is a position on either strand: p on the forward one, -p - 1 on the reverse. Sites then rise
along a sequence whichever strand it lies on.
"""

from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport reverse, sort
from libcpp.vector cimport vector

from spata.kmers cimport (
    LETTER, UNKNOWN, Extension, KeyIndex, Window, extend_left, extend_right, reverse_complement,
)

from spata.placement import LONGEST_INTRON, SHORTEST_INTRON

cdef int64_t LONGEST = LONGEST_INTRON, SHORTEST = SHORTEST_INTRON

cdef enum:
    K = 15
    MAX_COPIES = 10  # a k-mer found more often in the windows seeds nothing
    SPARSE = 6  # inside a match, only every sixth k-mer looks for a better one
    PENALTY = 3
    DROP = 11
    LOOKBACK = 60  # earlier matches that one may follow in a chain
    JUMP_COST = 36  # of going on at another scaffold or on the other strand
    MIN_SCORE = 28
    SURE_EXON = 26  # a shorter first or last exon needs splice signals
    SLIDE = 7  # how far from the ends of two matches their junction may be
    LONGEST_UNSEEDED = 24  # shorter exons may lack a seed, and are sought by their splice signals
    SHORTEST_RARE = 50  # a shorter gap with other signals than GT-AG is more likely a deletion
    SHORTEST_TAIL = 6
    A = 0
    C = 1
    G = 2
    T = 3


cdef struct Match:
    int start, end  # in the sequence
    int64_t shift  # site less offset
    int window  # twice its number, plus 1 on the reverse strand
    int score, previous
    int signal  # of the intron before it: 1 on the sequence's strand, -1 on the other, or 0


cdef class Placer:
    cdef:
        const uint8_t[::1] genome
        const int64_t[:, ::1] windows, surroundings
        KeyIndex index
        vector[int64_t] entry_positions
        vector[int32_t] entry_windows
        vector[uint8_t] query, flipped
        vector[Match] matches, chain

    def __init__(self, genome, windows, const uint8_t[::1] bases, surroundings=None):
        self.genome, self.windows = genome, windows
        self.surroundings = windows if surroundings is None else surroundings
        cdef int bits = 16, number
        while bits < 30 and (1LL << bits) < 64 * bases.shape[0]:
            bits += 1
        cdef vector[uint64_t] wanted = vector[uint64_t](1LL << bits >> 6)
        cdef uint64_t bit
        cdef int64_t at, ready
        cdef Window window
        window.reset(K)
        for at in range(bases.shape[0]):
            window.push(bases[at])
            bit = window.canonical() * 0x9E3779B97F4A7C15ULL >> (64 - bits)
            wanted[bit >> 6] |= 1ULL << (bit & 63)
        self.index.reserve(bases.shape[0])
        for number in range(self.windows.shape[0]):
            ready = self.windows[number, 0] + K - 1
            for at in range(self.windows[number, 0], self.windows[number, 1]):
                window.push(self.genome[at])
                if self.genome[at] & UNKNOWN:
                    ready = at + K
                bit = window.canonical() * 0x9E3779B97F4A7C15ULL >> (64 - bits)
                if wanted[bit >> 6] >> (bit & 63) & 1 and at >= ready:
                    if self.index.count(window.canonical()) <= MAX_COPIES:
                        self.index.add(window.canonical())
                        self.entry_positions.push_back((at + 1 - K) << 1 | window.flipped())
                        self.entry_windows.push_back(number)

    cdef inline uint8_t base(self, int64_t site) noexcept nogil:
        cdef int64_t position = site if site >= 0 else -site - 1
        if position >= self.genome.shape[0]:
            return UNKNOWN
        return (self.genome[position] if site >= 0 else self.genome[position] ^ 3) & LETTER

    cdef inline int pair(self, int64_t site) noexcept nogil:
        return self.base(site) << 4 | self.base(site + 1)

    cdef inline int agreement(self, int offset, int64_t shift) noexcept nogil:
        return 1 if self.base(offset + shift) == self.query[offset] & LETTER else -PENALTY

    cdef int signal(self, int64_t first, int64_t after) noexcept nogil:
        """Points for the splice signals of an intron; negative if they are the other strand's."""
        cdef int ends = self.pair(first) << 8 | self.pair(after - 2)
        if ends == 0x2302:  # GT-AG
            return 9
        if ends == 0x1301:
            return -9
        if after - first < SHORTEST_RARE:
            return 0
        if ends == 0x2102:  # GC-AG
            return 6
        if ends == 0x1321:
            return -6
        if ends == 0x0301:  # AT-AC
            return 3
        return -3 if ends == 0x2303 else 0

    cdef void find_matches(self) except *:
        cdef int end, at, i, size = self.query.size(), number, reached = 0
        cdef int32_t entry
        cdef int64_t position, shift
        cdef bint same
        cdef const uint8_t *query
        cdef Extension left, right
        cdef Window window
        cdef Match match
        window.reset(K)
        self.matches.clear()
        for end in range(size):
            window.push(self.query[end])
            if end + 1 < K or (end < reached and end % SPARSE) or self.index.count(window.canonical()) > MAX_COPIES:
                continue
            entry = self.index.first(window.canonical())
            while entry >= 0:
                position, number = self.entry_positions[entry] >> 1, self.entry_windows[entry]
                same = window.flipped() == (self.entry_positions[entry] & 1)
                entry = self.index.after(entry)
                at = end + 1 - K
                shift = (position if same else -position - K) - at
                for i in range(<int>self.matches.size() - 1, max(-1, <int>self.matches.size() - LOOKBACK), -1):
                    if self.matches[i].shift == shift and self.matches[i].end > at:
                        break
                else:
                    at = at if same else size - at - K
                    query = (self.query.data() if same else self.flipped.data()) + at
                    left = extend_left(query, &self.genome[position], min(at, position - self.windows[number, 0]), PENALTY, DROP)
                    right = extend_right(query, &self.genome[position], min(size - at, self.windows[number, 1] - position), PENALTY, DROP)
                    match = Match(at - left.length, at + right.length, shift, 2 * number + (not same), left.score + right.score, -1, 0)
                    if not same:
                        match.start, match.end = size - match.end, size - match.start
                    self.matches.push_back(match)
                    reached = max(reached, match.end)
        sort(self.matches.begin(), self.matches.end(), ends_sooner)

    cdef void choose_chain(self) except *:
        cdef vector[double] totals
        cdef int i, j, best = -1
        cdef double total, cost
        cdef int64_t gap
        cdef Match *a
        cdef Match *b
        for i in range(self.matches.size()):
            b = &self.matches[i]
            totals.push_back(b.score)
            for j in range(max(0, i - LOOKBACK) - 1, i):
                j = best if j < max(0, i - LOOKBACK) else j
                if j < 0 or self.matches[j].start >= b.start or self.matches[j].end >= b.end:
                    continue
                a = &self.matches[j]
                gap = b.shift - a.shift
                if a.window != b.window or not -SHORTEST * 4 < gap <= LONGEST:
                    cost = JUMP_COST
                elif gap < SHORTEST:
                    cost = 5 + min(llabs(gap), 20) * 0.3
                else:
                    cost = 5 + 0.6 * log2(gap)
                total = totals[j] + b.score - max(0, a.end - b.start) - cost
                if total > totals[i]:
                    totals[i], b.previous = total, j
            if best < 0 or totals[i] > totals[best]:
                best = i
        self.chain.clear()
        if best >= 0 and totals[best] >= min(<int>MIN_SCORE, <int>self.query.size()):
            while best >= 0:
                self.chain.push_back(self.matches[best])
                best = self.matches[best].previous
            reverse(self.chain.begin(), self.chain.end())

    cdef bint splice(self, Match *a, Match *b) noexcept nogil:
        """Make two matches meet at the best junction, if they can without many mismatches."""
        cdef int low = max(a.start + 1, min(a.end, b.start) - SLIDE), high = min(b.end - 1, max(a.end, b.start) + SLIDE)
        cdef int at, signal, running = 0, best = -1, best_score = -1000, best_signal = 0
        if b.start - a.end > 2 * SLIDE or low > high:
            return False
        for at in range(low, high):
            running += self.agreement(at, b.shift)
        for at in range(low, high + 1):
            signal = self.signal(at + a.shift, at + b.shift)
            if running + llabs(signal) > best_score:
                best, best_score, best_signal = at, running + llabs(signal), signal
            running += self.agreement(at, a.shift) - self.agreement(at, b.shift)
        if b.start > a.end and best_score < high - low - PENALTY - 1:
            return False
        a.end = b.start = best
        b.signal = (best_signal > 0) - (best_signal < 0)
        return True

    cdef int64_t find(self, vector[uint8_t] &pattern, int64_t first, int64_t last) except? -1:
        """The lowest site from `first` to `last` at which the genome spells `pattern`, or `last + 1`."""
        cdef int i, size = pattern.size()
        cdef vector[uint8_t] forward = pattern
        cdef uint64_t head = 0, mask = 0, word
        cdef int64_t site, step = 1 if first >= 0 else -1
        if step < 0:
            reverse_complement(pattern.data(), size, forward.data())
        memcpy(&head, forward.data(), min(size, 8))
        memset(&mask, 0xFF, min(size, 8))
        cdef const uint8_t *at = &self.genome[first if step > 0 else -first - size]
        for site in range(first, last + 1):
            memcpy(&word, at, 8)  # a shorter pattern is never this near the genome's end: an intron follows it
            if word & mask == head and not memcmp(at, forward.data(), size):
                return site
            at += step
        return last + 1

    cdef bint seek(self, Match *a, int end, int64_t furthest, int closing, Match *found) except -1:
        """Look past an intron for an exon that spells the sequence from the end of `a` to `end`.

        Unless `closing` is 0, the exon is followed by a donor site on that strand.
        """
        cdef int start, i, strand, donor
        cdef int64_t site, last
        cdef vector[uint8_t] pattern
        for start in range(min(a.end + 2, end - 3), max(a.start, a.end - SLIDE), -1):
            donor = self.pair(start + a.shift)
            strand = 1 if donor == G << 4 | T else -1 if donor == C << 4 | T else 0
            if not strand or closing == -strand or (not closing and end - start < SHORTEST_TAIL):
                continue
            pattern.assign(1, A)
            pattern.push_back(G if strand > 0 else C)
            for i in range(start, end):
                pattern.push_back(self.query[i] & 3)
            if closing:
                pattern.push_back(G if strand > 0 else C)
                pattern.push_back(T)
            # Within this reach, chance gives a false exon one time in thirty.
            last = start + a.shift + (1LL << min(2 * <int>pattern.size() - 5, 30))
            last = min(last, furthest - <int64_t>pattern.size())
            site = start + a.shift + SHORTEST - 2
            if site <= last:
                site = self.find(pattern, site, last)
            if site <= last:
                a.end = start
                found[0] = Match(start, end, site + 2 - start, a.window, end - start, -1, strand)
                return True
        return False

    cdef bint seek_between(self, Match *a, Match *b, Match *found) except -1:
        cdef int end, acceptor, strand
        for end in range(max(a.end, b.start - 2), min(b.end - 1, b.start + SLIDE)):
            acceptor = self.pair(end + b.shift - 2)
            strand = 1 if acceptor == A << 4 | G else -1 if acceptor == A << 4 | C else 0
            if strand and self.seek(a, end, end + b.shift - SHORTEST, strand, found):
                b.start, b.signal = end, strand
                return True
        return False

    cdef void join_matches(self) except *:
        cdef vector[Match] joined
        cdef Match b, small
        cdef Match *a
        cdef int64_t gap
        for b in self.chain:
            if joined.size():
                a = &joined.back()
                gap = b.shift - a.shift
                if a.window == b.window and gap == 0 and b.start - a.end <= 2 * SLIDE:
                    a.end = b.end
                    continue
                if a.window == b.window and SHORTEST <= gap <= LONGEST and not self.splice(a, &b):
                    if b.start - a.end <= LONGEST_UNSEEDED and self.seek_between(a, &b, &small):
                        joined.push_back(small)
                a = &joined.back()
                b.start = max(b.start, a.end)
                if a.window == b.window and -SHORTEST * 4 < gap < 0:
                    b.start = max(b.start, a.end - gap)
            if b.start < b.end:
                joined.push_back(b)
        self.chain.swap(joined)

    cdef void finish_end(self, int64_t reach) except *:
        """Drop a last exon that may be chance, and seek one too short to have been seeded."""
        cdef Match *last = &self.chain.back()
        cdef Match tail
        cdef int size = self.query.size()
        while self.chain.size() > 1 and last.end - last.start < SURE_EXON and not last.signal:
            if llabs(last.shift - last[-1].shift) < SHORTEST:
                break
            self.chain.pop_back()
            last = &self.chain.back()
        cdef const int64_t *bounds = &self.surroundings[last.window >> 1, 0] if reach >= LONGEST else &self.windows[last.window >> 1, 0]
        cdef int64_t furthest = -bounds[0] if last.window & 1 else bounds[1]
        furthest = min(furthest, last.end + last.shift + reach)
        if 3 <= size - last.end <= LONGEST_UNSEEDED and self.seek(last, size, furthest, 0, &tail):
            self.chain.push_back(tail)

    cdef void turn_around(self) noexcept nogil:
        cdef int i, size = self.query.size()
        cdef Match *match
        self.query.swap(self.flipped)
        reverse(self.chain.begin(), self.chain.end())
        for i in range(<int>self.chain.size() - 1, -1, -1):
            match = &self.chain[i]
            match.start, match.end, match.shift = size - match.end, size - match.start, -match.shift - size
            match.window ^= 1
            match.signal = -match[-1].signal if i else 0

    def place(self, const uint8_t[::1] bases, int64_t reach):
        cdef Match match
        self.query.assign(&bases[0], &bases[0] + bases.shape[0])
        self.flipped.resize(bases.shape[0])
        reverse_complement(self.query.data(), bases.shape[0], self.flipped.data())
        self.find_matches()
        self.choose_chain()
        if self.chain.empty():
            return []
        self.join_matches()
        for _ in range(2):
            self.finish_end(reach)
            self.turn_around()
        return [(match.start, match.end, match.start + match.shift, match.window, match.signal) for match in self.chain]


cdef bint ends_sooner(const Match &a, const Match &b) noexcept nogil:
    return a.end < b.end if a.end != b.end else a.shift < b.shift
