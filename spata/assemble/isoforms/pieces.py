"""The graph from which paths are chosen. Its vertices, *pieces*, are never only partly in a transcript."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.coverage_steps import Step
from spata.assemble.isoforms.splicing import Joint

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
    junctions: Sequence[tuple[int, int]] = ()
    """The offset of each junction with splice signals inside it, and the reads that cross there."""
    depths: NDArray[np.int32] = np.empty(0, np.int32)
    """The reads on each base."""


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
    known: tuple[Path, ...] = ()
    """The paths of annotated transcripts."""

    def spell(self, path: Path) -> bytes:
        return b"".join([self.pieces[piece].sequence for piece in path])

    def length(self, pieces: Iterable[int]) -> int:
        return sum([len(self.pieces[piece].sequence) for piece in pieces])

    def links_of(self, path: Path) -> list[Link]:
        return [self._links[step] for step in pairwise(path)] if len(path) > 1 else []

    def is_spliced(self, path: Path) -> bool:
        return any(self.pieces[piece].junctions for piece in path) or any(
            link.joint.spliced for link in self.links_of(path)
        )

    def chain(self, path: Path) -> tuple[int, ...]:
        """The pieces that show a path's splicing, whatever the length of its end exons."""
        steps = (step for step in pairwise(path) if step in self._choices)
        return *(piece for step in steps for piece in step), *(p for p in path if self.pieces[p].junctions)

    @cached_property
    def onward(self) -> list[list[Link]]:
        """The links out of each piece."""
        return self._grouped(0)

    @cached_property
    def inward(self) -> list[list[Link]]:
        return self._grouped(1)

    def _grouped(self, end: Literal[0, 1]) -> list[list[Link]]:
        groups: list[list[Link]] = [[] for _ in self.pieces]
        for link in self.links:
            groups[link[end]].append(link)
        return groups

    @cached_property
    def _links(self) -> dict[tuple[int, int], Link]:
        return {(link.source, link.target): link for link in self.links}

    @cached_property
    def _choices(self) -> set[tuple[int, int]]:
        return {
            (source, target)
            for source, target, _, joint in self.links
            if joint.spliced or len(self.onward[source]) > 1 or len(self.inward[target]) > 1
        }
