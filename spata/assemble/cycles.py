"""Make a graph acyclic. The papers assume that it is, but repeats and circular RNAs make cycles.

So does an ordinary cassette exon whose first bases are also those of the exon after it: patching glues
those bases twice. Such a cycle is unrolled, which keeps every spelling that goes round it once.
"""

from spata.assemble.graph import Graph, Node, topological_order

LONGEST_UNROLLED = 40
"""Bases that may be copied to open a cycle."""


def break_cycles(graph: Graph) -> None:
    done = set(topological_order(list(graph.nodes)))
    copies: set[Node] = set()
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
                if not copies.isdisjoint(cycle) or not _unroll(graph, cycle, copies):
                    at = min(range(len(cycle)), key=lambda at: cycle[at - 1].successors[cycle[at]])
                    graph.disconnect(cycle[at - 1], cycle[at])
                while trail[-1] is not source:
                    del ranks[trail.pop()]


def _unroll(graph: Graph, cycle: list[Node], copies: set[Node]) -> bool:
    """Find the short stretch by which most reads cross the cycle, and give the way round its own copy."""
    best: tuple[float, Node, list[Node]] | None = None
    for at, entry in enumerate(cycle):
        entering = sum(entry.predecessors.values()) - entry.predecessors[cycle[at - 1]]
        stretch, length = [], 0
        for node in cycle[at:] + cycle[:at] if entering else ():
            stretch.append(node)
            length += len(node.sequence)
            if length > LONGEST_UNROLLED:
                break
            crossing = min(
                entering, sum(reads for other, reads in node.successors.items() if other not in cycle)
            )
            if crossing > (best[0] if best else 0):
                best = crossing, cycle[at - 1], stretch.copy()
    if best is None:
        return False
    _, previous, stretch = best
    reads = previous.successors[stretch[0]]
    exits = [[other for other in node.successors if other not in cycle] for node in stretch]
    graph.disconnect(previous, stretch[0])
    for node, targets in zip(stretch, exits, strict=True):
        copy = graph.add(Node(node.sequence, reads * len(node.sequence)))
        copies.add(copy)
        graph.connect(previous, copy, reads)
        for target in targets:
            share = reads * node.successors[target] / max(1, sum(node.successors.values()) - reads)
            graph.connect(copy, target, min(reads, share))
        previous = copy
    return True
