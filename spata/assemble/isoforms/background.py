"""The reads of a graph that no mature transcript gave: pre-mRNA, genomic DNA and artifacts.

Pre-mRNA runs through every splice site of a gene alike, where a retained intron is one of many. So a gene's
rate is that of its typical site, and the library's rate stands in for the sites that it lacks.
"""

import math
from statistics import median
from typing import NamedTuple

from spata.assemble.isoforms.intronic_pieces import intron_depths
from spata.assemble.isoforms.pieces import PieceGraph
from spata.profile.model import Profile

PRIOR_SITES = 3
"""The library's rate counts as this many splice sites of each gene."""
REACH = 2000
"""Bases over which a gene's depth fades as the measure of its neighbours' background."""


class Background(NamedTuple):
    pre_mrna: float
    """The reads that run on into an intron, for each that splices it out."""
    introns: list[float]
    """For each piece, the reads that splice it out; 0 unless it seems to be intron."""
    nearby: list[float]
    """For each piece, the coverage of the deepest pieces around it, faded by distance."""


def find_background(graph: PieceGraph, profile: Profile) -> Background:
    if not graph.links:
        return Background(profile.pre_mrna, [0.0], [graph.pieces[0].coverage])
    ratios = [unspliced / spliced for unspliced, spliced in splice_sites(graph)] + [
        profile.pre_mrna
    ] * PRIOR_SITES
    rate = max(median(ratios), profile.pre_mrna / 2)
    return Background(rate, intron_depths(graph, rate), _nearby_depths(graph))


def splice_sites(graph: PieceGraph) -> list[tuple[float, float]]:
    """The unspliced and the spliced reads at each site that the gene's deeper isoforms use."""
    reads = [[0.0, 0.0] for _ in range(2 * len(graph.pieces))]
    for source, target, support, joint in graph.links:
        reads[2 * source][joint.spliced] += support
        reads[2 * target + 1][joint.spliced] += support
    sites = [(unspliced, spliced) for unspliced, spliced in reads if spliced]
    sites += [(0.0, spliced) for piece in graph.pieces for _, spliced in piece.junctions if spliced] * 2
    least = max((spliced for _, spliced in sites), default=0) / 4
    return [site for site in sites if site[1] >= least]


def _nearby_depths(graph: PieceGraph) -> list[float]:
    depths = [piece.coverage for piece in graph.pieces]
    fades = [math.exp(-len(piece.sequence) / REACH) for piece in graph.pieces]
    for source, target, _, _ in graph.links:
        depths[target] = max(depths[target], depths[source] * fades[target])
    for source, target, _, _ in reversed(graph.links):
        depths[source] = max(depths[source], depths[target] * fades[source])
    return depths
