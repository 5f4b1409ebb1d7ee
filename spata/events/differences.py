"""Sorts the breaks between a transcript's blocks into introns and differences from the genome."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from spata.events.model import Event, Isoform, Kind, Place, Run, Witness
from spata.events.repeats import FLANK, flanks_match, links_copies
from spata.events.sites import Genome, ascending
from spata.model import Block
from spata.placement import genome_gap

LONGEST_DELETION = 10_000
"""A longer jump without splice signals joins two loci rather than losing part of one."""
SHORTEST_JOINED_PART = 40
"""A shorter match far from the rest of a transcript is as likely a repeat as its true source."""
FEWEST_READS = 3
"""A difference that fewer reads show may be their error."""


class Difference(NamedTuple):
    kind: Kind
    length: int
    place: Place
    other_place: Place | None


class Sighting(NamedTuple):
    difference: Difference
    points: tuple[int, int]
    """The ends of the blocks on either side, in the transcript."""


def read_blocks(isoform: Isoform, genome: Genome) -> list[Sighting]:
    """Fills in the isoform's runs and joins, and returns where it differs from the genome."""
    blocks = isoform.transcript.blocks
    if not blocks:
        return []
    run = _new_run(isoform, blocks[0])
    sightings = []
    for before, block in pairwise(blocks):
        unplaced = block.offset - run.last
        gap = genome_gap(before, block)
        site = run.exons[-1][1]
        start, end = ascending(block)
        spliced = gap is not None and gap - unplaced >= genome.shortest_intron
        if spliced and not unplaced and genome.is_intron(run.reference, run.strand, site, start):
            run.exons.append((start, end))
            run.junctions.append(block.offset)
            run.last = block.offset + block.length
            continue
        difference = _explain(isoform, run, block, gap, genome)
        if difference and _is_credible(difference, isoform, before, block, genome):
            sightings.append(Sighting(difference, (run.last, block.offset)))
        if (
            gap is None
            or (spliced and unplaced)
            or (difference and difference.kind in ("join", "genome_gap"))
        ):
            run = _new_run(isoform, block)
        else:
            run.exons[-1] = (run.exons[-1][0], end)
            run.last = block.offset + block.length
    if sightings:
        sightings = [sighting for sighting in sightings if _is_anchored(sighting, isoform.runs)]
        isoform.joins = [points[0] for difference, points in sightings if difference.kind == "join"]
    return sightings


def difference_events(sightings: dict[Isoform, list[Sighting]]) -> Iterator[Event]:
    """One event for each difference, however many of a gene's isoforms have it."""
    carriers: dict[Difference, list[Witness]] = {}
    for isoform, seen in sightings.items():
        for difference, points in seen:
            carriers.setdefault(difference, []).append(Witness(isoform, points))
    for (kind, length, place, other_place), included in carriers.items():
        if max(isoform.reads_across(*points) for isoform, points in included) < FEWEST_READS:
            continue
        having = {witness.isoform for witness in included}
        excluded = [
            Witness(isoform, (offset,))
            for isoform in sightings
            if isoform not in having and (offset := _offset_past(isoform, place)) is not None
        ]
        yield Event(kind, length, included[0].points[0], included, excluded, place, other_place)


def _explain(isoform: Isoform, run: Run, block: Block, gap: int | None, genome: Genome) -> Difference | None:
    """The difference between the end of `run` and `block`, where there is no plain intron."""
    unplaced = block.offset - run.last
    site = run.exons[-1][1]
    start = ascending(block)[0]
    last_base = run.place(site - 1, site)
    if gap is None or (gap > LONGEST_DELETION and not unplaced):
        first_base = block.start if block.strand > 0 else block.start + block.length - 1
        far_side = Place(block.reference, block.strand, first_base, first_base + 1)
        return Difference("join", unplaced, last_base, far_side)
    between = genome.read(run.reference, run.strand, site, start) if unplaced and gap > 0 else ""
    if gap - unplaced >= genome.shortest_intron and unplaced:
        extra = isoform.sequence[run.last : block.offset]
        if extra in between:
            return None  # an exon too short to have been placed
        if "N" in between:
            return Difference("genome_gap", unplaced, run.place(site, start), None)
        if not genome.is_intron(run.reference, run.strand, site, start):
            return None  # exon bases that differ too much from the genome to have been placed
        return Difference("insertion", unplaced, last_base, None)
    if "N" in between:
        return Difference("genome_gap", unplaced, run.place(site, start), None)
    if unplaced > gap:
        return Difference("insertion", unplaced - gap, last_base, None)
    if unplaced < gap:
        return Difference("deletion", gap - unplaced, run.place(site, site + gap - unplaced), None)
    return None


def _is_credible(
    difference: Difference, isoform: Isoform, before: Block, after: Block, genome: Genome
) -> bool:
    if difference.kind == "genome_gap":
        return True
    # Reads span a short deletion whole, so that one is believed even in a tandem repeat.
    is_leap = difference.kind == "join" or (difference.kind == "deletion" and difference.length >= FLANK)
    return flanks_match(isoform.sequence, before, after, genome) and not (
        is_leap and links_copies(before, after, genome)
    )


def _is_anchored(sighting: Sighting, runs: list[Run]) -> bool:
    if sighting.difference.kind != "join":
        return True
    before, after = sighting.points
    sides = [run for run in runs if run.last == before or run.first == after]
    return all(run.last - run.first >= SHORTEST_JOINED_PART for run in sides)


def _offset_past(isoform: Isoform, place: Place) -> int | None:
    """The offset that follows the place's first base, if the isoform has that base and carries on."""
    base = place.start if place.strand > 0 else place.end - 1
    for block in isoform.transcript.blocks:
        if block.reference == place.reference and 0 <= base - block.start < block.length:
            into = base - block.start + 1 if block.strand > 0 else block.start + block.length - base
            offset = block.offset + into
            if any(run.first < offset < run.last for run in isoform.runs):
                return offset
    return None


def _new_run(isoform: Isoform, block: Block) -> Run:
    run = Run(block.reference, block.strand, block.offset, block.offset + block.length, [ascending(block)])
    isoform.runs.append(run)
    return run
