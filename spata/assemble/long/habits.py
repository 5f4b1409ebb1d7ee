"""Learn what a job's long reads are like, from their traces on a few genes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.long.ends import WINDOW
from spata.assemble.long.model import Habits, Usage
from spata.assemble.long.traces import Trace

FEWEST_READS, FEWEST_GENES = 4, 2
"""Reads that make a gene worth measuring, and the genes that the priors count as."""
ONE_WAY = 0.92
LONGEST_ADAPTER = 200


def learn_habits(genes: Iterable[tuple[PieceGraph, Sequence[Trace]]], usage: Usage) -> Habits:
    """`usage` is read once `genes` is used up."""
    prior, overhangs, lengths, one_way = Habits(), [], [], []
    shares = [(prior.whole_5, prior.whole_3)] * FEWEST_GENES
    for graph, traces in genes:
        lengths += [graph.length(own.path) - own.left.offset - own.right.offset for own in traces]
        overhangs += [end.overhang for own in traces for end in (own.left, own.right) if not end.tail]
        if len(traces) >= FEWEST_READS:
            left = _sharpness([(own.path[0], own.left.offset) for own in traces], graph, 1)
            right = _sharpness([(own.path[-1], own.right.offset) for own in traces], graph, -1)
            shares.append((min(left, right), max(left, right)))
            one_way.append((1 + abs(fmean(own.direction for own in traces))) / 2)
    if len(lengths) < FEWEST_READS:
        return replace(prior, error_rate=round(usage.edits / usage.bases, 4)) if usage.bases else prior
    whole_5, whole_3 = (round(fmean(own), 2) for own in zip(*shares, strict=True))
    return Habits(
        round(usage.edits / usage.bases, 4),
        min(LONGEST_ADAPTER, int(np.quantile(overhangs or [0], 0.7))),
        whole_5,
        whole_3,
        int(np.quantile(lengths, 0.9)),
        bool(one_way) and fmean(one_way) >= ONE_WAY,
    )


def _sharpness(ends: list[tuple[int, int]], graph: PieceGraph, inwards: int) -> float:
    """The share of the other reads that stop with those in the fullest window."""
    bounds = np.cumsum([0, *(len(piece.sequence) for piece in graph.pieces)])
    places = np.sort([bounds[piece + (inwards < 0)] + inwards * offset for piece, offset in ends])
    fullest = (places.searchsorted(places + 2 * WINDOW, "right") - np.arange(len(places))).max()
    return float(fullest - 1) / (len(places) - 1)
