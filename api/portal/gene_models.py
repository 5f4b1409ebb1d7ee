"""Prepares a locus of graphs.json for the gene view: exons, coding parts and junctions along one axis.

The axis runs 5' to 3', as the graph does, through each strand of a reference that the locus lies on. A locus
that has no place on a genome is laid along its own vertices, end to end.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from api.portal.diagram import SPLICE_SLACK, Json
from api.portal.wording import span
from spata.model import Block
from spata.placement import SHORTEST_INTRON, Span, merge_spans, pieces

SHORTEST_UNPLACED = 20
"""Bases that the genome lacks. Fewer are an allele or a ragged end, and get no mark."""


@dataclass
class _Region:
    """A stretch of one strand of a reference, which begins at `origin` on the axis."""

    reference: str
    strand: int
    start: int
    end: int
    origin: int = 0

    def on_axis(self, start: int, end: int) -> Span:
        first = start - self.start if self.strand > 0 else self.end - end
        return self.origin + first, self.origin + first + end - start


Regions = dict[tuple[str, int], _Region]


def gene_models(graph: Json, columns: list[int]) -> Json:
    """`columns` has the column of each vertex in the graph's drawing."""
    placed = {each["id"]: [Block(**block) for block in each["blocks"]] for each in graph["transcripts"]}
    on_genome = any(placed.values())
    if not on_genome:
        placed = _along_vertices(graph, columns)
    regions = _regions(block for blocks in placed.values() for block in blocks)
    homes = [(known, home) for known in graph.get("annotated", ()) if (home := _home(known, regions))]
    for known, home in homes:
        home.start, home.end = min(home.start, known["exons"][0][0]), max(home.end, known["exons"][-1][1])
    for before, region in pairwise(regions.values()):
        region.origin = before.origin + before.end - before.start + 1
    models = {
        each["id"]: _model(each, placed[each["id"]], regions, on_genome) for each in graph["transcripts"]
    }
    return {
        "on_genome": on_genome,
        "regions": [vars(region) for region in regions.values()],
        "models": models,
        "annotated": [_annotated(known, home) for known, home in homes],
        "junctions": _junctions(graph, placed, regions, on_genome),
    }


def _along_vertices(graph: Json, columns: list[int]) -> dict[str, list[Block]]:
    lengths = [len(vertex["sequence"]) for vertex in graph["vertices"]]
    ordered = sorted(range(len(lengths)), key=columns.__getitem__)
    starts = dict(zip(ordered, _offsets(ordered, lengths), strict=False))
    return {
        each["id"]: [
            Block(offset, lengths[vertex], "", starts[vertex], 1)
            for vertex, offset in zip(each["path"], _offsets(each["path"], lengths), strict=False)
        ]
        for each in graph["transcripts"]
    }


def _offsets(path: list[int], lengths: list[int]) -> list[int]:
    """Where each vertex begins, and then where the last one ends."""
    return list(accumulate((lengths[vertex] for vertex in path), initial=0))


def _regions(blocks: Iterable[Block]) -> Regions:
    """In order of first appearance, so that the main isoform reads from left to right."""
    regions: Regions = {}
    for _, length, reference, start, strand in blocks:
        region = regions.setdefault((reference, strand), _Region(reference, strand, start, start + length))
        region.start, region.end = min(region.start, start), max(region.end, start + length)
    return regions


def _home(known: Json, regions: Regions) -> _Region | None:
    """A sequence of unknown direction may lie against the gene that it matches."""
    strand = known["strand"] or 1
    return regions.get((known["reference"], strand)) or regions.get((known["reference"], -strand))


def _annotated(known: Json, home: _Region) -> Json:
    exons = sorted(home.on_axis(*exon) for exon in known["exons"])
    return {
        "id": known["id"],
        "gene_id": known["gene_id"],
        "gene_name": known["gene_name"],
        "direction": known["strand"] * home.strand,
        "exons": exons,
        "introns": [(left[1], right[0]) for left, right in pairwise(exons)],
        "coding": _within(exons, [home.on_axis(*known["coding"])] if known["coding"] else []),
    }


