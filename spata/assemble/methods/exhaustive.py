"""SPATA as published: every path from a source of the isoform graph to a sink is a transcript."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from spata.assemble.evidence.placer import Placer
from spata.assemble.isoforms.background import find_background
from spata.assemble.isoforms.candidates import MIN_LENGTH, Call
from spata.assemble.isoforms.counting import count
from spata.assemble.isoforms.mixture import make_mixture
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.methods.strategy import Strategy
from spata.profile.model import Profile

MAX_PATHS = 100
"""For one graph. Seven independent choices pass it, and short reads cannot share out fragments among more."""

Edges = Sequence[tuple[int, int, float]]
"""Source, target and reads, sorted, between vertices that are numbered in topological order."""


def call_every_path(
    graph: PieceGraph, placer: Placer | None, profile: Profile
) -> tuple[list[Call], list[str]]:
    edges = [(link.source, link.target, link.support) for link in graph.links]
    paths, complete = list_paths(len(graph.pieces), edges)
    calls = [Call.of(graph, path, placer) for path in paths if graph.length(path) >= MIN_LENGTH]
    count(calls, graph, make_mixture(graph, find_background(graph, profile), profile), profile)
    return calls, [] if complete else ["too_many_paths"]


def list_paths(vertices: int, edges: Edges, most: int = MAX_PATHS) -> tuple[list[Path], bool]:
    """Every source-to-sink path and True; or, if there are over `most`, a cover of the edges and False."""
    successors: list[list[int]] = [[] for _ in range(vertices)]
    for source, target, _ in edges:
        successors[source].append(target)
    sources = sorted(set(range(vertices)) - {target for _, target, _ in edges})
    onward = [1] * vertices
    for vertex in reversed(range(vertices)):
        onward[vertex] = min(most + 1, sum(onward[target] for target in successors[vertex]) or 1)
    if sum(onward[source] for source in sources) > most:
        return _cover(edges, most), False
    return list(_walk(sources, successors)), True


def _walk(sources: list[int], successors: list[list[int]]) -> Iterator[Path]:
    path: list[int] = []
    stack = [(source, 0) for source in reversed(sources)]
    while stack:
        vertex, depth = stack.pop()
        path[depth:] = [vertex]
        stack += [(target, depth + 1) for target in reversed(successors[vertex])]
        if not successors[vertex]:
            yield tuple(path)


def _cover(edges: Edges, most: int) -> list[Path]:
    """The likeliest path through each edge that no earlier path uses, the best-supported edges first."""
    following = _likeliest_steps(edges[::-1])
    preceding = _likeliest_steps(sorted((target, source, reads) for source, target, reads in edges))
    paths: list[Path] = []
    covered: set[tuple[int, int]] = set()
    for source, target, _ in sorted(edges, key=lambda edge: -edge[2]):
        if (source, target) not in covered:
            paths.append((*_follow(source, preceding)[::-1], *_follow(target, following)))
            covered.update(pairwise(paths[-1]))
            if len(paths) == most:
                break
    return paths


def _likeliest_steps(edges: Edges) -> dict[int, int]:
    """Where each vertex goes next on the walk to a dead end that reads make likeliest.

    All edges out of a vertex must come before any edge into it.
    """
    totals: dict[int, float] = {}
    for here, _, reads in edges:
        totals[here] = totals.get(here, 0) + reads + 1
    steps: dict[int, int] = {}
    scores: dict[int, float] = {}
    for here, there, reads in edges:
        score = math.log((reads + 1) / totals[here]) + scores.get(there, 0)
        if score > scores.get(here, -math.inf):
            scores[here], steps[here] = score, there
    return steps


def _follow(vertex: int, steps: dict[int, int]) -> list[int]:
    path = [vertex]
    while path[-1] in steps:
        path.append(steps[path[-1]])
    return path


EXHAUSTIVE = Strategy(call_every_path)
