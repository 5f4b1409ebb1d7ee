"""A graph as one sample sees it, where that sample mostly takes a link that the others seldom do.

An isoform that is major in one sample of many is minor in their sum. Proposed and judged in that sample's own
view, it is as sure as it would be in a job of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.pieces import PieceGraph

ENRICHED, SURPRISE = 2.5, 10.0
"""A sample stands out if it takes a link this many times as often as all do, against such log odds."""
MOST_VIEWS = 3
"""The work budget, for one graph."""


def sample_views(
    graph: PieceGraph, samples: Sequence[int]
) -> Iterator[tuple[PieceGraph, set[tuple[int, int]]]]:
    """Each view with the links at which its sample stands out. `samples` gives the sample of each library."""
    if not max(samples) or len(graph.links) < 2:
        return
    owners = np.eye(max(samples) + 1)[np.repeat(samples, 2)]
    on_pieces, on_links = _fragments(graph, graph.classes.counts @ owners)
    sources, targets = np.array([link[:2] for link in graph.links]).T
    at_forks = np.maximum(*(_summed_by(ends, on_links)[ends] for ends in (sources, targets)))
    expected = at_forks * _ratio(on_links.sum(axis=1), at_forks.sum(axis=1))[:, None]
    enrichment = _ratio(on_links, expected)
    surprise = (on_links * np.log(np.maximum(enrichment, 1)) - on_links + expected) * (enrichment >= ENRICHED)
    for _ in range(MOST_VIEWS):
        sample = int(surprise.max(axis=0).argmax())
        own = surprise[:, sample] >= SURPRISE
        if not own.any():
            return
        surprise[own] = 0
        of_pieces, of_links = (_ratio(on[:, sample], on.sum(axis=1)) for on in (on_pieces, on_links))
        links = set(zip(sources[own].tolist(), targets[own].tolist(), strict=True))
        yield _scaled(graph, of_pieces, of_links, owners[:, sample]), links


def _ratio(part: NDArray[np.float64], whole: NDArray[np.float64]) -> NDArray[np.float64]:
    return part / np.maximum(whole, 1e-9)


def _summed_by(keys: NDArray[np.int64], rows: NDArray[np.float64], size: int = 0) -> NDArray[np.float64]:
    sums = np.zeros((size or keys.max() + 1, rows.shape[1]))
    np.add.at(sums, keys, rows)
    return sums


def _fragments(
    graph: PieceGraph, counts: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each sample's fragments on each piece, and on each link."""
    classes, size = graph.classes, len(graph.pieces)
    members = classes.members[classes.member_starts[0] : classes.member_starts[-1]] - np.int64(
        classes.first_piece
    )
    owners = np.repeat(np.arange(len(counts)), np.diff(classes.member_starts))
    ranks = np.arange(len(members)) + classes.member_starts[0] - classes.member_starts[owners]
    steps = np.flatnonzero((ranks > 0) & (ranks != classes.splits[owners]))
    keys = np.array([link.source * size + link.target for link in graph.links])
    links = np.searchsorted(keys, members[steps - 1] * size + members[steps])
    return _summed_by(members, counts[owners], size), _summed_by(links, counts[owners[steps]], len(keys))


def _scaled(
    graph: PieceGraph,
    of_pieces: NDArray[np.float64],
    of_links: NDArray[np.float64],
    columns: NDArray[np.float64],
) -> PieceGraph:
    pieces = [
        piece._replace(
            coverage=piece.coverage * share,
            shadow=piece.shadow * share,
            strays=(round(piece.strays[0] * share), round(piece.strays[1] * share)),
            junctions=[(at, round(reads * share)) for at, reads in piece.junctions],
            depths=np.ceil(piece.depths * share).astype(np.int32),
        )
        for piece, share in zip(graph.pieces, of_pieces.tolist(), strict=True)
    ]
    links = [
        link._replace(support=link.support * share)
        for link, share in zip(graph.links, of_links.tolist(), strict=True)
    ]
    return PieceGraph(
        pieces, links, replace(graph.classes, counts=graph.classes.counts * columns), graph.known
    )
