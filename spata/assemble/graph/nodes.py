"""A directed sequence graph that can be edited."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter

from spata.sequence import reverse_complement

_SUCCESSORS = attrgetter("successors")


@dataclass(slots=True, eq=False)
class Node:
    sequence: bytes
    mass: float
    """Coverage summed over its bases."""
    shadow: float = 0
    """The greatest coverage from which it was severed. It may be no more than that gene's background."""
    successors: dict["Node", float] = field(default_factory=dict)
    """With the reads that cross each edge."""
    predecessors: dict["Node", float] = field(default_factory=dict)

    @property
    def coverage(self) -> float:
        return self.mass / len(self.sequence)

    def turn(self) -> None:
        """To the other strand. The rest of its component must follow."""
        self.sequence = reverse_complement(self.sequence)
        self.successors, self.predecessors = self.predecessors, self.successors


class Graph:
    """Iterates in the order of insertion, so that results repeat."""

    def __init__(self) -> None:
        self.nodes: dict[Node, None] = {}

    def add(self, node: Node) -> Node:
        self.nodes[node] = None
        return node

    def has_edges(self) -> bool:
        return any(map(_SUCCESSORS, self.nodes))

    def each(self) -> Iterator[Node]:
        """The nodes, skipping those that are removed meanwhile."""
        return (node for node in list(self.nodes) if node in self.nodes)

    def connect(self, source: Node, target: Node, support: float) -> None:
        source.successors[target] = target.predecessors[source] = source.successors.get(target, 0) + support

    def disconnect(self, source: Node, target: Node) -> None:
        del source.successors[target], target.predecessors[source]

    def remove(self, node: Node) -> None:
        for target in list(node.successors):
            self.disconnect(node, target)
        for source in list(node.predecessors):
            self.disconnect(source, node)
        del self.nodes[node]

    def split(self, node: Node, offset: int) -> Node:
        """The node keeps the bases before `offset`, and leads to a new one with the rest."""
        coverage, rest = node.coverage, node.sequence[offset:]
        following = self.add(Node(rest, coverage * len(rest), node.shadow, node.successors))
        for target in following.successors:
            target.predecessors[following] = target.predecessors.pop(node)
        node.sequence, node.mass, node.successors = node.sequence[:offset], coverage * offset, {}
        self.connect(node, following, coverage)
        return following

    def compact(self) -> None:
        """The papers' Merge_Vertices: join nodes that are connected only to each other."""
        for node in list(filter(_SUCCESSORS, self.nodes)):
            while len(node.successors) == 1 and node in self.nodes:
                (following,) = node.successors
                if len(following.predecessors) > 1 or following is node:
                    break
                node.sequence += following.sequence
                node.mass += following.mass
                node.shadow = max(node.shadow, following.shadow)
                node.successors = following.successors
                for target in node.successors:
                    target.predecessors[node] = target.predecessors.pop(following)
                del self.nodes[following]

    def components(self) -> list[list[Node]]:
        """The connected parts of an acyclic graph, each in topological order."""
        seen: set[Node] = set()
        components = []
        for node in self.nodes:
            if not (node.successors or node.predecessors):
                components.append([node])
            elif node not in seen:
                seen.add(node)
                members = [node]
                for member in members:
                    for other in (*member.successors, *member.predecessors):
                        if other not in seen:
                            seen.add(other)
                            members.append(other)
                components.append(topological_order(members) if len(members) > 1 else members)
        return components


def topological_order(nodes: list[Node]) -> list[Node]:
    """Nodes on or after a cycle are left out."""
    waiting = {node: len(node.predecessors) for node in nodes}
    order = [node for node in nodes if not node.predecessors]
    for node in order:
        for target in node.successors:
            waiting[target] -= 1
            if not waiting[target]:
                order.append(target)
    return order


def continuation(node: Node, length: int, *, backwards: bool = False) -> bytes:
    """The first `length` bases from the node on, or the last up to its end, by the best-supported edges."""
    bases = node.sequence[-length:] if backwards else node.sequence[:length]
    while len(bases) < length and (edges := node.predecessors if backwards else node.successors):
        node = max(edges, key=edges.__getitem__)
        missing = length - len(bases)
        bases = node.sequence[-missing:] + bases if backwards else bases + node.sequence[:missing]
    return bases
