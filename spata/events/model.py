"""An event, and an isoform as the finders of events see it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from spata.model import Locus, Transcript
from spata.placement import Span

Kind = Literal[
    "skipped_exon",
    "mutually_exclusive_exons",
    "retained_intron",
    "alternative_donor",
    "alternative_acceptor",
    "alternative_first_exon",
    "alternative_last_exon",
    # Between a transcript and the genome
    "insertion",
    "deletion",
    "join",
    "genome_gap",
    # Between isoforms, where the genome cannot say which kind of splicing it is
    "optional_segment",
    "exclusive_segments",
    "alternative_start",
    "alternative_end",
]

JUNCTION_SLACK = 10
"""The graph branches where sequences differ, which can be a few bases from the splice site."""


class Place(NamedTuple):
    reference: str
    strand: int
    start: int
    end: int
    """From 0, with the end excluded."""


@dataclass
class Run:
    """A stretch of a transcript that the genome explains as exons and introns."""

    reference: str
    strand: int
    first: int
    last: int
    """With `first`, its offsets in the transcript."""
    exons: list[Span]
    """In the transcript's order, and negated on the minus strand, so that they always ascend."""
    junctions: list[int] = field(default_factory=list)
    """The transcript offset that follows each exon but the last."""

    def place(self, start: int, end: int) -> Place:
        """Turns coordinates like those of `exons` back into the genome's."""
        if self.strand > 0:
            return Place(self.reference, 1, start, end)
        return Place(self.reference, -1, -end, -start)


@dataclass(eq=False)
class Isoform:
    locus: Locus
    transcript: Transcript
    runs: list[Run] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)
    """The offsets at which it leaves one locus or scaffold for another."""

    @cached_property
    def boundaries(self) -> list[int]:
        """The offset of each vertex on the path, then the transcript's length."""
        vertices = self.locus.vertices
        return [0, *accumulate(len(vertices[vertex].sequence) for vertex in self.transcript.path)]

    @cached_property
    def sequence(self) -> str:
        return self.locus.spell(self.transcript).upper()

    @cached_property
    def molecules(self) -> list[float]:
        """In each sample."""
        length = max(self.transcript.effective_length, 1.0)
        return [count / length for count in self.transcript.counts]

    @cached_property
    def _edge_support(self) -> dict[tuple[int, int], int]:
        return {(source, target): support for source, target, support in self.locus.edges}

    def reads_across(self, *offsets: int) -> int:
        """The support of the weakest of these points: of an edge there, or else the depth of the vertex."""
        path, boundaries = self.transcript.path, self.boundaries
        supports = []
        for offset in offsets:
            first = bisect_left(boundaries, offset - JUNCTION_SLACK, 1, len(path))
            last = bisect_right(boundaries, offset + JUNCTION_SLACK, 1, len(path))
            supports += [
                self._edge_support.get((path[step - 1], path[step]), 0) for step in range(first, last)
            ]
            if first == last:
                supports.append(round(self.locus.vertices[path[first - 1]].coverage))
        return min(supports)


class Witness(NamedTuple):
    """An isoform that has one form of an event, and the offsets at which reads would show it."""

    isoform: Isoform
    points: tuple[int, ...]


class Event(NamedTuple):
    kind: Kind
    length: int
    """The bases included, inserted or deleted."""
    offset: int
    """Where they begin in the first isoform of `included`."""
    included: list[Witness]
    excluded: list[Witness]
    place: Place | None = None
    other_place: Place | None = None
    """The exon that the excluding isoforms use instead, or the far side of a join."""
