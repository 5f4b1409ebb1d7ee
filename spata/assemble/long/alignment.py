"""Align long reads to a bin's graph.

Shared 15-mers give seeds. From one, fronts advance along every branch, with one more edit in each round, and
those that fall behind are given up. So the time follows the errors, and hardly the size of the graph. What
does not align is left off: adapters, tails, the other half of a chimera, and what the short reads lack.
"""

from collections.abc import Sequence
from typing import NamedTuple

from spata.assemble.graph.nodes import Node
from spata.assemble.long._align import Aligner
from spata.assemble.long.model import LongReads

SLACK, SLACK_SHARE = 25, 0.25
"""Across a patch too poor to align, a read and the graph may differ by so many bases, and this share."""
LONGEST_PATCH = 200
MAX_ROUTE_STEPS = 60


class Segment(NamedTuple):
    """`read[read_start:read_end]` runs from `start` in the path's first strand to `end` in its last.

    Strand `2n` is node `n`, and `2n + 1` its reverse complement.
    """

    read_start: int
    read_end: int
    path: tuple[int, ...]
    start: int
    end: int
    edits: int


class Strands:
    """Both strands of a graph, as it is now."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = list(nodes)
        self.lengths = [len(node.sequence) for node in nodes for _ in range(2)]
        numbers = {node: number for number, node in enumerate(nodes)}
        self.onward = [
            [2 * numbers[other] + turned for other in edges]
            for node in nodes
            for turned, edges in enumerate((node.successors, node.predecessors))
        ]
        edges = [(numbers[node], numbers[other]) for node in nodes for other in node.successors]
        self._aligner = Aligner([node.sequence for node in nodes], edges)
        self.doubts = self._aligner.doubts

    def align(self, read: bytes) -> list[Segment]:
        """In the order of the read."""
        segments: list[Segment] = []
        for segment in map(Segment._make, self._aligner.align(read)):
            if segments and (joined := self._joined(segments[-1], segment)):
                segments[-1] = joined
            else:
                segments.append(segment)
        return segments

    def _joined(self, first: Segment, second: Segment) -> Segment | None:
        """The two as one, if the graph leads from one to the other in about as many bases as the read."""
        gap, last = second.read_start - first.read_end, first.path[-1]
        slack = SLACK + SLACK_SHARE * max(0, gap)
        if gap > LONGEST_PATCH:
            return None
        ways = []
        if last in second.path:
            at = second.path.index(last)
            between = second.start - sum(self.lengths[own] for own in second.path[:at]) - first.end
            ways.append((abs(between - gap), second.path[at + 1 :]))
        stack: list[tuple[tuple[int, ...], int]] = [((last,), self.lengths[last] - first.end)]
        for _ in range(MAX_ROUTE_STEPS):
            if not stack:
                break
            route, between = stack.pop()
            for other in self.onward[route[-1]]:
                if other == second.path[0]:
                    ways.append((abs(between + second.start - gap), route[1:] + second.path))
                elif between + self.lengths[other] <= gap + slack:
                    stack.append(((*route, other), between + self.lengths[other]))
        if not ways or min(ways)[0] > slack:
            return None
        misfit, rest = min(ways)
        edits = first.edits + second.edits + misfit
        return Segment(first.read_start, second.read_end, first.path + rest, first.start, second.end, edits)


class Alignments:
    """Of a bin's long reads. They are made anew only if the graph has been changed."""

    def __init__(self, reads: LongReads) -> None:
        self.reads = reads
        self._made: tuple[Strands, list[list[Segment]]] | None = None

    def to(self, nodes: Sequence[Node]) -> tuple[Strands, list[list[Segment]]]:
        """The strands may have more nodes: those of the first call."""
        if self._made is None:
            strands = Strands(nodes)
            self._made = strands, list(map(strands.align, self.reads.sequences))
        return self._made

    def forget(self) -> None:
        self._made = None
