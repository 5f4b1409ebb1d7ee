"""The features that say how a candidate stands beside the other paths of its graph."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import get_args

from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import Link, PieceGraph
from spata.assemble.isoforms.proposals import Candidate, Proposals
from spata.assemble.isoforms.reshaping import Origin
from spata.assemble.isoforms.standings import NEAR_MISS

Features = dict[str, float]

COVERAGE_FLOOR = 0.05
"""Keeps ratios finite for a path that the likelihood gives nothing."""
SURE = 1e6
"""A gain in log-likelihood that stands for any greater one."""
PROTEIN_END = 24
"""Bases by which two coding parts are seen to stop alike."""
_ORIGINS = {own: {f"is_{origin}": origin == own for origin in get_args(Origin)} for own in get_args(Origin)}


def rivalry(
    candidate: Candidate, proposals: Proposals, links: list[Link], coding: Callable[[Call], bytes]
) -> Features:
    call, appraisal, graph = candidate.call, candidate.appraisal, proposals.graph
    own, fragments = set(call.path), max(appraisal.fragments, 0.1)
    rivals = [
        other.call
        for rank, other in enumerate(proposals.chosen)
        if not (appraisal.replaces and rank == appraisal.parent) and not own.isdisjoint(other.call.path)
    ]
    deeper = [rival for rival in rivals if rival.coverage > call.coverage]
    main = max(rivals, key=lambda rival: rival.coverage, default=None)
    parent = proposals.chosen[appraisal.parent].call if appraisal.parent >= 0 else call
    taken = {step for rival in deeper for step in pairwise(rival.path)}
    new = [link for link in links if link[:2] not in taken] if deeper else []
    junctions = [link.support for link in new if link.joint.spliced]
    shares = [_fork_share(graph, link) for link in links]
    protein, mains = coding(call) if main or parent is not call else b"", coding(main) if main else b""
    coverage, length = max(call.coverage, COVERAGE_FLOOR), len(call.sequence)
    return {
        **_ORIGINS[candidate.origin],
        "replaces": appraisal.replaces,
        "gain": min(appraisal.gain, SURE),
        "gain_per_fragment": min(appraisal.gain / fragments, SURE),
        "net_gain": min(appraisal.added, SURE),
        "path_cost": appraisal.gain - appraisal.added if graph.links else 0,
        "replacing_gain": max(appraisal.replaced, 10 * NEAR_MISS),
        **candidate.standing._asdict(),
        "own_fragments": appraisal.own_fragments,
        "own_fragment_share": appraisal.own_fragments / fragments,
        "rivals": len(rivals),
        "deeper_rivals": len(deeper),
        "share": coverage / (coverage + math.fsum([rival.coverage for rival in rivals])),
        "own_bases": graph.length(own.difference(*(rival.path for rival in rivals))) / length,
        "length_of_main": length / len(main.sequence) if main else -1,
        "codons_of_main": len(protein) / max(len(mains), 1) if main else -1,
        "same_stop_codon": protein[-PROTEIN_END:] == mains[-PROTEIN_END:] if main else -1,
        "bases_gained": graph.length(own.difference(main.path)) if main else -1,
        "bases_skipped": graph.length(set(_between(main, call)) - own) if main else -1,
        "length_of_parent": length / len(parent.sequence),
        "codons_of_parent": len(protein) / max(len(coding(parent)), 1) if parent is not call else 1,
        "nested": any(own.issubset(rival.path) and own.issuperset(_between(rival, call)) for rival in rivals),
        "shared_ends": sum(any(rival.path[side] == call.path[side] for rival in deeper) for side in (0, -1)),
        "departures": _departures(links, taken) if deeper else 0,
        "new_junctions": len(junctions),
        "new_junction_reads": min(junctions, default=-1),
        "new_link_depth": min([link.support for link in new]) / coverage if new else -1,
        "weakest_link_depth": min([link.support for link in links]) / coverage if links else -1,
        "weakest_fork": min(shares, default=1),
        "fork_surprise": -math.fsum(map(math.log, shares)),
    }


def _fork_share(graph: PieceGraph, link: Link) -> float:
    """Of the reads that leave its source or enter its target, whichever are more."""
    leaving, entering = graph.onward[link.source], graph.inward[link.target]
    if len(leaving) == len(entering) == 1:
        return 1
    most = max(sum([other.support for other in leaving]), sum([other.support for other in entering]))
    return (link.support + 0.5) / (most + 0.5)


def _between(rival: Call, call: Call) -> list[int]:
    return [piece for piece in rival.path if call.path[0] <= piece <= call.path[-1]]


def _departures(links: list[Link], taken: set[tuple[int, int]]) -> int:
    """The separate stretches in which it leaves the links that are taken."""
    shared = [True, *(link[:2] in taken for link in links)]
    return sum(before and not now for before, now in pairwise(shared))
