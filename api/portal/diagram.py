"""Prepares a locus of graphs.json for drawing: the order of its vertices, their marks, and room for arcs.

Every vertex has a column to itself, so that each isoform's track lines up under the graph.
"""

import heapq
import re
from functools import reduce
from operator import or_
from typing import Any

from spata.model import Block
from spata.placement import SHORTEST_INTRON, Span, genome_gap, pieces

Json = dict[str, Any]


def diagram(graph: Json, locus_tpm: float, *, has_genome: bool) -> Json:
    blocks = [_blocks(vertex) for vertex in graph["vertices"]]
    lengths = [len(vertex["sequence"]) for vertex in graph["vertices"]]
    joins = [(edge["source"], edge["target"]) for edge in graph["edges"]]
    column = {vertex: place for place, vertex in enumerate(column_order(blocks, joins))}
    levels = arc_levels([(column[source], column[target]) for source, target in joins])
    missing = _missing(graph, blocks, lengths) if has_genome else [[] for _ in blocks]
    molecules = [
        0 if each["partial"] else sum(each["counts"]) / max(each["effective_length"], 1)
        for each in graph["transcripts"]
    ]
    tpm_per_molecule = locus_tpm / (sum(molecules) or 1)
    return {
        "id": graph["id"],
        "vertices": [
            vertex
            | {
                "column": column[number],
                "position": position(blocks[number]),
                "missing": missing[number],
                "filled": [run.span() for run in re.finditer("[a-z]+", vertex["sequence"])],
            }
            for number, vertex in enumerate(graph["vertices"])
        ],
        "edges": [
            edge | {"level": level, "intron": _intron(blocks[source], lengths[source], blocks[target])}
            for edge, level, (source, target) in zip(graph["edges"], levels, joins, strict=True)
        ],
        "transcripts": [
            each
            | {
                "position": position(_blocks(each)),
                "exons": sum(len(piece.exons) for piece in pieces(_blocks(each))),
                "tpm": level * tpm_per_molecule,
            }
            for each, level in zip(graph["transcripts"], molecules, strict=True)
        ],
    }


def position(blocks: list[Block]) -> str:
    """As a genome browser takes it, with the strand."""
    return "; ".join(
        f"{piece.reference}:{piece.start + 1:,}-{piece.end:,} ({'+' if piece.strand > 0 else '-'})"
        for piece in pieces(blocks)
    )


def column_order(blocks: list[list[Block]], joins: list[tuple[int, int]]) -> list[int]:
    """A topological order that follows the genome wherever the graph leaves a choice.

    Vertices must be numbered in some topological order. An unplaced one stays beside a neighbour.
    """
    successors: list[list[int]] = [[] for _ in blocks]
    waiting = [0] * len(blocks)
    ranks: dict[tuple[str, int], int] = {}
    places: dict[int, tuple[int, int]] = {}
    for vertex, own in enumerate(blocks):
        if own:
            first = own[0]
            rank = ranks.setdefault((first.reference, first.strand), len(ranks))
            places[vertex] = rank, first.start if first.strand > 0 else -first.start - first.length
    for source, target in sorted(joins):
        successors[source].append(target)
        waiting[target] += 1
        if source in places:
            places.setdefault(target, places[source])
    for source, target in sorted(joins, reverse=True):
        if target in places:
            places.setdefault(source, places[target])

    def entry(vertex: int) -> tuple[tuple[int, int], int]:
        return places.get(vertex, (len(ranks), 0)), vertex

    ready = sorted(entry(vertex) for vertex, count in enumerate(waiting) if not count)
    order = []
    while ready:
        _, vertex = heapq.heappop(ready)
        order.append(vertex)
        for target in successors[vertex]:
            waiting[target] -= 1
            if not waiting[target]:
                heapq.heappush(ready, entry(target))
    return order


def arc_levels(spans: list[Span]) -> list[int]:
    """For edges between columns, heights at which no two run together.

    Neighbours are joined at 0. Other edges, shortest first, take the first free of 1, -1, 2, -2 and so on.
    """
    taken = [0] * max((end for _, end in spans), default=0)
    levels = [0] * len(spans)
    for edge, (start, end) in sorted(enumerate(spans), key=lambda item: item[1][1] - item[1][0]):
        if end - start > 1:
            busy = reduce(or_, taken[start:end])
            free = ~busy & (busy + 1)
            taken[start:end] = [bits | free for bits in taken[start:end]]
            height, above = divmod(free.bit_length(), 2)
            levels[edge] = height + 1 if above else -height
    return levels


def _blocks(owner: Json) -> list[Block]:
    return [Block(**block) for block in owner["blocks"]]


def _missing(graph: Json, blocks: list[list[Block]], lengths: list[int]) -> list[list[Span]]:
    """Each vertex's bases that neither it nor a transcript through it places on the genome."""
    placed = [_mask(own, length) for own, length in zip(blocks, lengths, strict=True)]
    for transcript in graph["transcripts"]:
        mask = _mask(_blocks(transcript), transcript["length"])
        for vertex in transcript["path"]:
            placed[vertex] |= mask & ((1 << lengths[vertex]) - 1)
            mask >>= lengths[vertex]
    return [
        [run.span() for run in re.finditer("0+", f"{mask:0{length}b}"[::-1])]
        for mask, length in zip(placed, lengths, strict=True)
    ]


def _mask(blocks: list[Block], length: int) -> int:
    """A bit for each base, set where a block covers it."""
    return sum(((1 << block.length) - 1) << block.offset for block in blocks) & ((1 << length) - 1)


def _intron(source: list[Block], source_length: int, target: list[Block]) -> int | None:
    """The genome bases that an edge splices out: 0 inside an exon, None if the genome cannot tell."""
    gap = genome_gap(source[-1], target[0]) if source and target else None
    if gap is None:
        return None
    gap -= source_length - source[-1].offset - source[-1].length + target[0].offset
    return gap if gap >= SHORTEST_INTRON else 0
