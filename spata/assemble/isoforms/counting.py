"""Share each library's fragments among a graph's transcripts.

Few fragments tell isoforms apart, so a library's own shares are noisy. They are drawn towards those of all
libraries together, as James and Stein would have it: wholly if the libraries differ no more than chance
would make them, and hardly at all if they differ by much more.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms._mixture import Mixture, effective_length
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.profile.model import Profile

BACKGROUND = 0.01
"""When paths are counted, the background keeps only what none of them can explain."""


def count(calls: list[Call], graph: PieceGraph, mixture: Mixture | None, profile: Profile) -> None:
    """Set each call's counts and coverage. A graph of one piece needs no mixture."""
    if not calls:
        return
    totals = graph.classes.counts.sum(axis=0)
    counts = _share_out([call.path for call in calls], mixture, totals) if mixture else totals[None]
    for call, own in zip(calls, counts, strict=True):
        call.counts, call.effective_length = own, effective_length(len(call.sequence), profile.fragment_mean)
        call.coverage = float(own.sum()) * profile.bases_per_fragment / len(call.sequence)


def count_leftovers(calls: list[Call], counted: list[Call], graph: PieceGraph, profile: Profile) -> None:
    """Doubtful calls take no fragment from those `counted`. They share the rest, by their own bases."""
    if not calls:
        return
    left = np.maximum(0, graph.classes.counts.sum(axis=0) - sum(call.counts for call in counted))
    taken = {piece for call in counted for piece in call.path}
    claims = [
        call.coverage * graph.length(set(call.path) - taken) / profile.bases_per_fragment for call in calls
    ]
    whole = max(math.fsum(claims), float(left.sum()), 1)
    for call, claim in zip(calls, claims, strict=True):
        call.counts = left * (claim / whole)
        call.effective_length = effective_length(len(call.sequence), profile.fragment_mean)


def _share_out(paths: list[Path], mixture: Mixture, totals: NDArray[np.float64]) -> NDArray[np.float64]:
    mixture.focus(0, len(totals), BACKGROUND)
    pooled, _, _ = mixture.rates(paths)
    columns = [column for column in range(0, len(totals), 2) if totals[column] + totals[column + 1]]
    if len(columns) == 1 or len(paths) == 1:
        return mixture.share_out(paths, pooled, 0, len(totals))
    fits = []
    for column in columns:
        mixture.focus(column, column + 2, BACKGROUND)
        fits.append(mixture.rates(paths, pooled * totals[column : column + 2].sum() / totals.sum()))
    freedom = (len(columns) - 1) * (len(paths) - 1)
    by_chance = freedom + 2 * math.sqrt(2 * freedom)  # two standard deviations above chi-square's mean
    own_weight = 1 - by_chance / max(by_chance, 2 * math.fsum(gain for _, _, gain in fits))
    counts = np.zeros((len(paths), len(totals)))
    for column, (own, common, _) in zip(columns, fits, strict=True):
        rates = common + own_weight * (own - common)
        counts[:, column : column + 2] = mixture.share_out(paths, rates, column, column + 2)
    return counts
