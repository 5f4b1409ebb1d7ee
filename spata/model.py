"""What an assembly yields: loci, their isoform graphs and their transcripts."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Orientation = Literal["library", "splice", "reading_frame", "unknown"]


class Block(NamedTuple):
    """`length` bases from `offset` in an assembled sequence lie on the genome without a gap.

    They match `reference[start : start + length]`, or its reverse complement if `strand` is -1.
    Coordinates count from 0. A sequence's blocks are in order of offset and do not overlap in it;
    they may be on several references, and bases outside them are missing from the genome.
    """

    offset: int
    length: int
    reference: str
    start: int
    strand: int


@dataclass
class Vertex:
    sequence: str
    """Upper case from the reads; lower case where a gap was filled from the genome or long reads."""
    coverage: float
    blocks: list[Block] = field(default_factory=list)
    junction_reads: list[tuple[int, int]] = field(default_factory=list)
    """The offset of each intron within it, and the reads that cross there."""


class Edge(NamedTuple):
    source: int
    target: int
    support: int
    """Reads that cross it."""


@dataclass
class Transcript:
    path: tuple[int, ...]
    """Whole vertices, which joined end to end spell the transcript."""
    gene: int
    """From 1 within the locus."""
    isoform: int
    """From 1 within the gene, the most abundant first."""
    counts: tuple[float, ...]
    """Estimated fragments in each sample."""
    effective_length: float
    coverage: float
    orientation: Orientation
    """The evidence that the sequence is the sense strand."""
    partial: bool = False
    """Too partial or faint to call a transcript: it belongs in fragments.fa."""
    blocks: list[Block] = field(default_factory=list)
    gene_name: str | None = None
    """From the user's annotation, as are the next two."""
    novelty: Literal["known", "new_isoform", "new_locus"] | None = None
    annotated_as: str | None = None
    confidence: float | None = None
    """The chance that it is a whole, true transcript."""
    long_reads: int | None = None
    """Those that follow it from end to end. None in a job without long reads."""


def molecules(transcript: Transcript) -> float:
    """Fragments per position, which is proportional to the number of RNA molecules."""
    return sum(transcript.counts) / max(transcript.effective_length, 1.0)


class KnownTranscript(NamedTuple):
    """A transcript of the user's annotation. Coordinates count from 0 on `reference`, with ends excluded."""

    id: str
    gene_id: str
    gene_name: str
    reference: str
    strand: int
    exons: list[tuple[int, int]]
    coding: tuple[int, int] | None = None


@dataclass
class Locus:
    """One isoform graph, acyclic, with its vertices in topological order."""

    vertices: list[Vertex]
    edges: list[Edge]
    transcripts: list[Transcript]
    """Ordered by gene, then isoform."""
    flags: list[str] = field(default_factory=list)
    """Why the locus got a simpler answer than usual."""
    number: int = 0
    """From 1, given when the batches are merged."""
    annotated: list[KnownTranscript] = field(default_factory=list)
    """Every annotated transcript of the genes that it matches."""

    @property
    def id(self) -> str:
        return f"SPATA_c{self.number}"

    def gene_id(self, transcript: Transcript) -> str:
        return f"{self.id}_g{transcript.gene}"

    def transcript_id(self, transcript: Transcript) -> str:
        return f"{self.gene_id(transcript)}_i{transcript.isoform}"

    def spell(self, transcript: Transcript) -> str:
        return "".join(self.vertices[vertex].sequence for vertex in transcript.path)
