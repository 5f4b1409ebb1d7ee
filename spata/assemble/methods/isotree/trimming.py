"""IsoTree's criteria for branches and for edges: steps 3 and 4 of its section 2.1."""

import edlib

from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.simplify import sever, trim_filled_ends
from spata.sequence import plain

MIN_BRANCH_LENGTH = 80
"""A shorter branch that never returns to the trunk is not taken for an exon."""
MIN_BRANCH_DIVERGENCE = 0.1
"""From the trunk beside it. The paper gives no figure; errors and alleles stay well under this one."""
MIN_READS = 2
"""For a branch, and for an edge."""
MIN_SHARE_OF_FLANKS = 0.04
"""Of the mean coverage of an edge's two vertices: twice the worst error rate."""
MIN_SHARE_OF_SIBLINGS = 0.05
"""Of the reads that leave the same vertex."""
MIN_SHARE_OF_THROUGHPUT = 0.02
"""Of the reads that enter the vertex that an edge leaves."""


def trim(graph: Graph) -> None:
    while drop_branches(graph):
        graph.compact()
    drop_edges(graph)
    graph.compact()
    trim_filled_ends(graph)


def drop_branches(graph: Graph) -> bool:
    """Remove the dead ends that are too short, too like the trunk, or a single read."""
    dropped = False
    for node in sorted(graph.nodes, key=lambda node: node.mass):
        # Once a sibling has gone, what is left may be the trunk itself, which always stays.
        if len(node.predecessors) + len(node.successors) != 1:
            continue
        forwards = bool(node.predecessors)
        ((fork, reads),) = _edges(node, not forwards).items()
        rivals = {other: own for other, own in _edges(fork, forwards).items() if other is not node}
        if rivals and (
            len(node.sequence) < MIN_BRANCH_LENGTH
            or reads < MIN_READS
            or _resembles(node, max(rivals, key=rivals.__getitem__), forwards)
        ):
            graph.remove(node)
            dropped = True
    return dropped


def drop_edges(graph: Graph) -> None:
    """An unstranded graph may be either way round, so the rules for leaving hold for entering too."""
    weak = [
        (source, target)
        for source in graph.nodes
        for target, reads in source.successors.items()
        if reads < MIN_READS
        or reads <= MIN_SHARE_OF_FLANKS * (source.coverage + target.coverage) / 2
        or _is_minor(reads, source.successors, source.predecessors)
        or _is_minor(reads, target.predecessors, target.successors)
    ]
    for source, target in weak:
        sever(graph, source, target)


def _is_minor(reads: float, siblings: dict[Node, float], opposite: dict[Node, float]) -> bool:
    return reads <= max(
        MIN_SHARE_OF_SIBLINGS * sum(siblings.values()), MIN_SHARE_OF_THROUGHPUT * sum(opposite.values())
    )


def _edges(node: Node, forwards: bool) -> dict[Node, float]:
    return node.successors if forwards else node.predecessors


def _resembles(branch: Node, trunk: Node, forwards: bool) -> bool:
    """Whether the branch repeats the best-supported sequence that runs on from the same fork."""
    step = 1 if forwards else -1
    most = int(MIN_BRANCH_DIVERGENCE * len(branch.sequence))
    beside = trunk.sequence[::step]
    while len(beside) < len(branch.sequence) + most and (edges := _edges(trunk, forwards)):
        trunk = max(edges, key=edges.__getitem__)
        beside += trunk.sequence[::step]
    found = edlib.align(plain(branch.sequence[::step]), plain(beside), mode="SHW", k=most)
    return bool(found["editDistance"] >= 0)
