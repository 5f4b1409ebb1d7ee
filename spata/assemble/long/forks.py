"""How the long reads divide at each fork of a graph, beside the short ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from spata.assemble.isoforms.pieces import Link, PieceGraph
from spata.assemble.long.traces import Trace


class Branch(NamedTuple):
    link: Link
    reads: int
    total: int
    """The long reads on all branches of the fork."""
    share: float
    """Of the short reads there."""
    retains: bool
    """It goes on into what another branch splices out."""


def branches(graph: PieceGraph, traces: Sequence[Trace]) -> Iterator[Branch]:
    """A link that has a fork at both ends comes twice."""
    reads = Counter[tuple[int, int]]()
    for path, count in Counter(trace.path for trace in traces).items():
        for step in pairwise(path):
            reads[step] += count
    for fork in (fork for fork in graph.onward + graph.inward if len(fork) > 1):
        total, support = sum([reads[link[:2]] for link in fork]), sum([link.support for link in fork]) or 1
        is_spliced = any(link.joint.spliced for link in fork)
        for link in fork:
            yield Branch(
                link, reads[link[:2]], total, link.support / support, is_spliced and not link.joint.spliced
            )
