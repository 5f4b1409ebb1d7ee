"""Settle the junctions of a chain of matches, and find the exons that were too short to seed one.

Every choice is by log odds in bits: of the bases against chance, and of the introns under the organism's model.
"""

cimport cython
from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy, memset

from spata.kmers cimport reverse_complement

cdef enum:
    BAND = 9  # the longest indel beside a junction
    LONGEST_UNSEEDED = 90  # unplaced bases between two exons that are worth explaining
    MAX_UNSEEDED_EXONS = 4  # at one end
    SHORTEST_EXON = 3
    WORD = 6  # bases of an unseeded exon's start that must match exactly
    DIVERGED_WORD = 2
    SHORTEST_RUN = 4  # so many bases in a row that repeat the one to four before them say nothing of a place
    BLOCK = 64  # places on the genome that are ruled out together
    A = 0

cdef double UNEXPLAINED_BITS = 14  # what it costs to leave bases between two exons unplaced, but for a relative
cdef double SMALL_EXON_BITS = 13  # one exon in ten thousand has any one length too short for a seed
cdef double SURE_BITS = 46  # a first or last exon with less evidence needs splice signals
cdef double END_BITS = 5  # by which an end exon must beat chance, so one in thirty may be false
cdef double LEAST_END_BITS = 8  # and what its own bases must bring
cdef double FOREIGN_BITS = 8  # what it costs to take an end for foreign, and not for errors
cdef double OTHER_STRAND_BITS = 8  # the cost of an intron on another strand than the rest
cdef double DROP_BITS = 24
cdef double WORTHWHILE = 0.05  # the odds of an exon further on at which a search stops
cdef double LEAST_DIVERGENCE = 0.002  # thin sequence has errors even on its own genome
cdef double INDEL_SHARE = 0.01  # indels of one length, for each mismatch


cdef inline bint begins_in_block(const uint8_t *bases, const uint8_t *word) noexcept nogil:
    """Do six bases occur at any place of a block? Without branches, so that compilers compare many at once."""
    cdef uint8_t least = 0xFF, unlike
    cdef int i
    for i in range(BLOCK):
        unlike = (bases[i] ^ word[0]) | (bases[i + 1] ^ word[1]) | (bases[i + 2] ^ word[2])
        unlike |= (bases[i + 3] ^ word[3]) | (bases[i + 4] ^ word[4]) | (bases[i + 5] ^ word[5])
        least = unlike if unlike < least else least
    return not least


