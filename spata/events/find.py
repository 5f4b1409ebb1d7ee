"""All the events of a locus, as rows of events.tsv."""

from collections.abc import Iterator
from itertools import groupby, islice, starmap, zip_longest
from typing import NamedTuple

from spata.events.branches import branch_events
from spata.events.differences import difference_events, read_blocks
from spata.events.model import Event, Isoform, Kind, Place, Witness
from spata.events.sites import Genome
from spata.events.splicing import splicing_events
from spata.model import Locus

MOST_ISOFORMS = 50
"""Isoforms are compared in pairs, and the exhaustive method can list thousands. The most abundant count."""


class EventRow(NamedTuple):
    id: str
    gene_id: str
    gene_name: str | None
    kind: Kind
    reference: str | None
    start: int | None
    """From 1."""
    end: int | None
    """Included."""
    strand: str | None
    length: int
    inclusion: float | None
    inclusion_reads: int
    exclusion_reads: int
    inclusion_transcripts: list[str]
    exclusion_transcripts: list[str]
    transcript_start: int
    """From 1, in the first of `inclusion_transcripts`."""
    other_reference: str | None
    other_start: int | None
    other_end: int | None
    other_strand: str | None
    inclusion_by_sample: tuple[float | None, ...] = ()
    """None for a sample that has neither form."""


def find_events(locus: Locus, genome: Genome | None) -> list[EventRow]:
    rows: list[EventRow] = []
    if len(locus.transcripts) == 1 and len(locus.transcripts[0].blocks) < 2:  # as most are
        return rows
    whole = (transcript for transcript in locus.transcripts if not transcript.partial)
    for _, transcripts in groupby(whole, key=lambda transcript: transcript.gene):
        isoforms = [Isoform(locus, transcript) for transcript in islice(transcripts, MOST_ISOFORMS)]
        rows += [_row(event, number) for number, event in enumerate(_gene_events(isoforms, genome), 1)]
    return rows


def _gene_events(isoforms: list[Isoform], genome: Genome | None) -> Iterator[Event]:
    sightings = {isoform: read_blocks(isoform, genome) for isoform in isoforms} if genome else {}
    if len(isoforms) > 1:
        yield from splicing_events(isoforms)
        yield from branch_events(isoforms)
    if any(sightings.values()):
        yield from difference_events(sightings)


def _row(event: Event, number: int) -> EventRow:
    first = event.included[0].isoform
    gene_id = first.locus.gene_id(first.transcript)
    included, inclusion_reads, including = _weigh(event.included)
    excluded, exclusion_reads, excluding = _weigh(event.excluded)
    return EventRow(
        f"{gene_id}_e{number}",
        gene_id,
        first.transcript.gene_name,
        event.kind,
        *_columns(event.place),
        event.length,
        _inclusion(sum(included), sum(excluded)),
        inclusion_reads,
        exclusion_reads,
        including,
        excluding,
        event.offset + 1,
        *_columns(event.other_place),
        tuple(starmap(_inclusion, zip_longest(included, excluded, fillvalue=0.0))),
    )


def _inclusion(included: float, excluded: float) -> float | None:
    return round(included / (included + excluded), 4) if included + excluded else None


def _weigh(witnesses: list[Witness]) -> tuple[list[float], int, list[str]]:
    """One form's molecules in each sample, reads and ids. Isoforms share edges, so reads are not summed."""
    isoforms = dict.fromkeys(witness.isoform for witness in witnesses)
    return (
        list(map(sum, zip(*[isoform.molecules for isoform in isoforms], strict=True))),
        max((isoform.reads_across(*points) for isoform, points in witnesses), default=0),
        [isoform.locus.transcript_id(isoform.transcript) for isoform in isoforms],
    )


def _columns(place: Place | None) -> tuple[str | None, int | None, int | None, str | None]:
    if place is None:
        return None, None, None, None
    return place.reference, place.start + 1, place.end, "+" if place.strand > 0 else "-"
