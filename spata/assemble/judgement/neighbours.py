"""What else a bin has assembled near each of its graphs, on the genome.

Faint sequence that stops just short of more is one gene with a gap. Inside a deeper gene, it is intron.
"""

from typing import NamedTuple

import numpy as np

from spata.assemble.isoforms.proposals import Proposals

FAR = 20_000
"""Bases beyond which a neighbour says nothing."""


class Neighbours(NamedTuple):
    below: int = FAR
    above: int = FAR
    """The bases to the nearest other graph on each side, on the forward strand."""
    host: float = 0
    """The coverage of the deepest other graph that spans this one."""
    deepest: float = 0
    """That of the deepest other graph in the bin, placed or not."""


def find_neighbours(graphs: list[Proposals]) -> list[Neighbours]:
    if len(graphs) < 2:
        return [Neighbours()] * len(graphs)
    lows, highs = np.array([_extent(own) for own in graphs]).T
    depths = np.array([max((one.call.coverage for one in own.chosen), default=0) for own in graphs])
    second, first = np.sort(depths)[-2:].tolist()
    found = []
    for number, (low, high, depth) in enumerate(
        zip(lows.tolist(), highs.tolist(), depths.tolist(), strict=True)
    ):
        deepest = second if depth == first else first
        if low < 0:
            found.append(Neighbours(deepest=deepest))
            continue
        hosts = (lows <= low) & (highs >= high)
        hosts[number] = False
        below = low - highs[(lows < low) & (highs < high)].max(initial=-FAR)
        above = lows[(lows > low) & (highs > high)].min(initial=high + FAR) - high
        found.append(
            Neighbours(min(FAR, int(below)), int(above), float(depths[hosts].max(initial=0)), deepest)
        )
    return found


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
