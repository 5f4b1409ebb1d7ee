"""Where assembled sequence lies on the genome.

The genome is evidence here and never the template: it tells strands, introns and which ends touch.
Only the windows around a bin's anchors and their surroundings are searched,
so the cost does not grow with the genome.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence import _place, _seeds, _sites
from spata.genome import GenomeIndex
from spata.model import Block
from spata.placement import LONGEST_INTRON, SHORTEST_INTRON
from spata.profile.introns import USUAL_INTRONS, Introns
from spata.sequence import reverse_complement

DIVERGED = 0.03
"""From this share of differing bases on, a genome is a relative's, and seeds must be shorter."""
SEED, DIVERGED_SEED = 15, 11
NEAR_INTRONS = 0.99
"""Exons without an anchor are sought around the windows, as far as this share of introns reaches."""
SURROUNDINGS = 50
"""The bases that may be searched so for each assembled one, on either side of all windows together."""


class Match(NamedTuple):
    """`sequence[start:end]` lies on the genome from `site` on, without a gap.

    A site is position p on the forward strand, or -p - 1 on the reverse, in the genome's joined
    coordinates. Sites rise along a sequence whichever strand it is on.
    """

    start: int
    end: int
    site: int
    window: int
    """Twice the number of the genome's sequence, plus 1 on the reverse strand."""
    signal: int
    """Of the intron before it: 1 if its splice signals say that the sequence is sense, -1 if antisense."""

    @property
    def end_site(self) -> int:
        return self.site + self.end - self.start


def flip(matches: list[Match], length: int) -> list[Match]:
    """The matches of the reverse complement of a sequence of this length."""
    signals = [*(-match.signal for match in matches[1:]), 0]
    return [
        Match(length - match.end, length - match.start, -match.end_site, match.window ^ 1, signal)
        for match, signal in zip(matches, signals, strict=False)
    ][::-1]


def intron_between(first: Match, second: Match) -> bool:
    skipped = second.site - first.end_site - (second.start - first.end)
    long_enough = skipped >= SHORTEST_INTRON or second.signal != 0
    return first.window == second.window and long_enough and skipped <= LONGEST_INTRON


class Placer:
    def __init__(
        self,
        index: GenomeIndex,
        windows: NDArray[np.int64],
        assembled: NDArray[np.uint8],
        introns: Introns = USUAL_INTRONS,
        divergence: float = 0,
    ) -> None:
        """`assembled` holds all the sequence that will be asked about, in any order.

        `divergence` is the share of its bases that are expected to differ from the genome.
        """
        self.index, self.introns, self.divergence = index, introns, divergence
        self._genome = np.asarray(index.bases)
        self.diverged = divergence >= DIVERGED
        self.sites = _sites.Sites(self._genome, introns)
        around = min(
            introns.length_under(NEAR_INTRONS), SURROUNDINGS * len(assembled) // max(1, len(windows))
        )
        k = DIVERGED_SEED if self.diverged else SEED
        seeds = _seeds.Seeds(self._genome, index.starts, k, windows, assembled, around)
        self.kernel = _place.Placer(self.sites, seeds, divergence, self.diverged, Match)
        self._placed_whole: dict[bytes, list[Match]] = {}
        """No reach changes these. A lone vertex is asked about again as a transcript."""

    def place(self, sequence: bytes, *, reach: int = LONGEST_INTRON) -> list[Match]:
        """A first or last exon that has no seed is sought by its splice signals, up to `reach` bases away."""
        if known := self._placed_whole.get(sequence):
            return known.copy()
        matches = self.kernel.place(sequence, reach)
        if not reach and matches and matches[0].start == 0 and matches[-1].end == len(sequence):
            self._placed_whole[sequence] = matches.copy()
        return matches

    def genome(self, site: int, end_site: int) -> bytes:
        if site >= 0:
            return self._genome[site:end_site].tobytes()
        return reverse_complement(self._genome[-end_site:-site].tobytes())

    def reference(self, match: Match) -> int:
        """The number of the sequence that it is on."""
        return bisect_right(self.index.starts.data, max(match.site, -1 - match.site)) - 1

    def blocks(self, matches: list[Match]) -> list[Block]:
        """The matches on the user's own sequences."""
        blocks = []
        for start, end, site, window, _ in matches:
            position, strand = (site, 1) if site >= 0 else (start - end - site, -1)
            start_there = position - self.index.starts.item(window >> 1)
            blocks.append(Block(start, end - start, self.index.names[window >> 1], start_there, strand))
        return blocks
