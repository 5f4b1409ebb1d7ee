"""Tell an allele's short indel from a splice site a few bases off, and measure how much alleles differ."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import eq

from spata.assemble.evidence.placer import Placer, intron_between
from spata.assemble.graph.threads import Threads
from spata.sequence import decode, plain, reverse_complement

FLANK = 48
"""Bases on either side of two routes that are judged with them."""
NEAR = 10
"""An intron this near two routes may be what parts them."""
HETEROZYGOUS = 0.004
"""From here on, a gene's alleles differ by an indel more often than its splice sites lie side by side."""
SIGNALS = re.compile("^GT|AG$")
"""The bases between two splice sites begin like an intron, or end like one."""
STRONG_SIGNALS = re.compile("^GT[AG]A(G|$)|(^|[CT]{3}.)[CT]AG$")
"""They do so beyond chance, as at NAGNAG."""
MIN_DEPTH, MIN_SHARE = 16, 0.25
"""A base with so many reads has two alleles if this share of them has another letter."""
MIN_BASES = 3000
"""Of that depth, to measure by."""


@dataclass(frozen=True)
class AlleleTest:
    placer: Placer | None = None
    heterozygosity: float | None = None
    stranded: bool = False

    @property
    def heterozygous(self) -> bool:
        return (self.heterozygosity or 0) >= HETEROZYGOUS

    def are_alleles(self, first: bytes, second: bytes, *, at_branch: bool) -> bool:
        """Two like routes whose lengths differ by a few bases, each with `FLANK` bases on either side.

        `at_branch` says that another route leaves or enters there too, as an intron's would.
        """
        shorter, longer = sorted((first, second), key=len)
        if self.placer and (spliced := _is_spliced(shorter, longer, self.placer)) is not None:
            return not spliced
        if at_branch:
            return False
        strands = [(shorter, longer), (reverse_complement(shorter), reverse_complement(longer))]
        extras = [extra for strand in strands[: 1 if self.stranded else 2] for extra in _insertions(*strand)]
        if self.heterozygous:
            return not any(map(STRONG_SIGNALS.search, extras))
        # What keeps the frame may also be a microexon.
        return (len(longer) - len(shorter)) % 3 != 0 and not any(map(SIGNALS.search, extras))


def _common_ends(shorter: bytes, longer: bytes) -> tuple[int, int]:
    same = [list(map(eq, plain(shorter[::step]), plain(longer[::step]))) for step in (1, -1)]
    head, tail = ([*own, False].index(False) for own in same)
    return head, tail


def _insertions(shorter: bytes, longer: bytes) -> list[str]:
    """Every stretch without which the longer is the shorter."""
    head, tail = _common_ends(shorter, longer)
    size = len(longer) - len(shorter)
    return [decode(longer[at : at + size]).upper() for at in range(len(shorter) - tail, head + 1)]


def _is_spliced(shorter: bytes, longer: bytes, placer: Placer) -> bool | None:
    """Whether the genome has an intron where they differ, or None if it does not show both sides."""
    head, tail = _common_ends(shorter, longer)
    placed = False
    for sequence in shorter, longer:
        low, high = sorted((head, len(sequence) - tail))
        matches = placer.place(sequence, reach=0)
        for first, second in pairwise(matches):
            if first.end <= high + NEAR and low - NEAR <= second.start and intron_between(first, second):
                return True
        placed |= bool(matches) and matches[0].start < low - NEAR and high + NEAR < matches[-1].end
    return False if placed else None


def count_alleles(threads: Threads) -> tuple[int, int]:
    """The well-read bases that have two alleles, and all that are well read."""
    return threads.counter.allele_sites(MIN_DEPTH, MIN_SHARE)


def measure_heterozygosity(counts: Sequence[tuple[int, int]]) -> float | None:
    """Their share, from `count_alleles` of several bins, or None if too few are well read."""
    bases = sum(bases for _, bases in counts)
    return round(sum(sites for sites, _ in counts) / bases, 5) if bases >= MIN_BASES else None


def heterozygosity_findings(heterozygosity: float | None) -> list[str]:
    if heterozygosity is None or heterozygosity < HETEROZYGOUS:
        return []
    return [
        f"The alleles of a gene differ at about {heterozygosity:.1%} of their bases. Each transcript has the "
        "commoner base at such places, and short insertions or deletions were not taken for isoforms."
    ]
