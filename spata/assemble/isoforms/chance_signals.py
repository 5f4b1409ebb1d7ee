"""Tell the splice signals that a junction has by chance.

No path may mix strands, so one false signal would cut a gene in two. They come of deletions, and of
splice sites that a draft has wrong. Only parts of a graph that have signals of both strands are looked at.
"""

from bisect import bisect_right
from typing import NamedTuple

from spata.assemble.evidence.placer import Placer
from spata.assemble.evidence.splice_sites import site_bits
from spata.assemble.graph.threads import Threads

MIN_BITS = 2.0
"""For both sites of an intron together. Most true introns have over 12."""


class Signal(NamedTuple):
    strand: int
    intron: tuple[int, int] | None
    """Its sites on the genome, if it is placed."""


class Signals:
    def __init__(self, threads: Threads) -> None:
        self.threads = threads
        self.inner: dict[int, dict[int, Signal]] = {}
        """By vertex, then by rising offset."""
        self.edges: dict[tuple[int, int], Signal] = {}

    def drop_chance(self, placer: Placer | None) -> None:
        seen = {
            (self._part(vertex), one.strand) for vertex, own in self.inner.items() for one in own.values()
        }
        seen |= {(self._part(source), one.strand) for (source, _), one in self.edges.items()}
        if mixed := {part for part, strand in seen if (part, -strand) in seen}:
            if placer:
                self._drop_weak(mixed, placer)
            self._drop_lone()

    def _part(self, vertex: int) -> int:
        return bisect_right(self.threads.component_starts, vertex)

    def _drop_weak(self, mixed: set[int], placer: Placer) -> None:
        """Those whose sites are unlike the consensus."""

        def holds(vertex: int, signal: Signal) -> bool:
            if not signal.intron or self._part(vertex) not in mixed:
                return True
            return site_bits(placer, *signal.intron, signal.strand) >= MIN_BITS

        for vertex, own in self.inner.items():
            self.inner[vertex] = {offset: signal for offset, signal in own.items() if holds(vertex, signal)}
        self.edges = {edge: signal for edge, signal in self.edges.items() if holds(edge[0], signal)}

    def _drop_lone(self) -> None:
        """Those between two of the other strand, on the best-supported route."""
        edges = sorted(self.threads.edges, key=lambda edge: edge[2])
        routes = {
            1: {source: target for source, target, _ in edges},
            -1: {target: source for source, target, _ in edges},
        }

        def nearest(vertex: int, step: int, *, within: bool) -> int:
            """The strand of the next signal in this direction, inside the vertex or only beyond it."""
            while not (within and self.inner.get(vertex)):
                if (beyond := routes[step].get(vertex)) is None:
                    return 0
                if signal := self.edges.get((vertex, beyond) if step > 0 else (beyond, vertex)):
                    return signal.strand
                vertex, within = beyond, True
            return list(self.inner[vertex].values())[::step][0].strand

        for (source, target), (strand, _) in list(self.edges.items()):
            main = routes[1][source] == target and routes[-1][target] == source
            if main and nearest(source, -1, within=True) == nearest(target, 1, within=True) == -strand:
                del self.edges[source, target]
        for vertex, own in self.inner.items():
            before, after = (nearest(vertex, step, within=False) for step in (-1, 1))
            strands = [before, *(signal.strand for signal in own.values()), after]
            self.inner[vertex] = {
                offset: signal
                for at, (offset, signal) in enumerate(own.items())
                if not strands[at] == strands[at + 2] == -signal.strand
            }
