"""Where each long read runs through the finished graph, and what its ends are like."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from spata.assemble.graph.nodes import Node, continuation
from spata.assemble.graph.threads import Threads
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.long.alignment import Alignments
from spata.sequence import encode, plain, reverse_complement

TAIL = 10
"""So many A in a row are a tail, if they lie just beyond the transcript."""
TAIL_REACH = 150
PRIMER, PRIMED_BY = 20, 14
"""Oligo(dT) may have primed inside a transcript where so many of its bases are A, or `RUN` in a row."""
RUN = 8
GOES_ON = 30
"""Bases of graph beyond a read's end. With fewer it is the transcript's end, whatever its bases."""
MIN_ON_PIECE = 12
"""Fewer bases at a read's end do not show which branch it takes."""
_A = encode("A")


class End(NamedTuple):
    offset: int
    """Bases of the path that lie beyond the read. It is negative if the read runs a little past the path."""
    overhang: int
    """Bases of the read that are not aligned, up to a tail."""
    tail: bool
    primed: bool
    """The graph has a run of A here and goes on, so the tail may be none."""


class Trace(NamedTuple):
    """Along the graph."""

    path: Path
    left: End
    right: End
    direction: int
    """1 if the read runs along the graph, or -1."""


def trace_reads(alignments: Alignments, threads: Threads) -> list[Trace]:
    """On the vertices of `threads`. The reads' usage is counted."""
    reads, (strands, segments) = alignments.reads, alignments.to(threads.nodes)
    numbers = {node: number for number, node in enumerate(threads.nodes)}
    vertices, traces, is_primed = [numbers.get(node, -1) for node in strands.nodes], [], cache(_is_primed)

    def end(read: bytes, at: int, strand: int, offset: int) -> End:
        tail = read.find(_A * TAIL, max(0, at - PRIMER), at + TAIL_REACH)
        overhang = len(read) - at if tail < 0 else max(0, tail - at)
        primed = is_primed(strands.nodes[strand >> 1], strand & 1, offset)
        return End(strands.lengths[strand] - offset, overhang, tail >= 0, primed)

    for read, at_home, own in zip(reads.sequences, reads.at_home, segments, strict=True):
        own = [segment for segment in own if vertices[segment.path[0] >> 1] >= 0]
        reads.usage.reads += at_home and bool(own)
        for read_start, read_end, path, start, stop, edits in own:
            reads.usage.bases += read_end - read_start
            reads.usage.edits += edits
            last = end(read, read_end, path[-1], stop)
            head = reverse_complement(read[: read_start + PRIMER])
            first = end(head, PRIMER, path[0] ^ 1, strands.lengths[path[0]] - start)
            through = tuple([vertices[strand >> 1] for strand in path])
            traces.append(
                Trace(through[::-1], last, first, -1) if path[0] & 1 else Trace(through, first, last, 1)
            )
    return traces


def _is_primed(node: Node, turned: int, offset: int) -> bool:
    """A tail aligns to the run that it was primed on, so that run lies mostly before the alignment's end."""
    size, start = len(node.sequence), max(0, offset - PRIMER + 4)
    if offset + GOES_ON <= size:
        stop = offset + GOES_ON
        bases = node.sequence[size - stop : size - start] if turned else node.sequence[start:stop]
    else:
        bases = continuation(node, offset + GOES_ON, backwards=bool(turned))
        if len(bases) < offset + GOES_ON:
            return False
        bases = bases[: len(bases) - start] if turned else bases[start:]
    bases = plain(reverse_complement(bases) if turned else bases)[: PRIMER + 4]
    return _A * RUN in bases or max(bases[:PRIMER].count(_A), bases[4:].count(_A)) >= PRIMED_BY


def on_pieces(
    traces: Sequence[Trace], threads: Threads, graphs: Sequence[PieceGraph]
) -> Iterator[list[Trace]]:
    """The traces of each component, on its graph's pieces."""
    by_component = defaultdict(list)
    for trace in traces:
        by_component[bisect_right(threads.component_starts, trace.path[0]) - 1].append(trace)
    starts = threads.starts.tolist()
    for number, graph in enumerate(graphs):
        own = by_component[number]
        yield _moved(own, graph, starts, starts[threads.component_starts[number]]) if own else []


def _moved(traces: list[Trace], graph: PieceGraph, starts: list[int], origin: int) -> list[Trace]:
    lengths = [len(piece.sequence) for piece in graph.pieces]
    bounds = list(accumulate(lengths, initial=origin))

    @cache
    def pieces(vertices: Path) -> tuple[Path, list[int]]:
        path = tuple(
            piece
            for vertex in vertices
            for piece in range(bisect_left(bounds, starts[vertex]), bisect_left(bounds, starts[vertex + 1]))
        )
        return path, list(accumulate([lengths[piece] for piece in path], initial=0))

    moved = []
    for vertices, left, right, direction in traces:
        path, offsets = pieces(vertices)
        first = bisect_right(offsets, left.offset + MIN_ON_PIECE) - 1
        stop = bisect_left(offsets, offsets[-1] - right.offset - MIN_ON_PIECE)
        if first < stop:
            left = End(left.offset - offsets[first], *left[1:])
            right = End(right.offset - offsets[-1] + offsets[stop], *right[1:])
            moved.append(Trace(path[first:stop], left, right, direction))
    return moved
