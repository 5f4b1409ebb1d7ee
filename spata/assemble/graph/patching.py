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
    twin_edges: NDArray[np.int32]
    """For each edge, the row of the same edge on the other strand."""


def patch_and_cut(backbones: Backbones, places: NDArray[np.int64], options: Options) -> TwinGraph:
    """`places` has each base's position on the genome, or 0. It keeps copies of a repeat apart."""
    order = (-backbones.read_counts).argsort(kind="stable")
    counts = _repeats.count_words(backbones.bases)
    marked = _repeats.mark_repeats(backbones.bases, backbones.starts, backbones.depths, order, counts)
    patcher = _patch.Patcher(
        marked, backbones.starts, backbones.depths, places, options.k, options.e1, ALLELE_DIVERGENCE
    )
    patcher.patch(order, counts, _repeats.WORD)
    return TwinGraph(*_support.both_strands(*patcher.cut()))
