"""What else a bin has assembled near each of its graphs, on the genome.

Faint sequence that stops just short of more is one gene with a gap. Inside a deeper gene, it is intron.
"""

from collections.abc import Iterator
from typing import NamedTuple

from spata.assemble.isoforms.proposals import Proposals

FAR = 20_000
"""Bases beyond which a neighbour says nothing."""

Span = tuple[int, int, int]
"""A graph's first and last position, and its number."""


class Neighbours(NamedTuple):
    below: int = FAR
    above: int = FAR
    """The bases to the nearest other graph on each side, on the forward strand."""
    host: float = 0
    """The coverage of the deepest other graph that spans this one."""


def find_neighbours(graphs: list[Proposals]) -> list[Neighbours]:
    if len(graphs) < 2:
        return [Neighbours()] * len(graphs)
    extents = [_extent(own) for own in graphs]
    depths = [max([one.call.coverage for one in own.chosen], default=0) for own in graphs]
    return neighbours_of(extents, depths)


def neighbours_of(extents: list[tuple[int, int]], depths: list[float]) -> list[Neighbours]:
    placed = [(low, high, number) for number, (low, high) in enumerate(extents) if low >= 0]
    below, above, hosts = [FAR] * len(depths), [FAR] * len(depths), [0.0] * len(depths)
    for (low, high, number), (later_low, later_high, later) in _near_pairs(placed):
        if low < later_low and high < later_high:
            below[later], above[number] = (
                min(below[later], later_low - high),
                min(above[number], later_low - high),
            )
        if high >= later_high:
            hosts[later] = max(hosts[later], depths[number])
        if low == later_low:
            hosts[number] = max(hosts[number], depths[later])
    return list(map(Neighbours, below, above, hosts))


def _near_pairs(spans: list[Span]) -> Iterator[tuple[Span, Span]]:
    """Those that overlap or lie less than `FAR` apart, each pair in order."""
    near: list[Span] = []
    for span in sorted(spans):
        near = [earlier for earlier in near if earlier[1] + FAR > span[0]]
        for earlier in near:
            yield earlier, span
        near.append(span)


def _extent(graph: Proposals) -> tuple[int, int]:
    """Of its chosen paths, within the window of the first; far below zero if none is placed."""
    matches = [match for one in graph.chosen for match in one.call.matches[:1] + one.call.matches[-1:]]
    sites = [
        abs(site)
        for match in matches
        if match.window >> 1 == matches[0].window >> 1
        for site in (match.site, match.end_site)
    ]
    return min(sites, default=-FAR), max(sites, default=-FAR)
