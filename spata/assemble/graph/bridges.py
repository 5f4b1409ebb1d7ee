"""Join backbones that belong together but overlap by less than k, or not at all.

An end is bridged by lengthening it until it does overlap its neighbour; patching does the rest. The
evidence is the genome (the two touch there, or a gap between them is short, spanned or coding), or
 read pairs and a short overlap.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Match, Placer, flip
from spata.assemble.graph.backbones import Backbones
from spata.assemble.graph.open_gaps import OPEN_BASES, frame_crosses
from spata.reads.chunk import DOUBTFUL, UNKNOWN
from spata.sequence import filled, plain, reverse_complement

FREE_GAP = 40
"""A gap this short is filled without a pair across it. Few introns are shorter."""
PAIRED_GAP = 200
"""A gap up to this is filled if a pair spans it, or a reading frame does."""
MIN_OVERLAP = 5
"""Between ends that a pair links, so chance gives one such overlap in a thousand."""
MATE_REACH = 500
"""A read this near an end, and facing it, may have its mate beyond."""
MATE_DISTANCE = 50_000
"""On the genome, with introns."""
TAIL_REACH = 50_000
"""How far off a few bases past a junction are sought. Most introns are shorter, and the search is slow."""
MAX_TRIM = 2
"""Unplaced bases at an end that are taken for errors."""
LONGEST_FLAWED = 16
"""So many may be, if two in three agree with the genome."""
SPARE = 6
"""Bases copied from the neighbour beyond k."""
MAX_LOOKBACK = 50
"""Matches looked at that start before a site, in search of one that covers it."""


class Tail(NamedTuple):
    """What to do to one end of a backbone, seen as its right end."""

    trim: int
    bases: bytes


def bridge(backbones: Backbones, placer: Placer | None, k: int) -> tuple[Backbones, NDArray[np.int64]]:
    """Return the lengthened backbones, and for each base its position on the genome plus 1, or 0.

    An *end* is numbered 2b for the right end of backbone b, and 2b + 1 for its left. The strand with
    the same number is the one that has this end on the right.
    """
    pool = backbones.bases.tobytes()
    sequences = [pool[start:end] for start, end in pairwise(backbones.starts.tolist())]
    matches = [placer.place(sequence, reach=TAIL_REACH) if placer else [] for sequence in sequences]
    links = _linked_ends(backbones)
    tails = _GenomeBridges(sequences, matches, links, placer, k).tails() if placer else {}
    for end, others in links.items():
        if end not in tails and (tail := _overlap_tail(sequences, end, others, k)):
            tails[end] = tail
    return _lengthen(backbones, sequences, matches, tails)


def _strand(sequences: list[bytes], number: int) -> bytes:
    return reverse_complement(sequences[number >> 1]) if number & 1 else sequences[number >> 1]


def _linked_ends(backbones: Backbones) -> dict[int, set[int]]:
    """For each end, the ends that the mates of reads facing it face in turn. Far ends count as -1 - end."""
    numbers, offsets, flipped = backbones.split_pairs
    if not len(numbers):
        return {}
    distances = np.where(
        flipped, offsets, backbones.starts[numbers + 1] - backbones.starts[numbers] - offsets
    )
    ends = (2 * numbers + flipped) ^ -(distances > MATE_REACH).astype(np.int32)
    links = defaultdict(set)
    for first, second in set(map(tuple, ends.tolist())):
        if first >= 0:
            links[first].add(second)
        if second >= 0:
            links[second].add(first)
    return links


def _overlap_tail(sequences: list[bytes], end: int, others: set[int], k: int) -> Tail | None:
    def tip(end: int) -> bytes:
        sequence = sequences[end >> 1]
        return reverse_complement(sequence[: k + SPARE]) if end & 1 else sequence[-k - SPARE :]

    own, best = plain(tip(end)), (0, b"")
    for other in others:
        if other >= 0:
            head = reverse_complement(tip(other))
            letters = plain(head)
            at = own.find(letters[:MIN_OVERLAP], SPARE + 1)
            while at >= 0 and not letters.startswith(own[at:]):
                at = own.find(letters[:MIN_OVERLAP], at + 1)
            if at >= 0:
                best = max(best, (len(own) - at, head[len(own) - at :]))
    return Tail(0, best[1]) if best[0] else None


class _GenomeBridges:
    def __init__(
        self,
        sequences: list[bytes],
        matches: list[list[Match]],
        links: dict[int, set[int]],
        placer: Placer,
        k: int,
    ) -> None:
        self.sequences, self.links, self.placer, self.k = sequences, links, placer, k
        self.strands = [
            strand
            for sequence, own in zip(sequences, matches, strict=True)
            for strand in (own, flip(own, len(sequence)))
        ]
        """The matches of each strand of each backbone."""
        self.rows = sorted(
            (match.site, match.end_site, strand, match.start, match.window)
            for strand, own in enumerate(self.strands)
            for match in own
        )
        """Every match on both strands: first site, end site, strand of the backbone, offset, window."""
        self.coding: dict[tuple[int, int], bool] = {}
        self.sites = [row[0] for row in self.rows]
        self.reach = list(accumulate((row[1] for row in self.rows), max))

    def tails(self) -> dict[int, Tail]:
        tails = {}
        for end, own in enumerate(self.strands):
            if (
                own
                and self._ends_in_place(end)
                and (bases := self._onward(end, own[-1].end_site, own[-1].window))
            ):
                tails[end] = Tail(len(self.sequences[end >> 1]) - own[-1].end, bases)
        return tails

    def _ends_in_place(self, end: int) -> bool:
        """Is it placed up to this end, but for errors?"""
        last = self.strands[end][-1]
        unplaced = len(self.sequences[end >> 1]) - last.end
        if not MAX_TRIM < unplaced <= LONGEST_FLAWED:
            return unplaced <= MAX_TRIM
        theirs = self.placer.genome(last.end_site, last.end_site + unplaced)
        pairs = zip(_strand(self.sequences, end)[last.end :], theirs, strict=False)
        return 3 * sum(not own & DOUBTFUL and (own ^ other) & 3 != 0 for own, other in pairs) <= unplaced

    def _onward(self, end: int, site: int, window: int) -> bytes:
        """The bases that lead from `site` into another backbone."""
        after = bisect_right(self.sites, site)
        covering = []
        for at in range(after - 1, max(-1, after - MAX_LOOKBACK), -1):
            if self.reach[at] <= site:
                break
            first, last, strand, offset, _ = self.rows[at]
            if last > site and strand >> 1 != end >> 1:
                if first <= site - 2 * self.k:
                    return b""  # they overlap already
                covering.append((strand, offset + site - first))
        if covering:
            return self._copy(*min(covering))
        if after == len(self.rows):
            return b""
        first, _, strand, offset, other_window = self.rows[after]
        gap = first - site
        if other_window != window or strand >> 1 == end >> 1 or gap > PAIRED_GAP:
            return b""
        if offset != self.strands[strand][0].start or not self._ends_in_place(strand ^ 1):
            return b""
        fill = self.placer.genome(site, first)
        if max(fill) & UNKNOWN:
            return b""
        if gap > FREE_GAP and not (
            self._is_spanned(end, site)
            or self._is_spanned(strand ^ 1, -first)
            or (not self.placer.diverged and self._is_coding(end, fill, strand))
        ):
            return b""
        return filled(fill) + self._copy(strand, offset)

    def _is_coding(self, end: int, fill: bytes, strand: int) -> bool:
        """Each gap is met from both sides, and judged once."""
        if (known := self.coding.get((strand ^ 1, end))) is None:
            before, after = self._leading_to(end), reverse_complement(self._leading_to(strand ^ 1))
            known = self.coding[end, strand ^ 1] = frame_crosses(before, fill, after)
        return known

    def _leading_to(self, end: int) -> bytes:
        """The bases up to the last placed one. The genome makes up for a short backbone."""
        first, last = self.strands[end][0], self.strands[end][-1]
        own = _strand(self.sequences, end)[max(first.start, last.end - OPEN_BASES) : last.end]
        start = first.site - OPEN_BASES + len(own)
        return self.placer.genome(start if first.site < 0 else max(0, start), first.site) + own

    def _is_spanned(self, end: int, site: int) -> bool:
        """Does a read facing this end have its mate on a backbone that lies beyond it?"""
        for other in self.links.get(end, ()):
            other = other if other >= 0 else -1 - other
            if any(0 < match.end_site - site <= MATE_DISTANCE for match in self.strands[other ^ 1]):
                return True
        return False

    def _copy(self, strand: int, offset: int) -> bytes:
        return _strand(self.sequences, strand)[offset : offset + self.k + SPARE]


def _lengthen(
    backbones: Backbones, sequences: list[bytes], matches: list[list[Match]], tails: dict[int, Tail]
) -> tuple[Backbones, NDArray[np.int64]]:
    nothing = Tail(0, b"")
    parts, starts, depth_parts, placed = [], [0], [], []
    depths = backbones.depths.tobytes()
    for number, origin in enumerate(backbones.starts[:-1].tolist()):
        right, left = tails.get(2 * number, nothing), tails.get(2 * number + 1, nothing)
        end = len(sequences[number]) - right.trim
        parts += [reverse_complement(left.bases), sequences[number][left.trim : end], right.bases]
        own_depths = depths[2 * (origin + left.trim) : 2 * (origin + end)]
        depth_parts += [bytes(2 * len(left.bases)), own_depths, bytes(2 * len(right.bases))]
        shift = starts[-1] + len(left.bases) - left.trim
        placed += [(shift + match.start, match.end - match.start, match.site) for match in matches[number]]
        starts.append(shift + end + len(right.bases))
    places = np.zeros(starts[-1], np.int64)
    for offset, length, site in placed:
        first, step = (site + 1, 1) if site >= 0 else (-site, -1)
        places[offset : offset + length] = np.arange(first, first + step * length, step)
    lengthened = replace(
        backbones,
        bases=np.frombuffer(b"".join(parts), np.uint8),
        starts=np.array(starts),
        depths=np.frombuffer(b"".join(depth_parts), np.uint16),
    )
    return lengthened, places
