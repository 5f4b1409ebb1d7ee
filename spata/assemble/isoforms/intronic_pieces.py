"""Which pieces of a graph are the inside of an intron, where pre-mRNA makes a high background."""

from spata.assemble.isoforms.pieces import PieceGraph

OWN_SPLICING = 0.3
"""A piece is an exon if spliced reads that enter or leave it come to this share of its coverage."""
MOST_RETAINED = 0.6
"""So is a piece with this much coverage for each read that splices it out, beyond what pre-mRNA may give."""
CARRY = 200
"""Bases from a junction over which its reads vouch for an exon."""


def intron_depths(graph: PieceGraph, pre_mrna: float = 0) -> list[float]:
    """For each piece, the reads that splice it out; 0 unless it seems to be intron. See `Background`."""
    count = len(graph.pieces)
    leaving, entering = [0.0] * count, [0.0] * count
    for source, target, support, joint in graph.links:
        if joint.spliced and not joint.odd:
            leaving[source] += support
            entering[target] += support
    unspliced = [(link.source, link.target) for link in graph.links if not link.joint.spliced]
    backwards = [(target, source) for source, target in reversed(unspliced)]
    own = map(max, _carry(unspliced, entering, leaving, graph), _carry(backwards, leaving, entering, graph))
    exonic = [
        bool(piece.strand) or reads >= OWN_SPLICING * max(piece.coverage, 1)
        for piece, reads in zip(graph.pieces, own, strict=True)
    ]
    most = MOST_RETAINED + 2 * pre_mrna
    after_donor = _spread(unspliced, leaving, exonic, graph, most)
    before_acceptor = _spread(backwards, entering, exonic, graph, most)
    return list(map(max, after_donor, before_acceptor))


def _carry(
    links: list[tuple[int, int]], arriving: list[float], departing: list[float], graph: PieceGraph
) -> list[float]:
    """The spliced reads that arrive at each piece, or shortly before it with no junction to leave by."""
    reads, travelled = list(arriving), [0] * len(arriving)
    for source, target in links:
        distance = travelled[source] + len(graph.pieces[source].sequence)
        near = distance + len(graph.pieces[target].sequence) <= CARRY
        if near and not departing[source] and reads[source] > reads[target]:
            reads[target], travelled[target] = reads[source], distance
    return reads


def _spread(
    links: list[tuple[int, int]], spliced: list[float], exonic: list[bool], graph: PieceGraph, most: float
) -> list[float]:
    depths = [0.0] * len(exonic)
    for source, target in links:
        depth = max(depths[source], spliced[source])
        if not exonic[target] and graph.pieces[target].coverage < most * depth:
            depths[target] = max(depths[target], depth)
    return depths
