"""Reads exons out of the gapless blocks that place a sequence on the genome."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from spata.model import Block

SHORTEST_INTRON = 20
"""Most spliceosomes need about this much; a shorter gap is a deletion, unless the reads show otherwise."""
LONGEST_INTRON = 1_200_000
"""Just above the longest human intron; blocks further apart are separate loci."""

Span = tuple[int, int]
"""Start and end on a reference, from 0, with the end excluded."""


@dataclass
class Piece:
    """A stretch of a sequence that runs along one strand of one reference."""

    reference: str
    strand: int
    exons: list[Span]
    """In the genome's order, whichever the strand."""

    @property
    def start(self) -> int:
        return self.exons[0][0]

    @property
    def end(self) -> int:
        return self.exons[-1][1]

    @property
    def length(self) -> int:
        return sum(end - start for start, end in self.exons)

    @property
    def introns(self) -> list[Span]:
        return [(left[1], right[0]) for left, right in pairwise(self.exons)]


def genome_gap(first: Block, second: Block) -> int | None:
    """The genome bases between consecutive blocks, or None if the second does not follow the first.

    It is negative where the sequence repeats the first block's last bases.
    """
    if first.reference != second.reference or first.strand != second.strand:
        return None
    if first.strand > 0:
        gap = second.start - first.start - first.length
    else:
        gap = first.start - second.start - second.length
    return gap if -min(first.length, second.length) < gap <= LONGEST_INTRON else None


def pieces(blocks: Sequence[Block], shortest_intron: int = SHORTEST_INTRON) -> list[Piece]:
    """One piece for most transcripts; more for one that spans scaffolds or joins distant loci."""
    found: list[Piece] = []
    previous = None
    for block in blocks:
        start, end = block.start, block.start + block.length
        gap = genome_gap(previous, block) if previous else None
        if previous is None or gap is None:
            found.append(Piece(block.reference, block.strand, [(start, end)]))
        elif gap - (block.offset - previous.offset - previous.length) >= shortest_intron:
            found[-1].exons.append((start, end))
        else:
            exons = found[-1].exons
            exons[-1] = (min(exons[-1][0], start), max(exons[-1][1], end))
        previous = block
    for piece in found:
        piece.exons.sort()
    return found


def merge_spans(spans: Iterable[Span], closer_than: int = 1) -> list[Span]:
    """Their union, in order. By default only spans that touch or overlap become one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] < closer_than:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged
