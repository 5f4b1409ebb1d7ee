"""Balance a splicing graph, and comb it into the isoform tree: IsoTree's sections 2.2 and 2.3."""

from collections import defaultdict
from typing import NamedTuple

from spata.assemble.methods.isotree.assignment import EPSILON, Budget, assign

SOURCE, SINK = -1, -2
"""The paper's s and t. Other vertices are numbered from 0 in topological order."""

Weights = dict[tuple[int, int], float]
"""Of edges, all above zero."""


class Leaf(NamedTuple):
    path: tuple[int, ...]
    """The vertices between the root and it."""
    weight: float


def balance(weights: Weights) -> Weights:
    """Add an edge from SOURCE or to SINK where a vertex's two sides differ by more than `EPSILON` allows."""
    entering: dict[int, float] = defaultdict(float)
    leaving: dict[int, float] = defaultdict(float)
    for (source, target), weight in weights.items():
        leaving[source] += weight
        entering[target] += weight
    balanced = dict(weights)
    for vertex in sorted((entering.keys() | leaving.keys()) - {SOURCE, SINK}):
        into, out_of = entering[vertex], leaving[vertex]
        if (1 - EPSILON) * into > (1 + EPSILON) * out_of:
            balanced[vertex, SINK] = balanced.get((vertex, SINK), 0) + into - out_of
        elif (1 + EPSILON) * into < (1 - EPSILON) * out_of:
            balanced[SOURCE, vertex] = balanced.get((SOURCE, vertex), 0) + out_of - into
    return balanced


def grow_tree(weights: Weights, budget: Budget) -> list[Leaf]:
    """The leaves of a balanced graph's tree, the heaviest first."""
    edges: dict[int, dict[int, float]] = defaultdict(dict)
    for (source, target), weight in sorted(weights.items()):
        edges[source][target] = weight
    waiting: dict[int, list[Leaf]] = defaultdict(list)
    for vertex, weight in edges.pop(SOURCE).items():
        waiting[vertex].append(Leaf((), weight))
    for vertex, onward in edges.items():
        leaves = waiting.pop(vertex)
        shares = assign([leaf.weight for leaf in leaves], list(onward.values()), budget)
        for leaf, row in zip(leaves, shares.tolist(), strict=True):
            for target, weight in zip(onward, row, strict=True):
                if weight:
                    waiting[target].append(Leaf((*leaf.path, vertex), weight))
    return sorted(waiting[SINK], key=lambda leaf: (-leaf.weight, leaf.path))
