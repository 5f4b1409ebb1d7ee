"""A job's samples, with what turns their counts into TPM."""

from functools import lru_cache
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

SAMPLES_BEGIN = 5
"""The column of abundance.tsv, which has them only if there are several."""
MOST_GROUPS = 6
"""More would not fit in a cell of the table of events. event_inclusion.tsv has every sample."""


def describe_samples(results: Path, summary: dict[str, Any]) -> list[dict[str, Any]]:
    """`molecules` is the sum, over all transcripts, of a sample's count over the effective length."""
    names, conditions = summary["samples"], summary.get("conditions", {})
    if "sample_statistics" in summary:
        totals = [sample["molecules"] for sample in summary["sample_statistics"]]
    elif summary["assembly"]["transcripts"]:
        totals = _molecules(results / "abundance.tsv", len(names))
    else:
        totals = [0] * len(names)
    return [
        {"name": name, "condition": conditions.get(name, ""), "molecules": total}
        for name, total in zip(names, totals, strict=True)
    ]


def inclusion_by_group(event: dict[str, Any], samples: list[dict[str, Any]]) -> dict[str, float]:
    """The mean of each condition, or of each sample that has none, where there are a few to compare."""
    groups: dict[str, list[float]] = {}
    for sample, inclusion in zip(samples, event.get("inclusion_by_sample") or (), strict=False):
        if inclusion is not None:
            groups.setdefault(sample["condition"] or sample["name"], []).append(inclusion)
    return {name: fmean(own) for name, own in groups.items()} if 1 < len(groups) <= MOST_GROUPS else {}


@lru_cache(maxsize=64)
def _molecules(abundance: Path, samples: int) -> list[float]:
    """For results whose summary lacks them."""
    counts = range(SAMPLES_BEGIN, SAMPLES_BEGIN + samples) if samples > 1 else [SAMPLES_BEGIN - 1]
    table = np.loadtxt(abundance, delimiter="\t", skiprows=1, usecols=[2, *counts], ndmin=2, encoding="utf-8")
    return list(map(float, (table[:, 1:] / np.maximum(table[:, :1], 1)).sum(axis=0)))
