"""Patching and cutting: glue backbones where they share sequence, and cut them where they part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph import _patch, _repeats, _support
from spata.assemble.graph.backbones import Backbones
from spata.inputs import Options

ALLELE_DIVERGENCE = 0.03
"""Without a genome, backbones that differ by more are two genes, and by less two alleles."""


@dataclass(frozen=True)
class TwinGraph:
    """A graph on both strands: vertices `2v` and `2v + 1` are each other's reverse complement."""

    bases: NDArray[np.uint8]
    starts: NDArray[np.int64]
    edges: NDArray[np.int32]
    """Rows of source and target, sorted."""
    twin_edges: NDArray[np.intp]
    """For each edge, the row of the same edge on the other strand."""


def patch_and_cut(backbones: Backbones, places: NDArray[np.int64], options: Options) -> TwinGraph:
    """`places` has each base's position on the genome, or 0. It keeps copies of a repeat apart."""
    order = (-backbones.read_counts).argsort(kind="stable")
    marked = _repeats.mark_repeats(backbones.bases, backbones.starts, backbones.depths, order)
    patcher = _patch.Patcher(
        marked, backbones.starts, backbones.depths, places, options.k, options.e1, ALLELE_DIVERGENCE
    )
    patcher.patch(order)
    bases, starts, edges = patcher.cut()
    pairs = {(source, target) for source, target in edges.tolist() if source >> 1 != target >> 1}
    ordered = sorted(pairs | {(target ^ 1, source ^ 1) for source, target in pairs})
    rows = {edge: row for row, edge in enumerate(ordered)}
    return TwinGraph(
        *_support.both_strands(bases, starts),
        np.array(ordered, np.int32).reshape(-1, 2),
        np.array([rows[target ^ 1, source ^ 1] for source, target in ordered], np.intp),
    )
