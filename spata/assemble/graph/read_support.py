"""Weigh a two-stranded graph with all of a bin's reads, and keep one strand of each gene."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph import _support
from spata.assemble.graph._thread import Threader
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.patching import TwinGraph
from spata.profile.model import Profile
from spata.reads.chunk import Chunk

LONGEST_HOLE = 30
"""A vertex is broken where more bases than this have no read on their strand."""


def supported_graph(twins: TwinGraph, chunks: Iterable[Chunk], profile: Profile) -> Graph:
    """In a stranded job the result is the sense strand. Otherwise each component's strand is arbitrary."""
    threader = Threader(twins.bases, twins.starts, twins.edges)
    changes, support = np.zeros(len(twins.bases) + 1, np.int32), np.zeros(len(twins.edges), np.int32)
    for chunk in chunks:
        _support.count_support(
            threader, chunk.bases, chunk.offsets, chunk.libraries, profile.sense_array, changes, support
        )
    leak = profile.leak if profile.stranded else -1
    spans = _support.live_spans(twins.bases, twins.starts, changes.cumsum(dtype=np.int32), leak, LONGEST_HOLE)
    if profile.stranded:
        kept = np.asarray(support >= leak * support[twins.twin_edges])
    else:
        support = support + support[twins.twin_edges]
        wanted = _one_strand(twins, support)
        spans, kept = spans[wanted[spans[:, 0]]], wanted[twins.edges[:, 0]] & wanted[twins.edges[:, 1]]

    graph, pool, starts = Graph(), twins.bases.tobytes(), twins.starts.tolist()
    heads, tails = {}, {}
    for vertex, start, end, mass in spans.tolist():
        node = graph.add(Node(pool[start:end], mass))
        if start == starts[vertex]:
            heads[vertex] = node
        if end == starts[vertex + 1]:
            tails[vertex] = node
    for (source, target), reads in zip(twins.edges[kept].tolist(), support[kept].tolist(), strict=True):
        if source in tails and target in heads:
            graph.connect(tails[source], heads[target], reads)
    return graph


def _one_strand(twins: TwinGraph, support: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Choose one of each pair of twins, so that the best-supported edges connect those chosen."""
    once = np.flatnonzero(np.arange(len(support)) <= twins.twin_edges)
    edges = twins.edges[once[np.argsort(-support[once], kind="stable")]]
    return _support.orient(edges, len(twins.starts) - 1)
