"""Make a graph acyclic. The papers assume that it is, but repeats and circular RNAs make cycles.

So does an ordinary cassette exon whose first bases are also those of the exon after it: patching glues
those bases twice. Such a cycle is unrolled, which keeps every spelling that goes round it once.
"""

import math

from spata.assemble.graph.nodes import Graph, Node, topological_order

LONGEST_UNROLLED = 40
"""Bases that may be copied to open a cycle."""
LEAST_LOSS = 0.15
"""Unrolling is taken to lose at least this share of the reads that go round."""


def break_cycles(graph: Graph) -> None:
    done = set(topological_order(list(graph.nodes)))
    most_nodes = 2 * len(graph.nodes) + 10
    for start in list(graph.nodes):
        trail, ranks = [start], {start: 0}  # a walk against the edges
        while trail and start not in done:
            source = next((other for other in trail[-1].predecessors if other not in done), None)
            if source is None:
                done.add(trail[-1])
                del ranks[trail.pop()]
            elif source not in ranks:
                ranks[source] = len(trail)
                trail.append(source)
            else:
                cycle = trail[ranks[source] :][::-1]
                weakest, at = min((cycle[at - 1].successors[node], at) for at, node in enumerate(cycle))
                loss, previous, stretch = _best_unrolling(cycle)
                if loss < weakest and len(graph.nodes) < most_nodes:
                    _unroll(graph, set(cycle), previous, stretch)
                else:
                    graph.disconnect(cycle[at - 1], cycle[at])
                while trail[-1] is not source:
                    del ranks[trail.pop()]


def _best_unrolling(cycle: list[Node]) -> tuple[float, Node, list[Node]]:
    """The short stretch at which reads seem to enter and leave the cycle rather than go round it.

    Returns how many go round all the same, the node before the stretch, and the stretch.
    """
    best: tuple[float, Node, list[Node]] = math.inf, cycle[0], []
    members = set(cycle)
    for at, entry in enumerate(cycle):
        reads = entry.predecessors[cycle[at - 1]]
        if len(entry.predecessors) == 1:
            continue
        leaving, length = 0.0, 0
        for end in range(at, at + len(cycle) - 1):
            node = cycle[end % len(cycle)]
            length += len(node.sequence)
            if length > LONGEST_UNROLLED:
                break
            leaving += sum(count for other, count in node.successors.items() if other not in members)
            loss = max(reads - leaving, LEAST_LOSS * reads)
            if leaving and loss <= best[0] and len(node.successors) > 1:
                best = loss, cycle[at - 1], [cycle[rank % len(cycle)] for rank in range(at, end + 1)]
    return best


def _unroll(graph: Graph, cycle: set[Node], previous: Node, stretch: list[Node]) -> None:
    """Give the way round its own copy of the stretch, which leads only out of the cycle."""
    reads = previous.successors[stretch[0]]
    exits = [[other for other in node.successors if other not in cycle] for node in stretch]
    graph.disconnect(previous, stretch[0])
    for node, targets in zip(stretch, exits, strict=True):
        copy = graph.add(Node(node.sequence, reads * len(node.sequence)))
        graph.connect(previous, copy, reads)
        for target in targets:
            share = reads * node.successors[target] / max(1, sum(node.successors.values()) - reads)
            graph.connect(copy, target, min(reads, share))
        previous = copy
