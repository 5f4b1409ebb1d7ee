"""The deepest transcripts of a sampled bin, found without choosing paths, for the survey to measure."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph._fragments import CELL
from spata.assemble.graph.threads import Threads
from spata.assemble.isoforms.splicing import Splicing

SMOOTHING = 100
"""Bases over which coverage is averaged."""
THIN = 0.15
"""Of the deepest coverage on a path: where it is thinner, a transcript has ended."""
LEAST_LENGTH, LEAST_FRAGMENTS = 400, 10
FLANK = 100, 400
"""From and to so many bases beyond an end: clear of its ragged edge."""


@dataclass(frozen=True)
class Specimen:
    sequence: bytes
    positions: NDArray[np.int64]
    """The offset of each cell."""
    fragments: NDArray[np.float64]
    """A row for each cell, with the columns of `Classes.counts`. A fragment counts half at each end."""
    junctions: list[tuple[int, int]]
    """The offset and strand of each that has splice signals."""
    flanks: tuple[float, float]
    """The coverage beyond each end."""

    def between(self, start: float, end: float) -> NDArray[np.float64]:
        """For each library, the fragments there whose first read runs along the sequence, and against it."""
        first, last = np.searchsorted(self.positions, (start, end))
        counts: NDArray[np.float64] = self.fragments[first:last].sum(axis=0).reshape(-1, 2)
        return counts


def find_specimens(threads: Threads, splicing: Splicing, libraries: int) -> Iterator[Specimen]:
    records = threads.counter.fragments()[0]
    fragments = np.zeros((threads.cells[-1], 2 * libraries))
    for cells in records[:, 2], np.where(records[:, 4] < 0, records[:, 3], records[:, 6]):
        np.add.at(fragments, (cells, records[:, 0]), records[:, 7] / 4)
    edges = sorted(threads.edges, key=lambda edge: edge[2])
    routes = {source: target for source, target, _ in edges}, {target: source for source, target, _ in edges}
    for low, high in pairwise(threads.component_starts):
        if fragments[threads.cells[low] : threads.cells[high]].sum() >= LEAST_FRAGMENTS:
            path = [max(range(low, high), key=lambda vertex: threads.nodes[vertex].mass)]
            for route in routes:
                while path[-1] in route:
                    path.append(route[path[-1]])
                path.reverse()
            yield from _along(path, threads, splicing, fragments)


def _along(
    path: list[int], threads: Threads, splicing: Splicing, fragments: NDArray[np.float64]
) -> Iterator[Specimen]:
    """A path may run through several genes, if background joins them."""
    offsets = [0, *accumulate(len(threads.nodes[vertex].sequence) for vertex in path)]
    if offsets[-1] < LEAST_LENGTH:
        return
    bases = np.concatenate([np.arange(*threads.starts[vertex : vertex + 2]) for vertex in path])
    cells = np.concatenate([np.arange(*threads.cells[vertex : vertex + 2]) for vertex in path])
    positions = np.concatenate([np.arange(start, end, CELL) for start, end in pairwise(offsets)])
    junctions = [
        (offset + at, strand)
        for vertex, offset in zip(path, offsets, strict=False)
        for at, strand in splicing.junctions.get(vertex, ())
    ]
    junctions += [
        (at, splicing.joints[edge].strand) for edge, at in zip(pairwise(path), offsets[1:], strict=False)
    ]
    coverage = threads.coverage[bases]
    smooth = np.convolve(coverage, np.ones(SMOOTHING, np.int64), "same")
    bounds = np.flatnonzero(np.diff(smooth >= THIN * smooth.max(), prepend=False, append=False))
    near, far = FLANK
    for start, end in bounds.reshape(-1, 2).tolist():
        inside = (positions >= start) & (positions < end)
        if end - start >= LEAST_LENGTH and fragments[cells[inside]].sum() >= LEAST_FRAGMENTS:
            before, after = (
                coverage[max(0, start - far) : max(0, start - near)],
                coverage[end + near : end + far],
            )
            yield Specimen(
                threads.bases[bases[start:end]].tobytes(),
                positions[inside] - start,
                fragments[cells[inside]],
                [(at - start, strand) for at, strand in junctions if strand and start <= at < end],
                (int(before.sum()) / (far - near), int(after.sum()) / (far - near)),
            )
