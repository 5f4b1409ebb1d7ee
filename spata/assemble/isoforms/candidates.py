"""A path as a possible transcript: spelled, placed on the genome, and in the end counted and judged."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Match, Placer
from spata.assemble.isoforms.pieces import Path, PieceGraph

MIN_LENGTH = 200
"""Shorter sequence is not reported at all."""
MIN_BREAK = 10
"""A smaller insertion or deletion does not make another transcript."""
MIN_SURE_EXON = 12
"""A shorter first or last exon is too often found by chance to tell the strand."""


@dataclass(eq=False)
class Call:
    path: Path
    sequence: bytes
    strand: int
    """By splice signals, or 0."""
    matches: list[Match]
    coverage: float = 0
    effective_length: float = 0
    counts: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """As the columns of `Classes.counts`."""
    confidence: float = 0
    partial: bool = False
    long_reads: int | None = None

    @classmethod
    def of(cls, graph: PieceGraph, path: Path, placer: Placer | None) -> "Call":
        sequence = graph.spell(path)
        votes = sum([graph.pieces[piece].strand for piece in path])
        votes += sum([link.joint.strand for link in graph.links_of(path)])
        return cls(path, sequence, (votes > 0) - (votes < 0), placer.place(sequence) if placer else [])

    @property
    def sense(self) -> int:
        """`strand`, or else that of a junction too near an end for the graph to have shown it."""
        signals = sum(
            second.signal
            for first, second in pairwise(self.matches)
            if min(first.end - first.start, second.end - second.start) >= MIN_SURE_EXON
        )
        return self.strand or (signals > 0) - (signals < 0)

    def breaks(self) -> tuple[tuple[int, int, int], ...]:
        """The sites between which it skips genome, as at an intron, and its own bases there."""
        found: list[tuple[int, int, int]] = []
        for first, second in pairwise(self.matches):
            own = second.start - first.end
            if abs(second.site - first.end_site - own) >= MIN_BREAK:
                found.append((first.end_site, second.site, own))
        return tuple(found)
