"""Prepares a locus of graphs.json for drawing: the order of its vertices, their marks, and room for arcs.

Every vertex has a column to itself, so that each isoform's track lines up under the graph.
"""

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
    genes = list(dict.fromkeys(each["gene_id"] for each in graph["transcripts"]))
    transcripts = sorted(
        graph["transcripts"], key=lambda each: (genes.index(each["gene_id"]), each["partial"], -each["share"])
    )
    molecules = [
        0 if each["partial"] else sum(each["counts"]) / max(each["effective_length"], 1)
        for each in transcripts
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
            for each, level in zip(transcripts, molecules, strict=True)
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

    Vertices are taken by place, each just after the ancestors that it still lacks, so that one which is
    unplaced or lies far away stands beside its neighbour. They must be numbered in some topological order.
    """
    predecessors: list[list[int]] = [[] for _ in blocks]
    for source, target in joins:
        predecessors[target].append(source)
    places = _places(blocks, predecessors, {source for source, _ in joins})
    order: dict[int, None] = {}
    waiting = sorted(range(len(blocks)), key=places.__getitem__)[::-1]
    while waiting:
        if lacking := [vertex for vertex in predecessors[waiting[-1]] if vertex not in order]:
            waiting += sorted(lacking, key=places.__getitem__, reverse=True)
        else:
            order.setdefault(waiting.pop())
    return list(order)


def _places(
    blocks: list[list[Block]], predecessors: list[list[int]], continued: set[int]
) -> list[tuple[int, int]]:
    """Sort keys: a strand of a reference, in order of appearance, and the distance along it."""
    strands: dict[tuple[str, int], int] = {}
    nowhere = len(blocks)
    places: list[tuple[int, int]] = []
    for vertex, (own, before) in enumerate(zip(blocks, predecessors, strict=True)):
        if own:
            _, length, reference, start, strand = own[0]
            along = start if strand > 0 else -start - length
            places.append((strands.setdefault((reference, strand), len(strands)), along))
        elif not before:
            places.append((nowhere + 1, vertex))
        elif vertex in continued:
            places.append((nowhere, vertex))
        else:
            places.append(max(places[source] for source in before))
    return places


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