def _model(transcript: Json, blocks: list[Block], regions: Regions, on_genome: bool) -> Json:
    if on_genome:
        parts = [
            sorted(regions[piece.reference, piece.strand].on_axis(*exon) for exon in piece.exons)
            for piece in pieces(blocks)
        ]
    else:
        parts = [merge_spans(_on_axis(block, regions) for block in blocks)]
    coding = transcript.get("coding")
    coded = _covered(blocks, regions, coding["start"], coding["end"]) if coding else ()
    exons = sorted(exon for part in parts for exon in part)
    return {
        "exons": exons,
        "introns": [(left[1], right[0]) for part in parts for left, right in pairwise(part)],
        "coding": _within(exons, merge_spans(coded, closer_than=SHORTEST_INTRON)),
        "unplaced": list(_unplaced(blocks, regions, transcript["length"])),
    }


def _on_axis(block: Block, regions: Regions) -> Span:
    return regions[block.reference, block.strand].on_axis(block.start, block.start + block.length)


def _covered(blocks: list[Block], regions: Regions, start: int, end: int) -> Iterator[Span]:
    """Where the bases from `start` to `end` of a transcript lie."""
    for block in blocks:
        first, last = max(start - block.offset, 0), min(end - block.offset, block.length)
        if first < last:
            origin, _ = _on_axis(block, regions)
            yield origin + first, origin + last


def _within(exons: list[Span], spans: list[Span]) -> list[Span]:
    shared = ((max(low, start), min(high, end)) for low, high in exons for start, end in spans)
    return [(start, end) for start, end in shared if start < end]


def _unplaced(blocks: list[Block], regions: Regions, length: int) -> Iterator[tuple[int, int]]:
    """Each place on the axis at which the transcript has bases that the genome lacks, and how many."""
    if blocks and blocks[0].offset >= SHORTEST_UNPLACED:
        yield _on_axis(blocks[0], regions)[0], blocks[0].offset
    for block, following in zip(blocks, [*(block.offset for block in blocks[1:]), length], strict=False):
        if (bases := following - block.offset - block.length) >= SHORTEST_UNPLACED:
            yield _on_axis(block, regions)[1], bases


def _junctions(graph: Json, placed: dict[str, list[Block]], regions: Regions, on_genome: bool) -> list[Json]:
    """One for each intron. Of the counts that several transcripts give it, the highest measured one."""
    supports = {(edge["source"], edge["target"]): edge["support"] for edge in graph["edges"]}
    lengths = [len(vertex["sequence"]) for vertex in graph["vertices"]]
    found: dict[Span, Json] = {}
    for transcript in graph["transcripts"]:
        offsets = _offsets(transcript["path"], lengths)
        for first, second in pairwise(placed[transcript["id"]]):
            intron = _on_axis(first, regions)[1], _on_axis(second, regions)[0]
            spliced = [len(piece.exons) for piece in pieces([first, second])] == [2]
            if not (spliced if on_genome else intron[0] < intron[1]):
                continue
            slack = SPLICE_SLACK if on_genome else 0
            counted, reads = _crossing(graph, supports, transcript["path"], offsets, second.offset, slack)
            start, end = sorted([first, second], key=lambda block: block.start)
            position = span(first.reference, start.start + start.length + 1, end.start) if on_genome else ""
            junction = {"span": intron, "counted": counted, "reads": reads, "position": position}
            found[intron] = max(
                found.get(intron, junction), junction, key=lambda each: (each["counted"], each["reads"])
            )
    return [found[intron] for intron in sorted(found)]


def _crossing(
    graph: Json, supports: dict[Span, int], path: list[int], offsets: list[int], at: int, slack: int
) -> tuple[bool, int]:
    """Whether the reads that cross a place in a transcript were counted, and their number or an estimate."""
    steps = range(bisect_left(offsets, at - slack, 1), bisect_right(offsets, at + slack, hi=len(path)))
    # Of several links close together, the weakest is the one that only this junction's reads take.
    if near := [supports.get((path[step - 1], path[step]), 0) for step in steps]:
        return True, min(near)
    step = bisect_right(offsets, at) - 1
    vertex = graph["vertices"][path[step]]
    for offset, reads in vertex.get("junction_reads", ()):
        if abs(offsets[step] + offset - at) <= slack:
            return True, reads
    return False, round(vertex["coverage"])
