"""Group stretches into bins that can be assembled apart.

Splitting a gene between bins loses it, while joining two genes costs only time: the assembler tells
them apart. So bins are joined readily, up to a size that keeps repeats from chaining them all.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.localize._join import join
from spata.localize.anchors import SAME_GENE, Anchors
from spata.localize.stretches import Stretches

MIN_LINK_SHARE = 0.005
"""Of the reads on the shallower of two stretches. Rarer links are chimeras."""
NEAR_CAP = 30_000
"""Stretches in a bin made by links between neighbours on the genome."""
FAR_CAP = 3_000
"""Stretches in a bin made by any other link: enough for all but the longest genes."""
CRUMB = 40
"""So few stretches may join a bin of any size."""
MIN_FRAGMENTS = 3
"""A bin with fewer is too sparse to assemble."""
STRETCH_COST = 25
"""Assembling a stretch takes about as long as counting this many fragments."""
WINDOW_MARGIN = 2_000
"""Genome searched beyond a bin's outermost anchors."""


@dataclass(frozen=True)
class Bins:
    """Numbered from the costliest down."""

    of_stretch: NDArray[np.int32]
    """-1 for a stretch in a bin that is too sparse; one more -1 ends the array, for reads without one."""
    doubtful: NDArray[np.bool_]
    """Likewise, whether the stretch is in a repeat or missing."""
    fragments: NDArray[np.int64]
    costs: NDArray[np.int64]

    def assign(self, mates: NDArray[np.int32]) -> NDArray[np.int32]:
        """The bin of each fragment, given its mates' stretches."""
        return self.of_stretch[_deciding_stretch(mates, self.doubtful)]


def make_bins(
    stretches: Stretches,
    anchors: Anchors,
    sequence_starts: NDArray[np.int64],
    d: int,
    genes: NDArray[np.int64],
) -> Bins:
    """`genes` has a row of start and end for each annotated gene, whose stretches stay together."""
    roots = np.arange(len(stretches), dtype=np.int32)
    sizes = (stretches.novelty > 0).astype(np.int64)
    sequences = np.searchsorted(sequence_starts, anchors.positions, "right")

    placed = np.flatnonzero(anchors.sure).astype(np.int32)
    placed = placed[np.argsort(anchors.positions[placed], kind="stable")]
    left, right = placed[:-1], placed[1:]
    close = anchors.positions[right] - anchors.positions[left] <= d
    close |= _in_one_gene(anchors.positions[left], anchors.positions[right], genes)
    close &= sequences[left] == sequences[right]
    join(roots, sizes, left[close], right[close], NEAR_CAP, CRUMB)

    first, second, counts = stretches.links
    strong = counts >= MIN_LINK_SHARE * np.minimum(stretches.depths[first], stretches.depths[second])
    order = np.flatnonzero(strong)[np.argsort(-counts[strong].astype(np.int64), kind="stable")]
    first, second = first[order], second[order]
    near = anchors.sure[first] & anchors.sure[second] & (sequences[first] == sequences[second])
    near &= np.abs(anchors.positions[first] - anchors.positions[second]) <= SAME_GENE
    join(roots, sizes, first[near], second[near], NEAR_CAP, CRUMB)
    join(roots, sizes, first[~near], second[~near], FAR_CAP, CRUMB)

    doubtful = np.append((anchors.positions >= 0) & ~anchors.sure, True)
    fragments = np.zeros(len(roots), np.int64)
    for mates, _ in stretches.fragments(with_reads=False):
        deciding = _deciding_stretch(mates, doubtful)
        np.add.at(fragments, roots[deciding[deciding >= 0]], 1)
    costs = fragments + STRETCH_COST * sizes
    kept = np.flatnonzero(fragments >= MIN_FRAGMENTS)
    kept = kept[np.argsort(-costs[kept], kind="stable")]
    numbers = np.full(len(roots), -1, np.int32)
    numbers[kept] = np.arange(len(kept))
    return Bins(np.append(numbers[roots], np.int32(-1)), doubtful, fragments[kept], costs[kept])


def genome_windows(bins: Bins, anchors: Anchors, sequence_starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rows of bin, start and end, by bin: the parts of the genome on which a bin's sequence may lie."""
    numbers = bins.of_stretch[:-1]
    has_sure = np.zeros(len(bins.costs) + 1, np.bool_)
    has_sure[numbers[anchors.sure]] = True
    usable = (numbers >= 0) & (anchors.positions >= 0) & (anchors.sure | ~has_sure[numbers])
    numbers, positions = numbers[usable], anchors.positions[usable]
    order = np.lexsort((positions, numbers))
    numbers, positions = numbers[order], positions[order]
    if not len(positions):
        return np.empty((0, 3), np.int64)
    sequences = np.searchsorted(sequence_starts, positions, "right") - 1
    breaks = (np.diff(numbers) != 0) | (np.diff(sequences) != 0) | (np.diff(positions) > SAME_GENE)
    firsts, lasts = np.flatnonzero(np.append(True, breaks)), np.flatnonzero(np.append(breaks, True))
    starts = np.maximum(positions[firsts] - WINDOW_MARGIN, sequence_starts[sequences[firsts]])
    ends = np.minimum(positions[lasts] + WINDOW_MARGIN, sequence_starts[sequences[lasts] + 1])
    return np.column_stack([numbers[firsts], starts, ends])


def _deciding_stretch(mates: NDArray[np.int32], doubtful: NDArray[np.bool_]) -> NDArray[np.int32]:
    first, second = mates[:, 0], mates[:, 1]
    return np.where((first < 0) | (doubtful[first] & ~doubtful[second]), second, first)


def _in_one_gene(
    left: NDArray[np.int64], right: NDArray[np.int64], genes: NDArray[np.int64]
) -> NDArray[np.bool_]:
    genes = genes[np.argsort(genes[:, 0], kind="stable")]
    reach = np.append(-1, np.maximum.accumulate(genes[:, 1]))
    inside: NDArray[np.bool_] = reach[np.searchsorted(genes[:, 0], left, "right")] > right
    return inside
