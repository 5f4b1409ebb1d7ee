"""The default choice of paths: the few that best explain the reads and pairs.

The score of a set of paths is its likelihood (see mixture.py) less a cost for each path. The search
adds, replaces, crosses and removes paths while the score rises. Costs grow with depth, because deep
coverage makes every bias look significant.
"""

import numpy as np

from spata.assemble._mixture import Mixture
from spata.assemble._proposals import Proposer
from spata.assemble._search import Search
from spata.assemble.pieces import Link, Path, PieceGraph
from spata.assemble.profile import Profile
from spata.assemble.steps import Step

PATH_COST = 4.0
PATH_DEPTH_COST = 0.005
END_COST = 3.0
END_DEPTH_COST = 0.01
BLUNT_END_COST = 3.0
BLUNT_DEPTH_COST = 0.01
NESTED_COST = 20.0
NESTED_DEPTH_COST = 0.5
END_ROUGH_COST = 0.0
INTRON_COST = 3.0
INTRON_DEPTH_COST = 0.0
SHARP = 6.0
ODD_JOINT_COST = 4.0
"""Of an edge that skips genome without splice signals."""
BUDGET = 400_000_000
"""Steps, of about a nanosecond."""


def choose_paths(
    graph: PieceGraph, mixture: Mixture, introns: list[float], profile: Profile
) -> tuple[list[Path], bool]:
    """Return the paths, and whether the search ended within its budget."""
    pieces = graph.pieces
    before, after = [0.0] * len(pieces), [0.0] * len(pieces)
    for source, target, support, _ in graph.links:
        after[source] += max(support, 1)
        before[target] += max(support, 1)
    starts = np.array(
        [_end_costs(piece.rise, passing, profile) for piece, passing in zip(pieces, before, strict=True)]
    )
    ends = np.array(
        [_end_costs(piece.fall, passing, profile) for piece, passing in zip(pieces, after, strict=True)]
    )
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
    return Search(mixture, proposer).run(BUDGET)


def _link_cost(link: Link, introns: list[float]) -> float:
    into, out_of = introns[link.target], introns[link.source]
    cost = INTRON_COST + INTRON_DEPTH_COST * max(into, out_of) if bool(into) != bool(out_of) else 0
    return cost + ODD_JOINT_COST * link.joint.odd


def _end_costs(step: Step | None, passing: float, profile: Profile) -> tuple[float, float]:
    """Of stopping where `passing` reads go on; and what is added for a path that is part of another."""
    if not passing:
        return 0.0, 0.0
    bluntness = 1 / (1 + (step.sharpness / SHARP) ** 2) if step else 1
    nested = profile.roughness * (NESTED_COST + NESTED_DEPTH_COST * passing)
    passing *= min(1, 2 * step.ratio) if step else 1
    return END_COST + END_ROUGH_COST * profile.roughness + END_DEPTH_COST * passing + bluntness * (
        BLUNT_END_COST + BLUNT_DEPTH_COST * passing
    ), nested
