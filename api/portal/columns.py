"""Lays out an isoform graph: a column for each vertex, and a height for each arc that passes over others.

A column to itself is what lets each isoform's track line up under the graph.
"""

from functools import reduce
from operator import or_

from spata.model import Block
from spata.placement import Span


def column_order(blocks: list[list[Block]], joins: list[tuple[int, int]]) -> list[int]:
    """A topological order that follows the genome wherever the graph leaves a choice.

    Vertices are taken by place, each just after the ancestors that it still lacks, so that one which is
    unplaced or lies far away stands beside its neighbour. They must be numbered in some topological order.
    """
    predecessors: list[list[int]] = [[] for _ in blocks]
    for source, target in joins:
        predecessors[target].append(source)
    places = _places(blocks, predecessors, {source for source, _ in joins})
    order: dict[int, None] = {}
    waiting = sorted(range(len(blocks)), key=places.__getitem__)[::-1]
    while waiting:
        if lacking := [vertex for vertex in predecessors[waiting[-1]] if vertex not in order]:
            waiting += sorted(lacking, key=places.__getitem__, reverse=True)
        else:
            order.setdefault(waiting.pop())
    return list(order)


def _places(
    blocks: list[list[Block]], predecessors: list[list[int]], continued: set[int]
) -> list[tuple[int, int]]:
    """Sort keys: a strand of a reference, in order of appearance, and the distance along it."""
    strands: dict[tuple[str, int], int] = {}
    nowhere = len(blocks)
    places: list[tuple[int, int]] = []
    for vertex, (own, before) in enumerate(zip(blocks, predecessors, strict=True)):
        if own:
            _, length, reference, start, strand = own[0]
            along = start if strand > 0 else -start - length
            places.append((strands.setdefault((reference, strand), len(strands)), along))
        elif not before:
            places.append((nowhere + 1, vertex))
        elif vertex in continued:
            places.append((nowhere, vertex))
        else:
            places.append(max(places[source] for source in before))
    return places


def arc_levels(spans: list[Span]) -> list[int]:
    """For edges between columns, heights at which no two run together.

    Neighbours are joined at 0. Other edges, shortest first, take the first free of 1, -1, 2, -2 and so on.
    """
    taken = [0] * max((end for _, end in spans), default=0)
    levels = [0] * len(spans)
    for edge, (start, end) in sorted(enumerate(spans), key=lambda item: item[1][1] - item[1][0]):
        if end - start > 1:
            busy = reduce(or_, taken[start:end])
            free = ~busy & (busy + 1)
            taken[start:end] = [bits | free for bits in taken[start:end]]
            height, above = divmod(free.bit_length(), 2)
            levels[edge] = height + 1 if above else -height
    return levels
