"""An annotated transcript."""

from itertools import pairwise
from typing import NamedTuple

from spata.placement import Span


class AnnotatedTranscript(NamedTuple):
    name: str
    gene_name: str
    strand: int
    """1, -1, or 0 where the annotation gives none."""
    exons: list[Span]
    """In the genome's order, and in the coordinates of `GenomeIndex.bases`."""

    @property
    def introns(self) -> list[Span]:
        return [(left[1], right[0]) for left, right in pairwise(self.exons)]


class Details(NamedTuple):
    """What only a drawing of an annotated transcript needs."""

    gene_id: str
    coding: Span | None
    """From the first coding base to the last, with the stop codon."""
