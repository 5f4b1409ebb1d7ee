"""Classes assembled transcripts as known, a new isoform or a new locus."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from spata.annotation.model import AnnotatedTranscript
from spata.model import Locus, Transcript
from spata.placement import Piece, Span, pieces

SAME_SINGLE_EXON = 0.8
"""With no intron to compare, each must cover this share of the other. Assembled ends are inexact."""
SAME_GENE_BASES = 30
"""Fewer shared exon bases, with no shared intron, are only neighbours that touch."""

Lookup = Callable[[Piece], tuple[int, list[AnnotatedTranscript]]]
"""Gives where the piece's reference begins, and the annotated transcripts that the piece overlaps."""


class Match(NamedTuple):
    """Ordered so that the best is the greatest."""

    same_structure: bool
    shared_introns: int
    similarity: float
    annotated: AnnotatedTranscript
    reference: str = ""


def label_locus(locus: Locus, near: Lookup) -> list[tuple[str, AnnotatedTranscript]]:
    """Returns the annotated transcripts that it matches, each with its reference."""
    matched: dict[tuple[str, int], tuple[str, AnnotatedTranscript]] = {}
    gene_names: dict[int, str] = {}
    for transcript in locus.transcripts:
        matches = list(_matches(transcript, near))
        for match in matches:
            matched[match.annotated.name, match.annotated.exons[0][0]] = match.reference, match.annotated
        best = max(matches, key=lambda match: match[:3], default=None)
        transcript.gene_name = best.annotated.gene_name if best else None
        transcript.annotated_as = best.annotated.name if best and best.same_structure else None
        if transcript.gene_name:
            gene_names.setdefault(transcript.gene, transcript.gene_name)
    for transcript in locus.transcripts:
        # An isoform that misses every annotated exon still belongs to the gene of its siblings.
        transcript.gene_name = transcript.gene_name or gene_names.get(transcript.gene)
        if transcript.annotated_as:
            transcript.novelty = "known"
        else:
            transcript.novelty = "new_isoform" if transcript.gene_name else "new_locus"
    return list(matched.values())


def _matches(transcript: Transcript, near: Lookup) -> Iterator[Match]:
    placed = pieces(transcript.blocks)
    strand_is_sure = transcript.orientation in ("library", "splice")
    for piece in placed:
        origin, candidates = near(piece)
        exons = [(origin + start, origin + end) for start, end in piece.exons]
        introns = {(origin + start, origin + end) for start, end in piece.introns}
        for annotated in candidates:
            their_introns = set(annotated.introns)
            shared_introns = len(introns & their_introns)
            shared_bases = _shared_bases(exons, annotated.exons)
            antisense = strand_is_sure and annotated.strand == -piece.strand
            if not shared_introns and (antisense or shared_bases < SAME_GENE_BASES):
                continue
            similarity = shared_bases / max(piece.length, sum(end - start for start, end in annotated.exons))
            same = introns == their_introns and (bool(introns) or similarity >= SAME_SINGLE_EXON)
            yield Match(same and len(placed) == 1, shared_introns, similarity, annotated, piece.reference)


def _shared_bases(ours: list[Span], theirs: list[Span]) -> int:
    shared = first = second = 0
    while first < len(ours) and second < len(theirs):
        (start, end), (other_start, other_end) = ours[first], theirs[second]
        shared += max(0, min(end, other_end) - max(start, other_start))
        if end < other_end:
            first += 1
        else:
            second += 1
    return shared
