"""The default choice of paths: the few that best explain the reads and pairs.

The score of a set of paths is its likelihood (see mixture.py) less a cost for each path. The search
adds, replaces, crosses and removes paths while the score rises. Costs grow with depth, because deep
coverage makes every bias look significant.
"""

import numpy as np
from numpy.typing import NDArray

from spata.assemble._mixture import Mixture
from spata.assemble._proposals import Proposer
from spata.assemble._search import Search
from spata.assemble.pieces import Link, Path, PieceGraph
from spata.assemble.profile import Profile

PATH_COST = 2.0
PATH_DEPTH_COST = 0.002
END_COST = 2.0
END_DEPTH_COST = 0.01
BLUNT_END_COST = 2.0
BLUNT_DEPTH_COST = 0.01
NESTED_COST = 20.0
NESTED_DEPTH_COST = 0.5
END_ROUGH_COST = 0.0
INTRON_COST = 3.0
INTRON_DEPTH_COST = 0.0
AT_JUNCTION = 1.0
LAST_EXON = 0.5
SHARP = 6.0
ODD_JOINT_COST = 4.0
"""Of an edge that skips genome without splice signals."""
SPARE = 2000
BUDGET = 400_000_000
"""Steps, of about a nanosecond."""


def choose_paths(
    graph: PieceGraph, mixture: Mixture, introns: list[float], profile: Profile
) -> tuple[list[Path], bool]:
    """Return the paths, and whether the search ended within its budget."""
    pieces = graph.pieces
    starts = _end_costs(graph, profile, backwards=True)
    ends = _end_costs(graph, profile, backwards=False)
    proposer = Proposer(
        mixture,
        [
            (link.source, link.target, link.support, link.joint.strand, _link_cost(link, introns))
            for link in graph.links
        ],
        np.array([piece.strand for piece in pieces], np.int8),
        starts[:, 0].copy(),
        ends[:, 0].copy(),
        np.array([PATH_COST + PATH_DEPTH_COST * piece.coverage for piece in pieces]),
        starts[:, 1].copy(),
        ends[:, 1].copy(),
    )
    return Search(mixture, proposer).run(BUDGET, int(SPARE * graph.classes.counts.sum()))


def _link_cost(link: Link, introns: list[float]) -> float:
    into, out_of = introns[link.target], introns[link.source]
    cost = INTRON_COST + INTRON_DEPTH_COST * max(into, out_of) if bool(into) != bool(out_of) else 0
    return cost + ODD_JOINT_COST * link.joint.odd


def _end_costs(graph: PieceGraph, profile: Profile, *, backwards: bool) -> NDArray[np.float64]:
    """For each piece: the cost of stopping there; and what is added for a path that is part of another."""
    count = len(graph.pieces)
    sound = [False] * count
    passing, spliced, branches, last_exon = [0.0] * count, [0.0] * count, [0] * count, [True] * count
    for source, target, support, joint in graph.links if backwards else reversed(graph.links):
        here, beyond = (target, source) if backwards else (source, target)
        passing[here] += max(support, 1)
        sound[here] |= not joint.odd
        spliced[here] += support * joint.spliced
        branches[here] += 1
    for source, target, _, joint in graph.links if backwards else reversed(graph.links):
        here, beyond = (target, source) if backwards else (source, target)
        last_exon[here] = (
            branches[here] == 1 and last_exon[beyond] and not (joint.spliced or graph.pieces[beyond].strand)
        )
    costs = np.zeros((count, 2))
    for number, piece in enumerate(graph.pieces):
        if reads := passing[number]:
            step = piece.rise if backwards else piece.fall
            nested = profile.roughness * (NESTED_COST + NESTED_DEPTH_COST * reads)
            bluntness = 1 / (1 + (step.sharpness / SHARP) ** 2) if step else 1
            bluntness += AT_JUNCTION * spliced[number] / reads
            reads *= min(1, 2 * step.ratio) if step else 1
            cost = END_COST + END_DEPTH_COST * reads + bluntness * (BLUNT_END_COST + BLUNT_DEPTH_COST * reads)
            cost *= 1 + END_ROUGH_COST * profile.roughness
            costs[number] = cost * (LAST_EXON if last_exon[number] else 1) * sound[number], nested
    return costs
