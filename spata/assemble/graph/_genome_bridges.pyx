"""Bridge the ends of backbones that touch on the genome, or nearly. See bridges.py."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort, upper_bound
from libcpp.vector cimport vector

from spata.assemble.evidence._junctions cimport Match
from spata.assemble.evidence._place cimport Placer
from spata.assemble.evidence._sites cimport Sites
from spata.assemble.graph._tails cimport SPARE, Tails
from spata.kmers cimport DOUBTFUL, FILLED, UNKNOWN, reverse_complement

cdef enum:
    FREE_GAP = 40  # a gap this short is filled without a pair across it. Few introns are shorter
    PAIRED_GAP = 200  # one up to this is filled if a pair spans it, or a reading frame does
    MATE_DISTANCE = 50_000  # on the genome, with introns
    MAX_TRIM = 2  # unplaced bases at an end that are taken for errors
    LONGEST_FLAWED = 16  # so many may be, if two in three agree with the genome
    MAX_LOOKBACK = 50  # matches looked at that start before a site, in search of one that covers it
    OPEN_BASES = 390  # a frame stays open so long across about one place in fifty of what codes for nothing

# A bit for each stop codon, and for each that is one on the other strand. A code with fewer has fewer gaps filled.
cdef uint64_t STOPS = 1ULL << 0o60 | 1ULL << 0o62 | 1ULL << 0o70
cdef uint64_t OPPOSITE_STOPS = 1ULL << 0o74 | 1ULL << 0o34 | 1ULL << 0o64


cdef struct Row:  # a match of either strand of a backbone
    int64_t site, end_site
    int32_t strand
    int offset, window


def add_genome_bridges(Tails tails, Placer placer, int64_t reach):
    cdef Bridges bridges = Bridges(tails, placer, reach)
    cdef int32_t end
    for end in range(tails.count):
        if tails.match_starts[end] < tails.match_starts[end + 1] and bridges.ends_in_place(end):
            bridges.lead_on(end)
            if tails.added[end].size():
                tails.trims[end] = tails.length(end) - bridges.last(end).end


@cython.final
cdef class Bridges:
    cdef:
        Tails tails
        Sites genome
        bint diverged
        vector[Row] rows
        vector[int64_t] sites, reach  # of each row; and the furthest end site up to it
        vector[int32_t] judged  # for each end, the other end of a gap whose reading frames have been looked at
        vector[uint8_t] coding

    def __init__(self, Tails tails, Placer placer, int64_t reach):
        self.tails, self.genome, self.diverged = tails, placer.sites, placer.diverged
        self.judged.resize(tails.count, -1)
        self.coding.resize(tails.count)
        cdef int32_t strand
        cdef Match match
        cdef Row row
        for strand in range(tails.count):
            if strand & 1:
                placer.turn_around()
            else:
                placer.find_chain(tails.bases(strand), tails.length(strand), reach)
            for match in placer.chain:
                tails.matches.push_back(match)
                self.rows.push_back(Row(match.start + match.shift, match.end + match.shift, strand, match.start, match.window))
            tails.match_starts[strand + 1] = tails.matches.size()
        sort(self.rows.begin(), self.rows.end(), comes_first)
        for row in self.rows:
            self.sites.push_back(row.site)
            self.reach.push_back(max(row.end_site, self.reach.back()) if self.reach.size() else row.end_site)

    cdef inline Match *first(self, int32_t strand) noexcept nogil:
        return &self.tails.matches[self.tails.match_starts[strand]]

    cdef inline Match *last(self, int32_t strand) noexcept nogil:
        return &self.tails.matches[self.tails.match_starts[strand + 1] - 1]

    cdef bint ends_in_place(self, int32_t end) noexcept nogil:
        """Is it placed up to this end, but for errors?"""
        cdef Match *last = self.last(end)
        cdef int at, unplaced = self.tails.length(end) - last.end, differences = 0
        cdef const uint8_t *bases = self.tails.bases(end)
        if not MAX_TRIM < unplaced <= LONGEST_FLAWED:
            return unplaced <= MAX_TRIM
        for at in range(last.end, last.end + unplaced):
            differences += not bases[at] & DOUBTFUL and (bases[at] ^ self.genome.base(at + last.shift)) & 3 != 0
        return 3 * differences <= unplaced

    cdef void lead_on(self, int32_t end) except *:
        """Add the bases that lead from its last match into another backbone."""
        cdef int64_t site = self.last(end).end + self.last(end).shift
        cdef int at, offset = 0, after = upper_bound(self.sites.begin(), self.sites.end(), site) - self.sites.begin()
        cdef int32_t strand = -1
        cdef Row *row
        for at in range(after - 1, max(-1, after - MAX_LOOKBACK), -1):
            if self.reach[at] <= site:
                break
            row = &self.rows[at]
            if row.end_site > site and row.strand >> 1 != end >> 1:
                if row.site <= site - 2 * self.tails.k:
                    return  # they overlap already
                if strand < 0 or row.strand < strand or (row.strand == strand and row.offset + site - row.site < offset):
                    strand, offset = row.strand, row.offset + site - row.site
        if strand < 0:
            if after == self.rows.size() or not self.fill(end, site, &self.rows[after]):
                return
            strand, offset = self.rows[after].strand, self.rows[after].offset
        self.tails.copy(end, strand, offset, offset + self.tails.k + SPARE)

    cdef bint fill(self, int32_t end, int64_t site, Row *row) except -1:
        """Add the genome's bases up to the next match, if they are likely to be exon."""
        cdef int64_t at, gap = row.site - site
        cdef int32_t other = row.strand ^ 1
        if row.window != self.last(end).window or other >> 1 == end >> 1 or gap > PAIRED_GAP:
            return False
        if row.offset != self.first(row.strand).start or not self.ends_in_place(other):
            return False
        for at in range(site, row.site):
            if self.genome.base(at) & UNKNOWN:
                return False
        if gap > FREE_GAP and not (self.is_spanned(end, site) or self.is_spanned(other, -row.site)):
            if self.diverged or not self.is_coding(end, other, site, row.site):
                return False
        self.tails.added[end].reserve(gap + self.tails.k + SPARE)
        for at in range(site, row.site):
            self.tails.added[end].push_back(self.genome.base(at) | FILLED)
        return True

    cdef bint is_spanned(self, int32_t end, int64_t site) noexcept nogil:
        """Does a read facing this end have its mate on a backbone that lies beyond it?"""
        cdef int link, i
        cdef int32_t strand
        for link in range(self.tails.link_starts[end], self.tails.link_starts[end + 1]):
            strand = self.tails.links[link].second
            strand = (strand if strand >= 0 else -1 - strand) ^ 1
            for i in range(self.tails.match_starts[strand], self.tails.match_starts[strand + 1]):
                if 0 < self.tails.matches[i].end + self.tails.matches[i].shift - site <= MATE_DISTANCE:
                    return True
        return False

    cdef bint is_coding(self, int32_t end, int32_t other, int64_t site, int64_t end_site) except -1:
        """Does a reading frame run through the gap? Each is met from both sides, and judged once."""
        if self.judged[other] == end:
            return self.coding[other]
        cdef vector[uint8_t] bases = self.leading_to(end), after = self.leading_to(other)
        cdef int at, before = bases.size(), gap = end_site - site
        bases.resize(before + gap + after.size())
        for at in range(gap):
            bases[before + at] = self.genome.base(site + at)
        reverse_complement(after.data(), after.size(), &bases[before + gap])
        self.judged[end] = other
        self.coding[end] = frame_crosses(bases, before, gap, STOPS) or frame_crosses(bases, before, gap, OPPOSITE_STOPS)
        return self.coding[end]

    cdef vector[uint8_t] leading_to(self, int32_t end) except *:
        """The bases up to the last placed one. The genome makes up for a short backbone."""
        cdef int stop = self.last(end).end, start = max(self.first(end).start, stop - OPEN_BASES)
        cdef int64_t at, site = self.first(end).start + self.first(end).shift
        cdef int missing = min(OPEN_BASES - (stop - start), site if site >= 0 else site + self.genome.genome.shape[0])
        cdef vector[uint8_t] bases = vector[uint8_t](missing)
        for at in range(missing):
            bases[at] = self.genome.base(site - missing + at)
        bases.insert(bases.end(), self.tails.bases(end) + start, self.tails.bases(end) + stop)
        return bases


cdef bint frame_crosses(vector[uint8_t] &bases, int start, int gap, uint64_t stops) noexcept nogil:
    cdef int frame, first, low, high
    for frame in range(3):
        first = high = start - (start + 3 - frame) % 3
        while high + 3 <= bases.size() and not is_stop(&bases[high], stops):
            high += 3
        if high - first >= gap:
            low = first - 3
            while low >= 0 and not is_stop(&bases[low], stops):
                low -= 3
            if high - low >= OPEN_BASES:
                return True
    return False


cdef inline bint is_stop(const uint8_t *codon, uint64_t stops) noexcept nogil:
    return stops >> ((codon[0] & 3) << 4 | (codon[1] & 3) << 2 | codon[2] & 3) & 1


cdef bint comes_first(const Row &a, const Row &b) noexcept nogil:
    if a.site != b.site:
        return a.site < b.site
    if a.end_site != b.end_site:
        return a.end_site < b.end_site
    return a.strand < b.strand if a.strand != b.strand else a.offset < b.offset
