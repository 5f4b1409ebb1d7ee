"""How fragments lie along transcripts: their lengths, their unevenness, and their lean to the 3' end."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph.threads import Threads
from spata.profile.model import Profile
from spata.profile.specimens import Specimen

MIN_LENGTHS = 50
"""Measured fragments needed to trust their mean."""
WINDOW = 12
"""Cells, so about a hundred bases."""
MIN_WINDOW_PAIR = 8
"""Fragment ends in two windows that let them show more than counting noise."""
PRIOR_PAIRS = 10
"""The default roughness counts as this many pairs of windows."""
MIN_ROUGHNESS = 0.02
BIAS_LENGTH, BIAS_FRAGMENTS, BIAS_TRANSCRIPTS = 800, 10, 3
"""The least that shows a bias: a length, the fragments in its two outer fifths, and such transcripts."""


def mean_and_sd(counts: NDArray[np.int64]) -> tuple[float, float] | None:
    """From the fragments of each length."""
    if counts.sum() < MIN_LENGTHS:
        return None
    lengths = np.arange(len(counts))
    mean = int(counts @ lengths) / int(counts.sum())
    return mean, max(0.0, int(counts @ lengths**2) / int(counts.sum()) - mean**2) ** 0.5


def three_prime_biases(oriented: Sequence[tuple[Specimen, int]], libraries: int) -> list[float | None]:
    """Of each library, and then of all together. Each specimen comes with its sense strand."""
    ratios: list[list[float]] = [[] for _ in range(libraries + 1)]
    for specimen, strand in oriented:
        if (length := len(specimen.sequence)) >= BIAS_LENGTH:
            fifths = specimen.between(0, length / 5), specimen.between(4 * length / 5, length)
            heads, tails = ([*own.sum(axis=1).tolist(), float(own.sum())] for own in fifths[::strand])
            for own, head, tail in zip(ratios, heads, tails, strict=True):
                if head + tail >= BIAS_FRAGMENTS:
                    own.append((tail + 0.5) / (head + 0.5))
    return [round(median(own), 2) if len(own) >= BIAS_TRANSCRIPTS else None for own in ratios]


def neighbouring_windows(threads: Threads) -> list[NDArray[np.float64]]:
    """The fragment ends in pairs of adjacent windows, away from the ends of transcripts."""
    pairs = []
    for ends in threads.counter.ends():
        for node, (start, end) in zip(threads.nodes, pairwise(threads.cells.tolist()), strict=True):
            start, end = (
                start + (0 if node.predecessors else 3 * WINDOW),
                end - (0 if node.successors else 3 * WINDOW),
            )
            if (count := (end - start) // WINDOW) > 1:
                windows = ends[start : start + count * WINDOW].reshape(-1, WINDOW).sum(axis=1) / 2
                pairs.append(np.column_stack([windows[:-1], windows[1:]]))
    return pairs


def roughness(pairs: NDArray[np.float64]) -> float:
    """The variance between neighbouring windows beyond counting noise, over their squared mean."""
    first, second = pairs[pairs.sum(axis=1) >= MIN_WINDOW_PAIR].T
    excess = 2 * ((first - second) ** 2 - (first + second)) / (first + second) ** 2
    estimate = (math.fsum(excess) + PRIOR_PAIRS * Profile.roughness) / (len(excess) + PRIOR_PAIRS)
    return round(max(MIN_ROUGHNESS, estimate), 3)
