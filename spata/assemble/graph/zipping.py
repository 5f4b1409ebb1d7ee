"""Move each fork to where its branches really part, and each join to where they really meet.

Patching stops a few bases short of a fork, because exons and introns often begin or end alike and
gluing those bases would tie unrelated places together. Merging the like beginnings of siblings that
have no other parent is safe: it adds no spelling and no cycle.
"""

from spata.assemble.graph.nodes import Graph, Node
from spata.sequence import plain

LONGEST_STEP = 32
"""Bases compared at once."""


def zip_branches(graph: Graph) -> None:
    for backwards in False, True:
        pending = [node for node in graph.nodes if len(_onward(node, backwards)) > 1]
        while pending:
            node = pending.pop()
            if node in graph.nodes and (siblings := _like_branches(node, backwards)):
                pending += node, _merge(graph, node, siblings, backwards)


def _onward(node: Node, backwards: bool) -> dict[Node, float]:
    return node.predecessors if backwards else node.successors


def _like_branches(node: Node, backwards: bool) -> tuple[Node, Node] | None:
    by_letter: dict[int, Node] = {}
    for branch in _onward(node, backwards):
        if len(_onward(branch, not backwards)) == 1 and node not in _onward(branch, backwards):
            other = by_letter.setdefault(branch.sequence[-1 if backwards else 0] & 3, branch)
            if other is not branch:
                return other, branch
    return None


def _merge(graph: Graph, node: Node, siblings: tuple[Node, Node], backwards: bool) -> Node:
    """Give the siblings' common beginning a node of its own, and return it."""
    step = -1 if backwards else 1

    def connect(near: Node, far: Node, support: float) -> None:
        graph.connect(*((far, near) if backwards else (near, far)), support)

    first, second = (plain(sibling.sequence[::step][:LONGEST_STEP]) for sibling in siblings)
    length = next((at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), None)
    length = length or min(len(first), len(second))
    deeper = max(siblings, key=lambda sibling: sibling.coverage)
    common = graph.add(Node(deeper.sequence[::step][:length][::step], 0, deeper.shadow))
    for sibling in siblings:
        support, mass = _onward(node, backwards)[sibling], sibling.coverage * length
        connect(node, common, support)
        common.mass += mass
        if len(sibling.sequence) > length:
            sibling.sequence, sibling.mass = sibling.sequence[::step][length:][::step], sibling.mass - mass
            graph.disconnect(*((sibling, node) if backwards else (node, sibling)))
            connect(common, sibling, support)
        else:
            for following, reads in _onward(sibling, backwards).items():
                connect(common, following, reads)
            graph.remove(sibling)
    return common
