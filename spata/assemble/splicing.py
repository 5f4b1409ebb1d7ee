"""What the genome says of a graph: where its introns are, and which strand their signals show."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from spata.assemble.graph import Node
from spata.assemble.placer import Placer, intron_between
from spata.assemble.threads import Threads

CONTEXT = 48
"""Bases on either side of an edge that are placed with it."""
FUZZ = 12
"""A junction this near the end of a vertex is its edge's: exon and intron may begin alike."""


class Joint(NamedTuple):
    """How the two sides of an edge lie on the genome."""

    spliced: bool = False
    strand: int = 0
    """1 if splice signals say that the graph is sense here, -1 if antisense."""
    odd: bool = False
    """Both sides are placed, but neither side by side nor across an intron with splice signals."""
    unspliced: bool = False


@dataclass
class Splicing:
    junctions: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """For a vertex, the offset and strand of each junction with splice signals inside it."""
    joints: dict[tuple[int, int], Joint] = field(default_factory=dict)


def find_splicing(threads: Threads, placer: Placer | None) -> Splicing:
    splicing = Splicing()
    if placer is None:
        return splicing
    for number, node in enumerate(threads.nodes):
        low = FUZZ if node.predecessors else 0
        high = len(node.sequence) - (FUZZ if node.successors else 0)
        if low < high:
            before, after = _context(node, backwards=True), _context(node, backwards=False)
            matches = placer.place(before + node.sequence + after, tails=False)
            found = [(match.start - len(before), match.signal) for match in matches if match.signal]
            if found := [junction for junction in found if low < junction[0] < high]:
                splicing.junctions[number] = found
    for source, target, _ in threads.edges:
        splicing.joints[source, target] = _joint(threads.nodes[source], threads.nodes[target], placer)
    return splicing


def _context(node: Node, *, backwards: bool, length: int = CONTEXT) -> bytes:
    """The best-supported `length` bases before or after the node."""
    context = b""
    while len(context) < length and (edges := node.predecessors if backwards else node.successors):
        node = max(edges, key=edges.__getitem__)
        context = node.sequence[-length:] + context if backwards else context + node.sequence[:length]
    return context[-length:] if backwards else context[:length]


def _joint(source: Node, target: Node, placer: Placer) -> Joint:
    before, after = source.sequence[-CONTEXT:], target.sequence[:CONTEXT]
    before = _context(source, backwards=True, length=CONTEXT - len(before)) + before
    after += _context(target, backwards=False, length=CONTEXT - len(after))
    matches, middle = placer.place(before + after, tails=False), len(before)
    near = [pair for pair in pairwise(matches) if pair[0].end - FUZZ <= middle <= pair[1].start + FUZZ]
    if near:
        first, second = min(near, key=lambda pair: abs(pair[1].start - middle))
        spliced = intron_between(first, second)
        return Joint(spliced, second.signal, odd=first.window == second.window and not second.signal)
    return Joint(
        unspliced=any(match.start < middle - FUZZ and middle + FUZZ < match.end for match in matches)
    )
