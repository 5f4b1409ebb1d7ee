"""One transcript on the genome, as GTF and BED12."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from spata.model import Block, Locus, Transcript
from spata.placement import Piece, genome_gap, pieces
from spata.proteins.model import Coding
from spata.report import escape
from spata.report.labels import labels

GTF_START_COLUMN, BED_START_COLUMN = 3, 1


class Feature(NamedTuple):
    """A stretch of a coding part within one exon. It counts from 0, with the end excluded."""

    kind: str
    start: int
    end: int
    phase: int
    """The bases before its first whole codon."""


class Track(NamedTuple):
    pieces: list[Piece]
    coding: Coding | None = None
    features: Sequence[list[Feature]] = ()
    """With a coding part, one list for each piece."""


def make_track(blocks: Sequence[Block], coding: Coding | None, shortest_intron: int) -> Track:
    """As GTF has it, the CDS leaves out the stop codon."""
    if coding is None or not blocks:
        return Track(pieces(blocks, shortest_intron), coding)
    last = coding.end - 3 * coding.has_stop
    parts = (
        ("CDS", coding.start, last),
        ("start_codon", coding.start, coding.start + 3 * coding.has_start),
        ("stop_codon", last, coding.end),
    )
    breaks = [place for place, pair in enumerate(pairwise(blocks), 1) if genome_gap(*pair) is None]
    features = [
        [each for part in parts for each in _features(blocks[first:end], *part, shortest_intron)]
        for first, end in pairwise([0, *breaks, len(blocks)])
    ]
    return Track(pieces(blocks, shortest_intron), coding, features)


def gtf_lines(
    locus: Locus,
    transcript: Transcript,
    pieces: list[Piece],
    coding: Coding | None = None,
    features: Sequence[list[Feature]] = (),
) -> str:
    """A GTF transcript cannot leave its strand or sequence, so each piece is one, with a suffix."""
    name = locus.transcript_id(transcript)
    details = f' cov "{transcript.coverage:.1f}"; orientation "{transcript.orientation}";'
    details += "".join(f' {key} "{value}";' for key, value in labels(transcript, coding))
    whole = f' part_of "{name}";' if len(pieces) > 1 else ""
    lines = []
    for piece, part, own in _parts(name, pieces, features):
        head, strand = f"{escape.column(piece.reference)}\tSPATA", "+" if piece.strand > 0 else "-"
        ids = f'gene_id "{locus.gene_id(transcript)}"; transcript_id "{part}";'
        tail = f".\t{strand}\t.\t{ids}"
        lines.append(f"{head}\ttranscript\t{piece.start + 1}\t{piece.end}\t{tail}{whole}{details}\n")
        lines += [f"{head}\texon\t{start + 1}\t{end}\t{tail}\n" for start, end in piece.exons]
        lines += [
            f"{head}\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t{phase}\t{ids}\n"
            for kind, start, end, phase in own
        ]
    return "".join(lines)


def bed_lines(
    locus: Locus, transcript: Transcript, pieces: list[Piece], features: Sequence[list[Feature]]
) -> str:
    score = round(1000 * (transcript.confidence or 0))
    lines = []
    for piece, part, own in _parts(locus.transcript_id(transcript), pieces, features):
        origin = piece.start
        thick_start = min([each.start for each in own], default=origin)
        thick_end = max([each.end for each in own], default=origin)
        sizes = "".join([f"{end - start}," for start, end in piece.exons])
        starts = "".join([f"{start - origin}," for start, _ in piece.exons])
        lines.append(
            f"{escape.column(piece.reference)}\t{origin}\t{piece.end}\t{part}\t{score}\t"
            f"{'+' if piece.strand > 0 else '-'}\t{thick_start}\t{thick_end}\t0\t{len(piece.exons)}\t"
            f"{sizes}\t{starts}\n"
        )
    return "".join(lines)


def _parts(
    name: str, pieces: list[Piece], features: Sequence[list[Feature]]
) -> Iterator[tuple[Piece, str, list[Feature]]]:
    for number, piece in enumerate(pieces):
        part = f"{name}.part{number + 1}" if len(pieces) > 1 else name
        yield piece, part, features[number] if features else []


def _features(
    blocks: Sequence[Block], kind: str, first: int, last: int, shortest_intron: int
) -> Iterator[Feature]:
    """Where the transcript's bases from `first` to `last` lie."""
    cut, offsets = [], {}
    for offset, length, reference, start, strand in blocks:
        if offset < last and first < offset + length and first < last:
            low, high = max(offset, first), min(offset + length, last)
            left = start + (low - offset if strand > 0 else offset + length - high)
            cut.append(Block(low, high - low, reference, left, strand))
            offsets[left if strand > 0 else left + high - low] = low
    for piece in pieces(cut, shortest_intron):
        for start, end in piece.exons:
            yield Feature(kind, start, end, (first - offsets[start if piece.strand > 0 else end]) % 3)
