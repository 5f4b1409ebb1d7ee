"""Cut a threaded graph into pieces wherever a transcript may start or end."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap

import numpy as np

from spata.assemble.evidence.reading_frames import between_genes
from spata.assemble.graph._fragments import CELL
from spata.assemble.graph.threads import Threads
from spata.assemble.isoforms._classes import Classifier, sums
from spata.assemble.isoforms.coverage_steps import find_steps
from spata.assemble.isoforms.known_paths import KnownPath
from spata.assemble.isoforms.pieces import Classes, Link, Path, Piece, PieceGraph
from spata.assemble.isoforms.reshaping import THIN
from spata.assemble.isoforms.splicing import Joint, Splicing
from spata.profile.model import Profile

PIECE_CELLS, MOST_DIVISIONS = 24, 12
"""A long vertex is divided about every 200 bases, but into no more than twelve."""
DIVIDED_COVERAGE = 10
"""Shallower coverage could not show where a minor isoform ends."""
VALLEY_MARGIN = 300
"""Bases at the ends of a vertex, where thin coverage is no sign of two genes."""


def cut_pieces(
    threads: Threads,
    splicing: Splicing,
    profile: Profile,
    known: Sequence[KnownPath] = (),
    ends: Sequence[tuple[int, int]] = (),
) -> Iterator[PieceGraph]:
    """One graph for each component. `ends` are further places to cut at: a vertex, and an offset in it."""
    cutting = _Cutting(threads, splicing, profile, known, ends)
    pieces, links, firsts = cutting.pieces(), cutting.links(), cutting.first_pieces
    classifier = Classifier(cutting.cuts, firsts, cutting.starts, links)
    class_starts, members, member_starts, splits, spans, counts = classifier.classify(
        *threads.counter.fragments(), 2 * len(profile.senses), CELL
    )
    sources, paths = [link.source for link in links], sorted(set(map(cutting.piece_path, known)))
    for low, high in pairwise([firsts[vertex] for vertex in threads.component_starts]):
        first, last = class_starts[low], class_starts[high]
        own = slice(first, last)
        starts = np.array([start - first for start in class_starts[low : high + 1]], np.int32)
        classes = Classes(
            low, starts, members, member_starts[first : last + 1], splits[own], spans[own], counts[own]
        )
        own_links = links[bisect_left(sources, low) : bisect_left(sources, high)]
        own_paths = paths[bisect_left(paths, (low,)) : bisect_left(paths, (high,))]
        yield PieceGraph(
            pieces[low:high],
            [
                Link(source - low, target - low, support, joint)
                for source, target, support, joint in own_links
            ],
            classes,
            tuple([tuple(piece - low for piece in path) for path in own_paths]),
        )


class _Cutting:
    """Cuts lie between cells. Pieces are numbered through the whole bin."""

    def __init__(
        self,
        threads: Threads,
        splicing: Splicing,
        profile: Profile,
        known: Sequence[KnownPath],
        ends: Sequence[tuple[int, int]],
    ) -> None:
        self.threads, self.splicing, self.cells = threads, splicing, threads.cells.tolist()
        self.rises, self.falls = find_steps(threads, profile)
        self.jumps = {self._cell(vertex, at) for vertex, offsets in splicing.jumps.items() for at in offsets}
        cuts = {*self.cells, *self.rises, *self.falls, *self._valleys(), *self._between_genes(profile)}
        if threads.edges:
            cuts.update(self._regular_cuts(sorted(cuts)))
        cuts.update(self.jumps, self._strand_changes(), *map(self._bounds, known), starmap(self._cell, ends))
        self.cuts: list[int] = sorted(cuts)
        self.first_pieces = [bisect_left(self.cuts, cell) for cell in self.cells]
        origins = threads.starts.tolist()
        self.places = [
            (vertex, (cut - self.cells[vertex]) * CELL)
            for vertex, (first, end) in enumerate(pairwise(self.first_pieces))
            for cut in self.cuts[first:end]
        ]
        """Each piece's vertex, and its offset there."""
        self.starts: list[int] = [origins[vertex] + offset for vertex, offset in self.places] + origins[-1:]

    def _cell(self, vertex: int, offset: int) -> int:
        cell: int = self.cells[vertex] + offset // CELL
        return cell

    def _bounds(self, known: KnownPath) -> tuple[int, int]:
        return self._cell(known.vertices[0], known.start), self._cell(known.vertices[-1], known.end - 1) + 1

    def _valleys(self) -> Iterator[int]:
        """Around and within the thinnest place of a long vertex. Between equal depths it shows no step."""
        for vertex, node in enumerate(self.threads.nodes):
            if len(node.sequence) > 2 * VALLEY_MARGIN and node.coverage >= DIVIDED_COVERAGE:
                start, end = self.threads.starts[vertex : vertex + 2].tolist()
                inner = self.threads.coverage[start + VALLEY_MARGIN : end - VALLEY_MARGIN]
                lowest = int(inner.argmin())
                if inner[lowest] + 1 <= THIN * node.coverage:
                    thick = np.flatnonzero(inner > THIN * node.coverage)
                    around = thick[thick < lowest][-1:].tolist() + thick[thick > lowest][:1].tolist()
                    yield from (self._cell(vertex, VALLEY_MARGIN + at) for at in (lowest, *around))

    def _between_genes(self, profile: Profile) -> Iterator[int]:
        """Genes on opposite strands may overlap, so that no valley parts them."""
        for vertex, node in enumerate(() if profile.stranded else self.threads.nodes):
            if span := between_genes(node.sequence, profile.genetic_code):
                yield self._cell(vertex, sum(span) // 2)

    def _strand_changes(self) -> Iterator[int]:
        """Between the junctions of two genes that touch."""
        for vertex, junctions in self.splicing.junctions.items():
            for (left, strand), (right, other) in pairwise(junctions):
                if strand != other:
                    yield self._cell(vertex, (left + right) // 2)

    def _regular_cuts(self, cuts: list[int]) -> Iterator[int]:
        """One of several isoforms may end in a long vertex without a visible step."""
        for node, (start, end) in zip(self.threads.nodes, pairwise(self.cells), strict=True):
            if (node.successors or node.predecessors) and node.coverage >= DIVIDED_COVERAGE:
                spacing = max(PIECE_CELLS, (end - start) // MOST_DIVISIONS)
                for low, high in pairwise(cuts[bisect_left(cuts, start) : bisect_right(cuts, end)]):
                    parts = -(-(high - low) // spacing)
                    yield from (low + (high - low) * part // parts for part in range(1, parts))

    def pieces(self) -> list[Piece]:
        threads, pieces = self.threads, []
        pool, strays = threads.bases.tobytes(), threads.counter.stray_mates().tolist()
        masses = sums(threads.coverage, self.starts)
        for number, (vertex, offset) in enumerate(self.places):
            start, end = self.starts[number : number + 2]
            junctions: list[tuple[int, int]] = []
            strand = 0
            for at, signal in self.splicing.junctions.get(vertex, ()):
                if 0 <= at - offset < end - start:
                    strand = strand if junctions else signal
                    junctions.append((at - offset, threads.coverage.item(start + at - offset)))
            rise, fall = self.rises.get(self.cuts[number]), self.falls.get(self.cuts[number + 1])
            coverage, shadow = masses[number] / (end - start), threads.nodes[vertex].shadow
            bases, depths = pool[start:end], threads.coverage[start:end]
            pieces.append(
                Piece(bases, coverage, shadow, strand, rise, fall, strays[vertex], junctions, depths)
            )
        return pieces

    def links(self) -> list[Link]:
        firsts, coverage = self.first_pieces, self.threads.coverage
        links = [
            Link(
                piece - 1, piece, coverage.item(self.starts[piece]), Joint(odd=self.cuts[piece] in self.jumps)
            )
            for piece, (_, offset) in enumerate(self.places)
            if offset
        ]
        for source, target, support in self.threads.edges:
            links.append(
                Link(firsts[source + 1] - 1, firsts[target], support, self.splicing.joints[source, target])
            )
        return sorted(links)

    def piece_path(self, known: KnownPath) -> Path:
        low, high = (bisect_left(self.cuts, cell) for cell in self._bounds(known))
        spans = (self.first_pieces[vertex : vertex + 2] for vertex in known.vertices)
        return tuple(piece for first, end in spans for piece in range(max(first, low), min(end, high)))
