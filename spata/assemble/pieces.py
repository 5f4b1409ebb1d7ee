"""Cut a threaded graph wherever a transcript may start or end, so that transcripts are whole paths."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble._classes import Classifier
from spata.assemble._fragments import CELL
from spata.assemble.profile import Profile
from spata.assemble.splicing import Joint, Splicing
from spata.assemble.steps import Step, find_steps
from spata.assemble.threads import Threads

PIECE_CELLS = 24
MOST_DIVISIONS = 12
DIVIDED_COVERAGE = 10

Path = tuple[int, ...]


class Piece(NamedTuple):
    sequence: bytes
    coverage: float
    shadow: float
    """See `Node.shadow`."""
    strand: int
    """Of the splice junctions inside it, or 0 if it has none."""
    rise: Step | None
    """At its start."""
    fall: Step | None
    """At its end."""
    strays: tuple[int, int]
    """Reads whose mate is missing from the graph, to the left and to the right of its vertex."""


class Link(NamedTuple):
    source: int
    target: int
    support: float
    joint: Joint


@dataclass(frozen=True)
class Classes:
    """Fragments, grouped by the pieces that they touch, and ordered by the first of those."""

    first_piece: int
    """What must be taken from `members` to number them within their graph."""
    starts: NDArray[np.int32]
    """Classes `starts[p]` to `starts[p + 1]` begin at piece `p`."""
    members: NDArray[np.int32]
    member_starts: NDArray[np.int32]
    splits: NDArray[np.int32]
    """How many members belong to the left mate, or 0 if the route between the mates is known."""
    spans: NDArray[np.int32]
    """If it is not, the length of the fragment without that route."""
    counts: NDArray[np.float64]
    """Column `2 * library`: fragments whose first read runs along the graph. The next: against it."""

    def mates(self, number: int) -> tuple[Path, Path]:
        """The class's path and an empty one; or each mate's path, if the route between is unknown."""
        start, end = self.member_starts[number : number + 2]
        path = tuple((self.members[start:end] - self.first_piece).tolist())
        split = self.splits[number] or len(path)
        return path[:split], path[split:]


@dataclass(frozen=True)
class PieceGraph:
    """Connected and acyclic, with its pieces in topological order."""

    pieces: list[Piece]
    links: list[Link]
    classes: Classes

    def spell(self, path: Path) -> bytes:
        return b"".join(self.pieces[piece].sequence for piece in path)


def cut_pieces(threads: Threads, splicing: Splicing, profile: Profile) -> Iterator[PieceGraph]:
    rises, falls = find_steps(threads, profile)
    cells = threads.cells.tolist()
    cuts = {*cells, *rises, *falls}
    cuts.update(_regular_cuts(threads, sorted(cuts)))
    jumps = {cells[vertex] + at // CELL for vertex, offsets in splicing.jumps.items() for at in offsets}
    cuts |= jumps
    for vertex, junctions in splicing.junctions.items():
        for (left, strand), (right, other) in pairwise(junctions):
            if strand != other:
                cuts.add(cells[vertex] + (left + right) // 2 // CELL)
    first_cells = np.array(sorted(cuts), np.int32)
    first_pieces = np.searchsorted(first_cells, threads.cells).astype(np.int32)
    vertices = np.repeat(np.arange(len(threads.nodes)), np.diff(first_pieces))
    offsets = (first_cells[:-1] - threads.cells[vertices]) * CELL
    starts = np.append(threads.starts[vertices] + offsets, threads.starts[-1])
    lengths = np.diff(starts).astype(np.int32)
    coverages = np.add.reduceat(threads.coverage, starts[:-1], dtype=np.int64) / lengths

    pool, strays, pieces, links = threads.bases.tobytes(), threads.counter.stray_mates().tolist(), [], []
    for vertex, offset, (start, end), (cell, end_cell), coverage in zip(
        vertices.tolist(),
        offsets.tolist(),
        pairwise(starts.tolist()),
        pairwise(first_cells.tolist()),
        coverages.tolist(),
        strict=True,
    ):
        inside = (
            strand for at, strand in splicing.junctions.get(vertex, ()) if 0 <= at - offset < end - start
        )
        if offset:
            links.append(
                Link(len(pieces) - 1, len(pieces), int(threads.coverage[start]), Joint(odd=cell in jumps))
            )
        shadow = threads.nodes[vertex].shadow
        pieces.append(
            Piece(
                pool[start:end],
                coverage,
                shadow,
                next(inside, 0),
                rises.get(cell),
                falls.get(end_cell),
                strays[vertex],
            )
        )
    firsts = first_pieces.tolist()
    for source, target, support in threads.edges:
        joint = splicing.joints.get((source, target), Joint())
        links.append(Link(firsts[source + 1] - 1, firsts[target], support, joint))
    links.sort()

    records, path_vertices, path_starts = threads.counter.fragments()
    piece_at = np.repeat(np.arange(len(pieces), dtype=np.int32), np.diff(first_cells))
    classifier = Classifier(
        path_vertices,
        path_starts,
        first_pieces,
        piece_at,
        first_cells,
        lengths,
        *_only_neighbours(links, len(pieces)),
    )
    members, member_starts, splits, spans, counts = classifier.classify(
        records, 2 * len(profile.senses), CELL
    )
    class_starts = np.searchsorted(members[member_starts[:-1]], np.arange(len(pieces) + 1)).astype(np.int32)
    sources = [link.source for link in links]
    for low, high in pairwise(firsts[vertex] for vertex in threads.component_starts):
        first, last = class_starts[low], class_starts[high]
        own = slice(first, last)
        classes = Classes(
            low,
            class_starts[low : high + 1] - first,
            members,
            member_starts[first : last + 1],
            splits[own],
            spans[own],
            counts[own],
        )
        own_links = links[bisect_left(sources, low) : bisect_right(sources, high - 1)]
        yield PieceGraph(
            pieces[low:high], [Link(a - low, b - low, *rest) for a, b, *rest in own_links], classes
        )


def _regular_cuts(threads: Threads, cuts: list[int]) -> Iterator[int]:
    """Cells that divide long pieces. One of several isoforms may end there without a visible step."""
    cells = threads.cells.tolist()
    for number, node in enumerate(threads.nodes):
        if (node.successors or node.predecessors) and node.coverage >= DIVIDED_COVERAGE:
            start, end = cells[number], cells[number + 1]
            spacing = max(PIECE_CELLS, (end - start) // MOST_DIVISIONS)
            for low, high in pairwise(cuts[bisect_left(cuts, start) : bisect_right(cuts, end)]):
                parts = -(-(high - low) // spacing)
                yield from (low + (high - low) * part // parts for part in range(1, parts))


def _only_neighbours(links: list[Link], count: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each piece's successor and predecessor, where it has just one; otherwise a negative number."""
    following, preceding = [-1] * count, [-1] * count
    for source, target, _, _ in links:
        following[source] = target if following[source] == -1 else -2
        preceding[target] = source if preceding[target] == -1 else -2
    return np.array(following, np.int32), np.array(preceding, np.int32)
