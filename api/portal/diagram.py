"""Prepares a locus of graphs.json for drawing: its layout, and what the genome says of each part."""

import re
from itertools import accumulate, pairwise
from typing import Any

from api.portal.columns import arc_levels, column_order
from api.portal.wording import span
from spata.model import Block
from spata.placement import SHORTEST_INTRON, Span, genome_gap, pieces

SPLICE_SLACK = 8
"""Exons often begin with the same few bases as the intron before them, so the graph branches a little off
the splice site. An intron this near to a join is shown on the join."""

Json = dict[str, Any]


def diagram(graph: Json, locus_tpm: float, *, has_genome: bool) -> Json:
    blocks = [_blocks(vertex) for vertex in graph["vertices"]]
    lengths = [len(vertex["sequence"]) for vertex in graph["vertices"]]
    joins = [(edge["source"], edge["target"]) for edge in graph["edges"]]
    column = {vertex: place for place, vertex in enumerate(column_order(blocks, joins))}
    levels = arc_levels([(column[source], column[target]) for source, target in joins])
    missing = _missing(graph, blocks, lengths) if has_genome else [[] for _ in blocks]
    transcripts = [
        _without_blocks(each) | {"introns": _introns_of_joins(each["path"], _blocks(each), lengths, column)}
        for each in _described(graph["transcripts"], locus_tpm)
    ]
    introns = {
        join: intron
        for each in reversed(transcripts)
        for join, intron in zip(pairwise(each["path"]), each["introns"], strict=True)
    }
    for source, target in set(joins) - introns.keys():
        after = [block._replace(offset=lengths[source] + block.offset) for block in blocks[target]]
        (introns[source, target],) = _introns_of_joins(
            [source, target], blocks[source] + after, lengths, column
        )
    return {
        "id": graph["id"],
        "vertices": [
            _without_blocks(vertex)
            | {
                "column": column[number],
                "position": _position(blocks[number]),
                "introns": [
                    offset
                    for offset, intron in _breaks(blocks[number])
                    if intron and SPLICE_SLACK < offset < lengths[number] - SPLICE_SLACK
                ],
                "missing": missing[number],
                "filled": [run.span() for run in re.finditer("[a-z]+", vertex["sequence"])],
            }
            for number, vertex in enumerate(graph["vertices"])
        ],
        "edges": [
            edge | {"level": level, "intron": introns[join]}
            for edge, level, join in zip(graph["edges"], levels, joins, strict=True)
        ],
        "transcripts": transcripts,
    }


def _described(transcripts: list[Json], locus_tpm: float) -> list[Json]:
    """By gene, then by share of its TPM. Partial ones come last and have neither, as in abundance.tsv."""
    genes = list(dict.fromkeys(each["gene_id"] for each in transcripts))
    ordered = sorted(
        transcripts, key=lambda each: (genes.index(each["gene_id"]), each["partial"], -each["share"])
    )
    molecules = [
        0 if each["partial"] else sum(each["counts"]) / max(each["effective_length"], 1) for each in ordered
    ]
    of_gene = dict.fromkeys(genes, 0.0)
    for each, level in zip(ordered, molecules, strict=True):
        of_gene[each["gene_id"]] += level
    tpm_per_molecule = locus_tpm / (sum(molecules) or 1)
    return [
        each
        | {
            "position": _position(_blocks(each)),
            "exons": sum(len(piece.exons) for piece in pieces(_blocks(each))),
            "tpm": level * tpm_per_molecule,
            "share": level / (of_gene[each["gene_id"]] or 1),
        }
        for each, level in zip(ordered, molecules, strict=True)
    ]


def _blocks(owner: Json) -> list[Block]:
    return [Block(**block) for block in owner["blocks"]]


def _without_blocks(owner: Json) -> Json:
    """Blocks are most of a large locus's JSON, and the page has no use for them."""
    return {key: value for key, value in owner.items() if key != "blocks"}


def _position(blocks: list[Block]) -> str:
    return "; ".join(
        f"{span(piece.reference, piece.start + 1, piece.end)} ({'+' if piece.strand > 0 else '-'})"
        for piece in pieces(blocks)
    )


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


def _breaks(blocks: list[Block]) -> list[tuple[int, int | None]]:
    """Each offset at which an exon ends, with the intron's length, or None for a jump to another place."""
    breaks: list[tuple[int, int | None]] = []
    for first, second in pairwise(blocks):
        gap = genome_gap(first, second)
        intron = None if gap is None else gap - (second.offset - first.offset - first.length)
        if intron is None or intron >= SHORTEST_INTRON:
            breaks.append((second.offset, intron))
    return breaks


def _introns_of_joins(
    path: list[int], blocks: list[Block], lengths: list[int], column: dict[int, int]
) -> list[int | None]:
    """The genome bases spliced out at each join: 0 inside an exon, and None where the genome cannot tell."""
    *ends, length = accumulate(lengths[vertex] for vertex in path)
    placed = _mask(blocks, length)
    introns: list[int | None] = [0 if placed >> (end - 1) & 0b11 == 0b11 else None for end in ends]
    for offset, intron in _breaks(blocks):
        if near := [step for step, end in enumerate(ends) if abs(end - offset) <= SPLICE_SLACK]:
            # The join that passes over most columns is the one that a reader takes for the intron.
            step = min(near, key=lambda at: (column[path[at]] - column[path[at + 1]], abs(ends[at] - offset)))
            introns[step] = intron
    return introns