@cython.final
cdef class Junctions:
    def __init__(self, Sites sites, double divergence, bint diverged):
        divergence = max(divergence, LEAST_DIVERGENCE)
        self.sites, self.word = sites, DIVERGED_WORD if diverged else WORD
        self.unexplained_bits = 0 if diverged else UNEXPLAINED_BITS
        self.mismatch_bits, self.indel_bits = -log2(4 * divergence / 3), -log2(INDEL_SHARE * divergence)

    cdef double run(self, int start, int end, int64_t shift) noexcept nogil:
        cdef double bits = 0
        cdef int offset
        for offset in range(start, end):
            bits += self.agreement(offset, shift)
        return bits

    cdef void fill(self, vector[Flank] &table, int origin, int step, int count, int64_t shift, int band) except *:
        """Row `band + indel` has the flanks of 0 to `count` bases from `origin` with that deletion, or insertion."""
        table.assign((2 * band + 1) * (count + 1), Flank(-INFINITY, 0))
        cdef Flank *straight = &table[band * (count + 1)]
        cdef Flank *row
        cdef int indel, taken, turn
        straight[0].bits = 0
        for taken in range(count):
            straight[taken + 1].bits = straight[taken].bits + self.agreement(origin + step * taken, shift)
        for indel in range(-band, band + 1):
            row = straight + indel * (count + 1)
            for taken in range(max(0, -indel), count if indel else 0):
                turn = taken + min(0, indel)
                row[taken + 1] = row[taken]
                if straight[turn].bits - self.indel_bits >= row[taken].bits:
                    row[taken + 1] = Flank(straight[turn].bits - self.indel_bits, turn)
                row[taken + 1].bits += self.agreement(origin + step * taken, shift + step * indel)

    cdef Junction best(self, Match *a, Match *b, int band) except *:
        """Where one intron best joins two matches, with an indel of up to `band` bases on either side."""
        cdef int low = max(a.start + 1, min(a.end, b.start) - SLIDE), high = min(b.end - 1, max(a.end, b.start) + SLIDE)
        cdef int count = high - low, taken, left, right
        cdef Junction best = Junction(-INFINITY, 0, 0, 0, 0, 0, 0)
        cdef Flank *before
        cdef Flank *after
        cdef Signal signal
        if count < 0:
            return best
        self.fill(self.lefts, low, 1, count, a.shift, band)
        self.fill(self.rights, high - 1, -1, count, b.shift, band)
        for taken in range(count + 1):
            for left in range(-band, band + 1):
                before = &self.lefts[(band + left) * (count + 1) + taken]
                for right in range(-band, band + 1):
                    after = &self.rights[(band + right) * (count + 1) + count - taken]
                    if before.bits + after.bits + DROP_BITS < best.bits or b.shift - right - a.shift - left < self.sites.shortest:
                        continue
                    signal = self.sites.signal(low + taken + a.shift + left, low + taken + b.shift - right)
                    if before.bits + after.bits + signal.bits > best.bits and (signal.strand or not (left or right)):
                        best = Junction(
                            before.bits + after.bits + signal.bits, low + taken, signal.strand,
                            left, low + before.turn, right, high - after.turn,
                        )
        best.bits -= self.run(low, min(a.end, high), a.shift) + self.run(max(b.start, low), high, b.shift)
        best.bits += 2 * max(0, min(a.end, high) - max(b.start, low))
        return best

    cdef void splice(self, vector[Match] &chain, Match *b) except *:
        """Make the chain meet `b`, an intron further on: directly, or by way of a small exon, or not at all."""
        cdef Match *a = &chain.back()
        cdef int unplaced = b.start - a.end, end
        if unplaced > LONGEST_UNSEEDED:
            return
        cdef Junction gapped, direct = self.best(a, b, 0)
        cdef Exon small
        cdef double least = -self.unexplained_bits if unplaced > 0 else -INFINITY
        if (direct.bits < 0 or not direct.strand) and unplaced >= -2 * SLIDE:
            gapped = self.best(a, b, BAND)
            direct = gapped if gapped.bits > 0 else direct  # among so many ways, one will look fair by chance
            small = self.seek(a, b, b.start + b.shift, 0, max(least, direct.bits) - self.sites.length_bits(b.shift - a.shift))
            if small.match.signal:
                a.end, b.start, b.signal = small.match.start, small.match.end, small.closing
                chain.push_back(small.match)
                return
        if direct.bits <= least:
            return
        a.end = direct.left_turn if direct.left else direct.at
        if direct.left:
            chain.push_back(Match(a.end - min(0, direct.left), direct.at, a.shift + direct.left, b.window, 0, -1, 0))
        b.start, b.signal = direct.at, direct.strand
        if direct.right:
            b.start, b.signal = direct.right_turn, 0
            end = b.start + min(0, direct.right)
            chain.push_back(Match(direct.at, end, b.shift - direct.right, b.window, 0, -1, direct.strand))

    cdef void weigh_end(self, int first) except *:
        """What a match of each base from `first` on is worth: nothing in a poly(A) tail or a simple repeat."""
        cdef int size = self.query.size(), offset, period, repeated, back, score = 0, top = 0, tail = size
        self.information.assign(size, 2)
        for offset in range(size - 1, -1, -1):
            score += 1 if self.query[offset] & LETTER == A else -3
            if score > top:
                top, tail = score, offset
            if score < top - 6:
                break
        for offset in range(tail, size):
            self.information[offset] = 0
        for period in range(1, 5):
            repeated = 0
            for offset in range(max(period, first - 2 * SHORTEST_RUN), size):
                repeated = repeated + 1 if (self.query[offset] ^ self.query[offset - period]) & 3 == 0 else 0
                for back in range(repeated if repeated == SHORTEST_RUN else repeated > SHORTEST_RUN):
                    self.information[offset - back] = 0

    cdef double evidence(self, int start, int end, int64_t shift) noexcept nogil:
        cdef double bits = 0
        cdef int offset
        for offset in range(start, end):
            bits += min(self.agreement(offset, shift), self.information[offset])
        return bits

    cdef int64_t find(self, int closing, int start, int count, int64_t first, int64_t last) noexcept nogil:
        """The lowest site from `first` to `last` with `count` bases from `start`, after the pair `closing`.

        `last + 1` if there is none. An intron lies before `first`, so eight bytes can be read at any of them.
        """
        cdef uint8_t pattern[8]
        cdef uint8_t flipped[8]
        cdef uint64_t head = 0, mask = 0, word
        cdef int i, size = count + 2
        cdef int64_t site, step = 1 if first >= 0 else -1
        pattern[0], pattern[1] = closing >> 2, closing & 3
        for i in range(count):
            pattern[i + 2] = self.query[start + i] & 3
        reverse_complement(pattern, size, flipped)
        # The word read ends with the pattern on the forward strand, and begins with it on the reverse.
        memcpy(<uint8_t *>&head + (8 - size if step > 0 else 0), &pattern[0] if step > 0 else &flipped[0], size)
        memset(<uint8_t *>&mask + (8 - size if step > 0 else 0), 0xFF, size)
        cdef const uint8_t *at = &self.sites.genome[first + count - 8 if step > 0 else -first - count]
        cdef int lead = 8 - size if step > 0 else 0
        while first <= last:
            if last - first >= BLOCK and size >= 6 and not begins_in_block(at + lead - (step < 0) * (BLOCK - 1), <uint8_t *>&head + lead):
                first, at = first + BLOCK, at + step * BLOCK
                continue
            for site in range(first, min(last + 1, first + BLOCK)):
                memcpy(&word, at, 8)
                if word & mask == head:
                    return site
                at += step
            first += BLOCK
        return last + 1

    cdef int64_t worthwhile(self, double bits) noexcept nogil:
        """How far to seek the other end of an intron, if this end has such log odds."""
        cdef double odds = exp2(bits), beyond = 0
        cdef int octave
        for octave in range(self.sites.octaves.shape[0] - 1, -1, -1):
            beyond += self.sites.octaves[octave]
            if beyond * odds >= WORTHWHILE:
                return 2 << octave
        return 0

    cdef Exon seek(self, Match *a, Match *b, int64_t furthest, int sense, double least) except *:
        """The best exon past an intron from the end of `a`, before the site `furthest`, if it has over `least` bits.

        Another intron leads from it to `b`, unless that is null. `sense` is the strand of the other introns.
        """
        cdef int limit = b.start + SLIDE if b else self.query.size()
        cdef int start, turn, strand, opening, closing, count
        cdef int64_t donor, site, last
        cdef double kept, near
        cdef Exon exon, best = Exon(least, Match(0, 0, 0, 0, 0, 0, 0), 0)
        for start in range(max(a.start + 1, a.end - SLIDE), min(a.end + 2 * SLIDE, limit - SHORTEST_EXON + 1)):
            kept = self.run(a.end, start, a.shift) - self.run(start, a.end, a.shift)
            donor = start + a.shift
            opening = self.sites.pair(donor)
            count = min(self.word, max(0, b.start - 2 - start) if b else limit - start)
            for turn in range(32):
                strand, closing = 1 - 2 * (turn & 1), turn >> 1
                near = self.sites.motif(opening, closing, strand)
                if near == -INFINITY or kept < -DROP_BITS:
                    continue
                # The other pair's four bits are still to be found. Between two exons there is an intron anyway.
                near += self.sites.opening_context(donor, strand) - 4 + (POSITION_BITS if b else 0)
                near += (kept if start > a.end else 0) - OTHER_STRAND_BITS * (strand == -sense)
                site, last = donor + self.sites.shortest, min(furthest - count, donor + self.worthwhile(near))
                while site <= last:
                    site = self.find(closing, start, count, site, last)
                    if site > last:
                        break
                    exon = self.inner_exon(b, start, site - start, strand) if b else self.last_exon(start, site - start)
                    exon.bits += kept - self.sites.length_bits(site - donor) - OTHER_STRAND_BITS * (strand == -sense)
                    if exon.bits + DROP_BITS > best.bits and self.sites.signal(donor, site).strand == strand:
                        exon.bits += self.sites.signal(donor, site).bits
                        if exon.bits > best.bits:
                            best = exon
                            best.match.window, best.match.signal = a.window, strand
                    site += 1
        return best

    cdef Exon inner_exon(self, Match *b, int start, int64_t shift, int strand) noexcept nogil:
        """Its best end before `b`, with the bits of its bases and of the intron after it."""
        cdef Exon best = Exon(-INFINITY, Match(start, start, shift, 0, 0, -1, 0), strand)
        cdef double bits = 0, top = 0, total
        cdef Signal signal
        cdef int end
        for end in range(start + 1, min(b.end, b.start + SLIDE + 1) if b.shift - shift >= self.sites.shortest else 0):
            bits += self.agreement(end - 1, shift)
            top = max(top, bits)
            if bits < top - DROP_BITS / 2:
                break
            if end >= max(start + SHORTEST_EXON, b.start - 2 * SLIDE):
                signal = self.sites.signal(end + shift, end + b.shift)
                if signal.strand == strand:
                    total = bits + signal.bits - SMALL_EXON_BITS - self.sites.length_bits(b.shift - shift)
                    total += self.run(end, b.start, b.shift) - self.run(b.start, end, b.shift)
                    if total > best.bits:
                        best.bits, best.match.end = total, end
        return best

    cdef Exon last_exon(self, int start, int64_t shift) noexcept nogil:
        """As far as it matches. One that stops short of the sequence's end leaves as much to explain as before."""
        cdef Exon best = Exon(-INFINITY, Match(start, start, shift, 0, 0, -1, 0), 0)
        cdef double bits = 0, top = 0, total
        cdef int end, size = self.query.size()
        for end in range(start + 1, size + 1):
            bits += min(self.agreement(end - 1, shift), self.information[end - 1])
            top = max(top, bits)
            if bits < top - DROP_BITS:
                break
            total = bits - (FOREIGN_BITS if end < size else 0)
            if bits >= LEAST_END_BITS and total >= best.bits:
                best.bits, best.match.end = total, end
        return best

    cdef void drop_chance_end(self, vector[Match] &chain) except *:
        cdef Match *last
        cdef int64_t gap
        cdef double bits
        while chain.size() > 1:
            last = &chain.back()
            gap = last.shift - last[-1].shift
            if llabs(gap) < self.sites.shortest or last.end - last.start > LONGEST_UNSEEDED:
                return
            self.weigh_end(last.start)
            bits = self.evidence(last.start, last.end, last.shift)
            if bits >= SURE_BITS:
                return
            if last.signal and bits >= LEAST_END_BITS:
                bits += self.sites.signal(last.start + last[-1].shift, last.start + last.shift).bits
                if bits - self.sites.length_bits(gap) >= END_BITS:
                    return
            chain.pop_back()

    cdef void extend_end(self, vector[Match] &chain, int64_t reach, int64_t bound) except *:
        """Add last exons that had no seed: within `reach` of the chain, and before the site `bound`."""
        cdef Match *last
        cdef Match match
        cdef Exon exon
        cdef int size = self.query.size(), sense = 0
        cdef int64_t furthest
        cdef double errors
        for match in chain:
            sense += match.signal
        for _ in range(MAX_UNSEEDED_EXONS):
            last = &chain.back()
            if last.end == size:
                return
            self.weigh_end(last.end - SLIDE)
            errors = self.run(last.end, min(size, last.end + 4 * SLIDE), last.shift) + FOREIGN_BITS
            furthest = min(bound, last.end + last.shift + reach)
            exon = self.seek(last, NULL, furthest, (sense > 0) - (sense < 0), END_BITS + max(0, errors))
            if not exon.match.signal:
                return
            last.end, sense = exon.match.start, sense + exon.match.signal
            chain.push_back(exon.match)
