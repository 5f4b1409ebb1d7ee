"""Revise a gene's isoforms by their reading frames, which the likelihood does not see.

An event that breaks the frame is mostly pre-mRNA or a splicing error, and falls on every isoform alike.
One that keeps the frame makes a stable transcript, and deserves belief on few reads: the main
isoform with one such detour is a *sound variant*. A path with two frames may be two genes, and two paths
with one frame are one.
"""

import math
from collections.abc import Container, Iterator, Sequence
from functools import cache
from itertools import dropwhile, islice, pairwise
from typing import NamedTuple

from spata.assemble.evidence.reading_frames import sense_frame
from spata.assemble.isoforms.pieces import Link, Path, PieceGraph

MIN_CODONS = 100
"""A shorter open frame is often chance, and says nothing."""
KEPT_FRAME = 0.97
"""The share of the main isoform's codons that a sound variant has."""
MIN_FRACTION = 0.125
"""Of the main isoform's coverage: the reads that lead into a sound variant."""
MIN_READS = 3
"""And so many, unless splice signals vouch for its junction."""
EVEN_SUPPORT = 0.5
"""Of those reads: what each of its other edges needs."""
FAINT = 2.0
"""A chosen path with less coverage gives way to the sound variant that it holds."""
VALLEY = 0.2
"""Of a path's coverage: the reads across a place at which it may be two genes."""
MAX_VALLEYS, MAX_DETOURS = 4, 32
"""The work budget: places tried on each path, and detours on each graph."""

Edge = tuple[int, int]


class Isoform(NamedTuple):
    path: Path
    coverage: float
    strand: int
    """1 if the graph is sense along it, -1 if antisense, or 0."""


def revise(graph: PieceGraph, chosen: Sequence[Isoform]) -> tuple[list[Path], set[Path]]:
    """Given the chosen paths, deepest first, return the revised ones and which are sound variants."""
    reviser = _Reviser(graph)
    isoforms = [
        own._replace(path=part) for own in chosen for part in reviser.separate(own.path, own.coverage)
    ]
    isoforms = reviser.rejoin(isoforms)
    revised: dict[Path, float] = {}
    mains = []
    for at, isoform in enumerate(isoforms):
        if not (parent := _parent(isoform.path, isoforms[:at])):
            mains.append(isoform)
        for part in reviser.shed_introns(isoform.path, parent) if parent else [isoform.path]:
            revised.setdefault(part, math.inf if part in graph.known else isoform.coverage)

    used = {edge for path, coverage in revised.items() if coverage >= FAINT for edge in pairwise(path)}
    detours = ((main, *detour) for main in mains for detour in reviser.detours(main))
    sound = set()
    for main, variant, edge in islice(detours, MAX_DETOURS):
        if (edge not in used or variant in revised) and reviser.keeps_frame(variant, main):
            sound.add(variant)
            if edge not in used:
                used.update(pairwise(variant))
                revised = {path: depth for path, depth in revised.items() if edge not in pairwise(path)}
                revised[variant] = FAINT
    return list(revised), sound


