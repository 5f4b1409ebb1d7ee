"""Learn what a job's long reads are like, from their traces on a few genes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.long.ends import WINDOW
from spata.assemble.long.forks import Branch, branches
from spata.assemble.long.model import Habits, Usage
from spata.assemble.long.traces import Trace

FEWEST_READS, FEWEST_GENES = 4, 2
"""Reads that make a gene worth measuring, and the genes that the priors count as."""
ONE_WAY = 0.92
LONGEST_ADAPTER = 200
RARE, FEWEST_SHORT = 0.12, 5
"""A branch is rare below this share of the short reads. Its share is known only with so many on it."""
PRIOR_FORKS, PRIOR_READS = 3, 100


def learn_habits(genes: Iterable[tuple[PieceGraph, Sequence[Trace]]], usage: Usage) -> Habits:
    """`usage` is read once `genes` is used up."""
    prior, overhangs, lengths, one_way = Habits(), [], [], []
    shares = [(prior.whole_5, prior.whole_3)] * FEWEST_GENES
    forks: list[Branch] = []
    for graph, traces in genes:
        forks += branches(graph, traces)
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
        _discord(forks, prior.discord),
        _immature(forks, prior.immature),
    )


def _discord(forks: list[Branch], prior: float) -> float:
    """The correlation between two reads of one fork, by the method of moments."""
    excess, weight = prior * PRIOR_FORKS, float(PRIOR_FORKS)
    for link, reads, total, share, _ in forks:
        if RARE <= share <= 0.5 and link.support >= FEWEST_SHORT and total > 1:
            own = ((reads - total * share) ** 2 / (total * share * (1 - share)) - 1) / (total - 1)
            trust = (total - 1) / (total + 10)
            excess, weight = excess + trust * (min(own, 1) - share / link.support), weight + trust
    return round(max(0, excess / weight), 3)


def _immature(forks: list[Branch], prior: float) -> float:
    """A branch that many take is an isoform, and so none counts for more than a few reads."""
    rare = [own for own in forks if own.retains and own.share < RARE]
    reads = sum(min(own.reads, 1 + RARE * own.total / 2) for own in rare)
    return round((reads + prior * PRIOR_READS) / (sum(own.total for own in rare) + PRIOR_READS), 4)


def _sharpness(ends: list[tuple[int, int]], graph: PieceGraph, inwards: int) -> float:
    """The share of the other reads that stop with those in the fullest window."""
    bounds = np.cumsum([0, *(len(piece.sequence) for piece in graph.pieces)])
    places = np.sort([bounds[piece + (inwards < 0)] + inwards * offset for piece, offset in ends])
    fullest = (places.searchsorted(places + 2 * WINDOW, "right") - np.arange(len(places))).max()
    return float(fullest - 1) / (len(places) - 1)
