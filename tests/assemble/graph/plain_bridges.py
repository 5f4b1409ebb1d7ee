"""Bridging in plain Python. Ends and strands are numbered as in spata/assemble/graph/bridges.py."""

from collections import defaultdict

from spata.assemble.evidence.placer import flip
from spata.assemble.graph.bridges import TAIL_REACH
from spata.reads.chunk import DOUBTFUL, UNKNOWN
from spata.sequence import decode, filled, plain, reverse_complement

FREE_GAP, PAIRED_GAP, OPEN_BASES = 40, 200, 390
MIN_OVERLAP, SPARE, MAX_TRIM, LONGEST_FLAWED = 5, 6, 2, 16
MATE_REACH, MATE_DISTANCE = 500, 50_000


def frame_crosses(before, gap, after):
    letters = decode(plain(before + gap + after))
    for stops in ("TAA", "TAG", "TGA"), ("TTA", "CTA", "TCA"):
        for first in range(len(before) - 2, len(before) + 1):
            low, high = first - 3, first
            while low >= 0 and letters[low : low + 3] not in stops:
                low -= 3
            while high + 3 <= len(letters) and letters[high : high + 3] not in stops:
                high += 3
            if high - first >= len(gap) and high - low >= OPEN_BASES:
                return True
    return False


class Bridges:
    def __init__(self, sequences, layout, placer, k):
        self.placer, self.k, self.coding = placer, k, {}
        self.strands = [strand for own in sequences for strand in (own, reverse_complement(own))]
        self.matches = []
        for own in sequences:
            matches = placer.place(own, reach=TAIL_REACH) if placer else []
            self.matches += matches, flip(matches, len(own))
        self.links = defaultdict(set)
        for pair in zip(layout[::2], layout[1::2], strict=True):
            if pair[0][0] != pair[1][0] and min(pair)[0] >= 0:
                faced = [
                    (2 * number + flipped, (at if flipped else len(sequences[number]) - at) <= MATE_REACH)
                    for number, at, flipped in pair
                ]
                for (end, near), other in faced, faced[::-1]:
                    self.links[end] |= {other} if near else set()

    def lengthened(self):
        """Each backbone with its tails, and the position on the genome of each of its bases, plus 1."""
        for right in range(0, len(self.strands), 2):
            (right_trim, after), (left_trim, before) = self.tail(right), self.tail(right + 1)
            places = [0] * len(self.strands[right])
            for match in self.matches[right]:
                sites = range(match.site, match.end_site)
                places[match.start : match.end] = [site + 1 if site >= 0 else -site for site in sites]
            kept = slice(left_trim, len(places) - right_trim)
            yield (
                reverse_complement(before) + self.strands[right][kept] + after,
                [0] * len(before) + places[kept] + [0] * len(after),
            )

    def tail(self, end):
        if self.matches[end] and self.ends_in_place(end) and (bases := self.onward(end)):
            return len(self.strands[end]) - self.matches[end][-1].end, bases
        heads = [self.head(other ^ 1, 0) for other, near in self.links[end] if near]
        overlaps = [
            (size, head[size:])
            for head in heads
            for size in range(MIN_OVERLAP, self.k)
            if plain(self.strands[end]).endswith(plain(head[:size]))
        ]
        return 0, max(overlaps, default=(0, b""))[1]

    def head(self, strand, offset):
        return self.strands[strand][offset : offset + self.k + SPARE]

    def ends_in_place(self, end):
        last = self.matches[end][-1]
        rest = self.strands[end][last.end :]
        pairs = zip(rest, self.placer.genome(last.end_site, last.end_site + len(rest)), strict=True)
        differences = sum(not own & DOUBTFUL and own & 3 != other & 3 for own, other in pairs)
        return len(rest) <= MAX_TRIM or 3 * differences <= len(rest) <= LONGEST_FLAWED

    def onward(self, end):
        site, window = self.matches[end][-1].end_site, self.matches[end][-1].window
        rows = [(match, strand) for strand, own in enumerate(self.matches) for match in own]
        covering = [(m, s) for m, s in rows if m.site <= site < m.end_site and s >> 1 != end >> 1]
        if any(match.site <= site - 2 * self.k for match, _ in covering):
            return b""
        if covering:
            return self.head(*min((strand, match.start + site - match.site) for match, strand in covering))
        if not (later := [(m.site, m.end_site, strand, m) for m, strand in rows if m.site > site]):
            return b""
        first, _, strand, match = min(later)
        if match.window != window or strand >> 1 == end >> 1 or first - site > PAIRED_GAP:
            return b""
        gap = self.placer.genome(site, first)
        if match != self.matches[strand][0] or not self.ends_in_place(strand ^ 1) or max(gap) & UNKNOWN:
            return b""
        spanned = self.is_spanned(end, site) or self.is_spanned(strand ^ 1, -first)
        if len(gap) <= FREE_GAP or spanned or self.is_coding(end, gap, strand ^ 1):
            return filled(gap) + self.head(strand, match.start)
        return b""

    def is_spanned(self, end, site):
        beyond = [match for other, _ in self.links[end] for match in self.matches[other ^ 1]]
        return any(0 < match.end_site - site <= MATE_DISTANCE for match in beyond)

    def is_coding(self, end, gap, other):
        crosses = frame_crosses(self.leading_to(end), gap, reverse_complement(self.leading_to(other)))
        return self.coding.setdefault(frozenset((end, other)), crosses)

    def leading_to(self, end):
        first, last = self.matches[end][0], self.matches[end][-1]
        own = self.strands[end][first.start : last.end][-OPEN_BASES:]
        return self.placer.genome(first.site - OPEN_BASES + len(own), first.site) + own
