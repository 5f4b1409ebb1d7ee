"""Other shapes for the chosen paths, where the likelihood cannot decide.

It takes uneven coverage lightly. So it lets a path run on into thin background, or into the next gene;
and it may part one gene at a dip. Reading frames, which it does not see, often tell.
"""

from collections.abc import Iterator
from itertools import accumulate, dropwhile
from typing import Literal

from spata.assemble.evidence.reading_frames import between_genes
from spata.assemble.isoforms.coverage_steps import Step
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.profile.model import Profile

THIN = 0.25
"""Of a path's typical coverage."""
MOST_VALLEYS = 3
"""The work budget: places at which one path is parted."""
_FLAT = Step(0, 1)

Origin = Literal["chosen", "near_miss", "trimmed", "parted", "extended"]


def reshapings(graph: PieceGraph, chosen: list[Path], profile: Profile) -> Iterator[tuple[Path, int, Origin]]:
    """Each with the rank of the path that it was made from."""
    for rank, path in enumerate(chosen):
        if (whole := _extended(graph, path)) != path:
            yield whole, rank, "extended"
        parts = _parts(graph, path, MOST_VALLEYS)
        if not profile.stranded:
            parts = [own for part in parts for own in _genes(graph, part, profile.genetic_code)]
        if len(parts) > 1:
            yield from ((part, rank, "parted") for part in parts)
        if (core := _trimmed(graph, path)) != path:
            yield core, rank, "trimmed"


def most_like(graph: PieceGraph, path: Path, chosen: list[Path]) -> int:
    """The rank of the chosen path that shares most bases with it, or -1."""
    shared = [graph.length(set(path).intersection(other)) for other in chosen]
    return shared.index(max(shared)) if any(shared) else -1


def _typical(graph: PieceGraph, path: Path) -> float:
    """The coverage at which the average read on the path lies."""
    pieces = [graph.pieces[piece] for piece in path]
    masses = [piece.coverage * len(piece.sequence) for piece in pieces]
    return sum([mass * piece.coverage for mass, piece in zip(masses, pieces, strict=True)]) / (
        sum(masses) or 1
    )


def _trimmed(graph: PieceGraph, path: Path) -> Path:
    thin = THIN * _typical(graph, path)
    for _ in range(2):
        path = tuple(dropwhile(lambda piece: graph.pieces[piece].coverage < thin, path[::-1]))
    return path


def _parts(graph: PieceGraph, path: Path, valleys: int) -> list[Path]:
    """Parted where an unspliced link is thinnest beside the lower of the peaks on either side."""
    depths = [graph.pieces[piece].coverage for piece in path]
    thinnest, place = 2 * THIN, 0
    for at, link in enumerate(graph.links_of(path) if valleys else (), 1):
        if not link.joint.spliced and link.support < thinnest * max(depths):
            share = (link.support + 1) / (min(max(depths[:at]), max(depths[at:])) + 1)
            if share < thinnest:
                thinnest, place = share, at
    if not place:
        return [_trimmed(graph, path)]
    return _parts(graph, path[:place], valleys - 1) + _parts(graph, path[place:], valleys - 1)


def _genes(graph: PieceGraph, path: Path, code: int) -> list[Path]:
    """Parted between reading frames on opposite strands: at the sharpest steps there, or else midway."""
    if not (span := between_genes(graph.spell(path), code)):
        return [path]
    pieces = [graph.pieces[piece] for piece in path]
    offsets = enumerate(accumulate(len(piece.sequence) for piece in pieces[:-1]), 1)
    places = {at: -abs(2 * offset - sum(span)) for at, offset in offsets if span[0] < offset < span[1]}
    if not places:
        return [path]
    end = max(places, key=lambda at: (pieces[at - 1].fall or _FLAT, places[at]))
    start = max(places, key=lambda at: (pieces[at].rise or _FLAT, places[at]))
    return _genes(graph, path[:end], code) + _genes(graph, path[start:], code)


def _extended(graph: PieceGraph, path: Path) -> Path:
    """To the dead ends, by the best-supported links."""
    pieces = list(path)
    while onward := graph.onward[pieces[-1]]:
        pieces.append(max(onward, key=lambda link: link.support).target)
    pieces.reverse()
    while inward := graph.inward[pieces[-1]]:
        pieces.append(max(inward, key=lambda link: link.support).source)
    return tuple(pieces[::-1])
