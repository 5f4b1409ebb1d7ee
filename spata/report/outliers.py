"""Finds samples that do not belong with the others."""

from statistics import median
from typing import Any, NamedTuple

import numpy as np

from spata.report.comparison import Comparison

SHARED_BY_A_SPECIES = 0.25
"""Samples that share fewer of their genes are hardly two tissues, which have their housekeeping in common."""
POORLY_PLACED = 0.5
"""Of the usual sample's share of reads on the genome."""
FEWEST_TO_PLACE = 200
TIMES_THE_USUAL = 2.0
"""An outlier differs from its nearest replicate by this many times as much as other samples do..."""
LEAST_SPREAD = 0.5
"""...and its typical gene differs by this natural logarithm at least, which is 1.6-fold."""
LEAST_SPREAD_UNGROUPED = 0.9
"""With no conditions to go by, a sample may well be meant to differ, so it takes 2.5-fold."""
STILL_A_PAIR = 0.85
"""Two replicates may be noisy, if they differ by under this share of what parts them from the rest."""


class Outlier(NamedTuple):
    name: str
    resembles: str | None
    """A sample of another condition that is as near to it as a replicate should be."""


def usual_placed_share(rows: list[dict[str, Any]]) -> float:
    """Of the sample at the upper quartile, which stays usual when half the samples are not."""
    shares = sorted(row["placed"] / row["kept"] for row in rows if _can_be_placed(row))
    return float(shares[3 * len(shares) // 4]) if shares else 0.0


def poorly_placed(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """None if the genome fits no sample, which is then the genome's fault."""
    usual = usual_placed_share(rows)
    least = POORLY_PLACED * usual if usual >= POORLY_PLACED else 0
    return [row for row in rows if _can_be_placed(row) and row["placed"] < least * row["kept"]]


def strangers(comparison: Comparison) -> list[str]:
    """The samples outside the largest group that has genes in common."""
    linked = comparison.shared >= SHARED_BY_A_SPECIES
    apart = comparison.shared < SHARED_BY_A_SPECIES
    usual = int(np.argmax(linked.sum(axis=1)))
    group = linked[usual] | (np.arange(len(linked)) == usual)
    outside = apart[usual] & ~linked[group].any(axis=0)
    return [name for name, is_outside in zip(comparison.samples, outside, strict=True) if is_outside]


def nearest_replicates(comparison: Comparison, conditions: dict[str, str]) -> dict[int, float]:
    """By its place in the comparison, each sample's spread from the nearest of its condition, if it has one.

    With no conditions at all, every sample is taken for a replicate.
    """
    groups = np.array([conditions.get(name, "") for name in comparison.samples])
    spreads = np.where(np.equal.outer(groups, groups), comparison.spread, np.nan)
    return {
        number: float(np.nanmin(own))
        for number, own in enumerate(spreads)
        if (groups[number] or not conditions) and not np.isnan(own).all()
    }


def unlike_replicates(comparison: Comparison, conditions: dict[str, str]) -> list[Outlier]:
    names, nearest = comparison.samples, nearest_replicates(comparison, conditions)
    groups = [conditions.get(name) for name in names]
    found = []
    for number, spread in nearest.items():
        own = [nearest[other] for other in nearest if other != number and groups[other] == groups[number]]
        rest = [nearest[other] for other in nearest if groups[other] != groups[number]]
        outsiders = np.where([group == groups[number] for group in groups], np.nan, comparison.spread[number])
        outsiders[np.isnan(outsiders)] = np.inf
        if len(own) < 2:  # a lone partner's spread is this sample's own, and says nothing of what is usual
            own = []
            if spread < STILL_A_PAIR * outsiders.min():
                continue
        usual = max([median(each) for each in (own, rest) if each], default=np.inf)
        if spread > max(TIMES_THE_USUAL * usual, LEAST_SPREAD if conditions else LEAST_SPREAD_UNGROUPED):
            is_near = TIMES_THE_USUAL * outsiders.min() < spread
            found.append(Outlier(names[number], names[int(outsiders.argmin())] if is_near else None))
    return found


def _can_be_placed(row: dict[str, Any]) -> bool:
    return row["placed"] is not None and row["kept"] >= FEWEST_TO_PLACE
