"""How alike the samples are, from the counts of their most abundant genes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.report.counts import Table

FEWEST_FRAGMENTS = 200
"""A sample with fewer in those genes is left out."""
FEWEST_GENES = 8
DOMINANT = 0.05
"""This share of the genes, the most abundant, has no say in a sample's size: rRNA varies by preparation."""
PRIOR_COUNT = 5
"""Added before taking logarithms, so that counting noise in faint genes does not decide the picture."""
MOST_CORRELATED = 60
"""Samples. A larger matrix can be neither read nor kept in a summary."""
EXPECTED_COUNT = 5
"""A gene says something of a pair of samples if each would have about this many fragments of it."""
ABSENT = 0.01
"""A sample lacks a gene if it has under this share of what it would have at the other's level."""
LARGEST_CHANGE = 2.0
"""Of one gene, as a natural logarithm, so that a few switched genes do not part two samples."""


@dataclass(frozen=True)
class Comparison:
    samples: list[str]
    levels: Table
    """Logarithms of counts, at equal depth."""
    shared: Table
    """For each pair, the share of either's well-covered genes that the other has too. NaN if too few tell."""
    spread: Table
    """For each pair, a typical gene's log ratio beyond counting noise. NaN if too few genes tell."""

    def describe(self) -> dict[str, Any]:
        """For the summary."""
        correlated = len(self.samples) <= MOST_CORRELATED
        return {
            "samples": self.samples,
            "genes": len(self.levels),
            "correlation": _correlation(self.levels).round(3).tolist() if correlated else None,
            **_components(self.levels),
        }


def compare(samples: list[str], genes: Table) -> Comparison | None:
    """`genes` has a row of counts for each, the most abundant first."""
    kept = np.flatnonzero(genes.sum(axis=0) >= FEWEST_FRAGMENTS)
    if len(kept) < 2 or len(genes) < FEWEST_GENES:
        return None
    counts = genes[:, kept]
    sizes = np.maximum(counts[int(DOMINANT * len(counts)) :].sum(axis=0), 1)
    shared, spread = np.full((2, len(kept), len(kept)), np.nan)
    for one in range(len(kept) - 1):
        later = slice(one + 1, None)
        for table, measure in (shared, _shared), (spread, _spread):
            table[one, later] = table[later, one] = measure(
                counts[:, [one]], counts[:, later], sizes[later] / sizes[one]
            )
    levels = np.log2(counts * (np.median(sizes) / sizes) + PRIOR_COUNT)
    return Comparison([samples[number] for number in kept], levels, shared, spread)


def _shared(ours: Table, theirs: Table, ratios: NDArray[np.float64]) -> NDArray[np.float64]:
    telling = found = np.zeros(len(ratios))
    for seen, expected, other in (ours, ours * ratios, theirs), (theirs, theirs / ratios, ours):
        tells = np.minimum(seen, expected) >= EXPECTED_COUNT
        telling = telling + tells.sum(axis=0)
        found = found + (tells & (other > ABSENT * expected)).sum(axis=0)
    return _mean(found, telling)


def _spread(ours: Table, theirs: Table, ratios: NDArray[np.float64]) -> NDArray[np.float64]:
    """Equal levels would share a gene's fragments out binomially. What varies beyond that is a change."""
    both, share = ours + theirs, 1 / (1 + ratios)
    variance = both * share * (1 - share)
    tells = variance >= EXPECTED_COUNT
    excess = ((ours - both * share) ** 2 - variance) / np.maximum(variance, EXPECTED_COUNT) ** 2
    squares = (np.minimum(excess, LARGEST_CHANGE**2) * tells).sum(axis=0)
    return np.sqrt(np.maximum(_mean(squares, tells.sum(axis=0)), 0))


def _mean(totals: NDArray[np.float64], genes: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(genes >= FEWEST_GENES, totals / np.maximum(genes, 1), np.nan)


def _correlation(levels: Table) -> Table:
    """Pearson's, and 0 with a sample whose genes are all level."""
    centred = levels - levels.mean(axis=0)
    units = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
    products: Table = units.T @ units
    return products


def _components(levels: Table) -> dict[str, Any]:
    """The first two principal components, each turned so that the first sample is not on its far side."""
    centred = levels - levels.mean(axis=1, keepdims=True)
    variances, vectors = np.linalg.eigh(centred.T @ centred)
    variances = np.maximum(variances[::-1], 0)
    points = vectors[:, ::-1][:, :2] * np.sqrt(variances[:2])
    points *= np.where(points[0] > 0, -1, 1)
    return {
        "components": points.round(3).tolist(),
        "explained": (variances[:2] / max(variances.sum(), 1e-9)).round(4).tolist(),
    }