class _Reviser:
    def __init__(self, graph: PieceGraph) -> None:
        self.graph = graph
        self.links = {(link.source, link.target): link for link in graph.links}
        self.onward: dict[int, list[tuple[float, int]]] = {}
        self.inward: dict[int, list[tuple[float, int]]] = {}
        for source, target, support, _ in graph.links:
            self.onward.setdefault(source, []).append((support, target))
            self.inward.setdefault(target, []).append((support, source))
        self.codons = cache(lambda path, strand: sense_frame(graph.spell(path), strand).codons)

    def separate(self, path: Path, coverage: float) -> list[Path]:
        """Part two genes that a thin stretch of read-through joins, if each has its own reading frame."""
        thin, pieces = VALLEY * coverage, self.graph.pieces
        links = [] if path in self.graph.known else [self.links[edge] for edge in pairwise(path)]
        valleys = [
            (link.support, at)
            for at, link in enumerate(links, 1)
            if link.support + 1 <= thin and not link.joint.spliced
        ]
        for _, at in sorted(valleys)[:MAX_VALLEYS]:
            left = tuple(dropwhile(lambda piece: pieces[piece].coverage <= thin, path[at - 1 :: -1]))[::-1]
            right = tuple(dropwhile(lambda piece: pieces[piece].coverage <= thin, path[at:]))
            if left and right:
                shorter, longer = sorted((self.codons(left, 0), self.codons(right, 0)))
                if shorter >= MIN_CODONS and longer >= KEPT_FRAME * self.codons(path, 0):
                    return [*self.separate(left, coverage), *self.separate(right, coverage)]
        return [path]

    def rejoin(self, isoforms: list[Isoform]) -> list[Isoform]:
        """Join two paths that a dip in coverage parts, if one reading frame runs through both."""
        joined: list[Isoform] = []
        taken = {piece for isoform in isoforms for piece in isoform.path}
        for isoform in isoforms:
            for at, other in enumerate(joined):
                first, second = sorted((other.path, isoform.path))
                if first[-1] not in self.onward or other.strand * isoform.strand < 0:
                    continue
                between = _follow(max(self.onward[first[-1]])[1], self.onward, taken)
                if between[-1] == second[0]:
                    whole, strand = (*first, *between[:-1], *second), other.strand or isoform.strand
                    longer = max(self.codons(first, strand), self.codons(second, strand), MIN_CODONS)
                    if KEPT_FRAME * self.codons(whole, strand) > longer:
                        joined[at] = Isoform(whole, other.coverage, strand)
                        break
            else:
                joined.append(isoform)
        return joined

    def keeps_frame(self, path: Path, main: Isoform) -> bool:
        """False also if the main isoform has no frame to keep."""
        codons = self.codons(main.path, main.strand)
        return codons >= MIN_CODONS and self.codons(path, main.strand) >= KEPT_FRAME * codons

    def shed_introns(self, path: Path, parent: Isoform) -> list[Path]:
        """The path without the retained introns that break its frame, and a path for each of those."""
        variants = list(_single_events(path, parent.path))
        if len(variants) < 2 or path in self.graph.known:
            return [path]
        noise = [
            variant
            for variant in variants
            if self._retains_intron(variant, parent.path)
            and self.codons(parent.path, parent.strand) >= MIN_CODONS
            and not self.keeps_frame(variant, parent)
        ]
        if len(noise) == len(variants):
            return [path]
        own, usual = set(path), set(parent.path)
        for variant in noise:
            own = own - (set(variant) - usual) | usual.difference(variant)
        return [tuple(sorted(own)), *noise]

    def _retains_intron(self, variant: Path, parent: Path) -> bool:
        own, usual = set(pairwise(variant)), set(pairwise(parent))
        return (
            (variant[0], variant[-1]) == (parent[0], parent[-1])
            and any(self.links[edge].joint.spliced for edge in usual - own)
            and not any(self.links[edge].joint.spliced for edge in own - usual)
        )

    def detours(self, main: Isoform) -> Iterator[tuple[Path, Edge]]:
        """The main path with each well-supported detour, and the edge that sets it apart."""
        ranks, own = {piece: rank for rank, piece in enumerate(main.path)}, set(pairwise(main.path))
        for source, target, support, joint in self.graph.links:
            if (source, target) in own or (source not in ranks and target not in ranks):
                continue
            if support < max(1 if joint.strand else MIN_READS, MIN_FRACTION * main.coverage):
                continue
            detour = (*_follow(source, self.inward, ranks)[::-1], *_follow(target, self.onward, ranks))
            leaves, returns = detour[0] in ranks, detour[-1] in ranks
            if not (joint.strand or (leaves and returns)):
                continue
            if all(_is_sound(self.links[edge], support, main.strand) for edge in pairwise(detour)):
                head = main.path[: ranks[detour[0]]] if leaves else ()
                tail = main.path[ranks[detour[-1]] + 1 :] if returns else ()
                yield head + detour + tail, (source, target)


def _parent(path: Path, deeper: Sequence[Isoform]) -> Isoform | None:
    """The deeper isoform that is most like it, if any shares an edge."""
    edges = set(pairwise(path))
    shared = [len(edges.intersection(pairwise(other.path))) for other in deeper]
    return deeper[shared.index(max(shared))] if any(shared) else None


def _is_sound(link: Link, support: float, strand: int) -> bool:
    return link.support >= EVEN_SUPPORT * support and not link.joint.odd and link.joint.strand * strand >= 0


def _follow(piece: int, steps: dict[int, list[tuple[float, int]]], main: Container[int]) -> list[int]:
    """From a piece to the main path or a dead end, by the best-supported edges."""
    route = [piece]
    while route[-1] not in main and route[-1] in steps:
        route.append(max(steps[route[-1]], key=lambda step: (step[1] in main, step[0]))[1])
    return route


def _single_events(path: Path, parent: Path) -> Iterator[Path]:
    """The parent with each of the path's departures from it, one at a time."""
    ranks = {piece: rank for rank, piece in enumerate(parent)}
    shared = [(at, ranks[piece]) for at, piece in enumerate(path) if piece in ranks]
    for (at, rank), (next_at, next_rank) in pairwise([(-1, -1), *shared, (len(path), len(parent))]):
        if next_at - at > 1 or next_rank - rank > 1:
            yield parent[: rank + 1] + path[at + 1 : next_at] + parent[next_rank:]
