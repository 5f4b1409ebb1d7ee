"""The default choice of paths: the few that best explain the reads and pairs.

The score of a set of paths is its log-likelihood (see mixture.py) less a cost for each path. The search
adds, replaces, crosses and removes paths while the score rises. The costs are the prior: a transcript
seldom ends inside another, keeps an intron, or skips genome without splice signals. They grow with
depth, because deep coverage makes every bias look significant.
"""

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms._mixture import Mixture
from spata.assemble.isoforms._proposals import Proposer
from spata.assemble.isoforms._search import Search
from spata.assemble.isoforms.pieces import Link, PieceGraph
from spata.profile.model import Profile

PATH_COST, PATH_DEPTH_COST = 2.5, 0.002
"""Of any path: less than one read across a new junction earns. The second is per unit of coverage."""
END_COST, END_DEPTH_COST = 2.5, 0.01
"""Of starting or ending inside the graph; and for each read that goes on past that place.

It is paid again where no step in coverage is seen, and once more at the very edge of an exon.
"""
SINGLE_END_DEPTH_COST = 0.1
"""In its place for single reads, which show only one end of each fragment and so blur the steps."""
SHARP = 6.0
"""The sharpness at which a step has shed half of the second payment."""
LAST_EXON = 0.5
"""The share of the cost that is paid for an end in a first or last exon, which changes no splicing."""
NESTED_COST, NESTED_DEPTH_COST = 20.0, 0.5
"""Added, times the library's roughness, for a path that is only a part of another."""
DRIFT = 0.1
"""Added to the roughness there: even a smooth library drifts along a transcript, and a biased one more."""
RAMP, RAMP_COST, RAMP_DEPTH_COST = 150, 10.0, 0.3
"""Added for an end within so many bases of a dead end at which single reads thin out anyway."""
INTRON_COST = 3.0
"""Of entering or leaving what seems to be an intron."""
ODD_JOINT_COST = 4.0
"""Of an edge that skips genome without splice signals."""
KNOWN_SHARE = 0.25
"""The share of its cost that an annotated transcript pays."""
BUDGET = 400_000_000
"""Steps, of about a nanosecond each."""
SPARE = 2000
"""Steps for each fragment that may go to escaping local optima, so that deep genes get more care."""


def choose_paths(
    graph: PieceGraph, mixture: Mixture, introns: list[float], profile: Profile
) -> tuple[Search, bool]:
    """Return the search, which holds the paths, and whether it ended within its budget."""
    starts, nested_starts = _end_costs(graph, profile, backwards=True)
    ends, nested_ends = _end_costs(graph, profile, backwards=False)
    proposer = Proposer(
        mixture,
        [(*link[:3], link.joint.strand, _link_cost(link, introns)) for link in graph.links],
        np.array([piece.strand for piece in graph.pieces], np.int8),
        starts,
        ends,
        np.array([PATH_COST + PATH_DEPTH_COST * piece.coverage for piece in graph.pieces]),
        nested_starts,
        nested_ends,
    )
    for path in graph.known:
        proposer.hint(path, KNOWN_SHARE)
    search = Search(mixture, proposer)
    return search, search.run(BUDGET, int(SPARE * graph.classes.counts.sum()))


def _link_cost(link: Link, introns: list[float]) -> float:
    crosses = bool(introns[link.source]) != bool(introns[link.target])
    return INTRON_COST * crosses + ODD_JOINT_COST * link.joint.odd


def _end_costs(graph: PieceGraph, profile: Profile, *, backwards: bool) -> NDArray[np.float64]:
    """Two rows: the cost of stopping at each piece; and what is added for a path that is part of another."""
    onward: list[list[tuple[int, Link]]] = [[] for _ in graph.pieces]
    for link in graph.links:
        here, beyond = (link.target, link.source) if backwards else (link.source, link.target)
        onward[here].append((beyond, link))
    depth_cost = END_DEPTH_COST if profile.paired else SINGLE_END_DEPTH_COST
    drift = DRIFT * max(profile.three_prime_bias, 1 / profile.three_prime_bias)
    costs, nested, last_exon = [0.0] * len(onward), [0.0] * len(onward), [True] * len(onward)
    for number in range(len(onward))[:: 1 if backwards else -1]:
        if not onward[number]:
            continue
        reads = spliced = sound = 0.0
        for beyond, (_, _, support, joint) in onward[number]:
            reads += max(support, 1)
            spliced += support * joint.spliced
            sound += not joint.odd
            plain = last_exon[beyond] and not (joint.spliced or graph.pieces[beyond].strand)
            last_exon[number] = plain and len(onward[number]) == 1
        nested[number] = (profile.roughness + drift) * (NESTED_COST + NESTED_DEPTH_COST * reads)
        step = graph.pieces[number].rise if backwards else graph.pieces[number].fall
        payments = 1 + spliced / reads + (1 / (1 + (step.sharpness / SHARP) ** 2) if step else 1)
        reads *= min(1, 2 * step.ratio) if step else 1
        if sound:
            costs[number] = (
                payments * (END_COST + depth_cost * reads) * (LAST_EXON if last_exon[number] else 1)
            )
    return np.array([costs + _ramp_costs(graph, onward, profile, backwards=backwards), nested])


def _ramp_costs(
    graph: PieceGraph, onward: list[list[tuple[int, Link]]], profile: Profile, *, backwards: bool
) -> NDArray[np.float64]:
    """Stranded single reads see one end of each fragment, and so thin out at a transcript's other end."""
    costs, distances = np.zeros(len(onward)), [0] * len(onward)
    if profile.paired or not profile.stranded or (1 if backwards else -1) in profile.senses:
        return costs
    for number in range(len(onward))[:: 1 if backwards else -1]:
        if onward[number]:
            beyond, link = max(onward[number], key=lambda step: step[1].support)
            distances[number] = distances[beyond] + len(graph.pieces[beyond].sequence)
            if distances[number] < RAMP and not link.joint.odd:
                costs[number] = RAMP_COST + RAMP_DEPTH_COST * graph.pieces[number].coverage
    return costs
