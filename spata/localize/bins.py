"""Group stretches into bins that can be assembled apart.

Splitting a gene between bins loses it, while joining two genes costs only time: the assembler tells
them apart. So bins are joined readily, up to a size that keeps repeats from chaining them all. Only where
the genome shows that two parts cannot be one gene must they look like two copies of one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.localize._join import join
from spata.localize.anchors import SAME_GENE, Anchors
from spata.localize.stretches import Stretches
from spata.placement import LONGEST_INTRON

NEAR_CAP = 30_000
"""Stretches in a bin made by links between neighbours on the genome."""
FAR_CAP = 3_000
"""Stretches in a bin made by any other link: enough for all but the longest genes."""
CRUMB = 40
"""So few stretches may join a bin of up to four times the cap."""
INTRON_EXCESS = 3
"""Introns reach as far as links are so many times commoner than by chance."""
COPY_SHARE = 0.5
"""Of the fragments that link a part to distant places, so many lead to its copy. A repeat's scatter."""
MIN_FRAGMENTS = 3
"""A bin with fewer is too sparse to assemble."""
STRETCH_COST = 25
"""Assembling a stretch takes about as long as counting this many fragments."""
INHERITANCE_ROUNDS = 3
"""How many links away a stretch without a sure anchor may find its place."""
WINDOW_GAP = 20_000
"""Unlinked parts of a bin share a window if they are this close."""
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
    windows: NDArray[np.int64]
    """Rows of bin, start and end, by bin: the parts of the genome on which its sequence may lie."""

    def assign(self, mates: NDArray[np.int32]) -> NDArray[np.int32]:
        """The bin of each fragment, given its mates' stretches."""
        return self.of_stretch[_deciding_stretch(mates, self.doubtful)]

    def fragments_on_genome(self, stretches: Stretches, library_count: int) -> list[int]:
        """For each library, those in bins that have a place."""
        placed = np.zeros(len(self.costs) + 1, np.bool_)
        placed[self.windows[:, 0]] = True
        counts = [0] * library_count
        for mates, library in stretches.mates():
            counts[library] += int(placed[self.assign(mates)].sum())
        return counts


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
    first, second = stretches.links
    places = _inherit(anchors, first, second)
    sequences = np.searchsorted(sequence_starts, places, "right")

    placed = np.flatnonzero(anchors.sure).astype(np.int32)
    placed = placed[np.argsort(anchors.positions[placed], kind="stable")]
    left, right = placed[:-1], placed[1:]
    close = anchors.positions[right] - anchors.positions[left] <= d
    close |= _in_one_gene(anchors.positions[left], anchors.positions[right], genes)
    close &= sequences[left] == sequences[right]
    join(roots, sizes, left[close], right[close], NEAR_CAP, CRUMB)

    near = (sequences[first] == sequences[second]) & (np.abs(places[first] - places[second]) <= SAME_GENE)
    near &= places[first] >= 0
    enclosed = _enclosed(placed, _spliced(roots, places, first[near], second[near]))
    join(roots, sizes, first[near], second[near], NEAR_CAP, CRUMB)
    neighbourhoods = roots.copy()
    join(roots, sizes, *enclosed, FAR_CAP, CRUMB)
    first, second, support = first[~near], second[~near], stretches.support[~near]
    distant = _are_distant(places, sequences, sequence_starts, first, second)
    joined = ~distant
    joined[distant] = _are_copies(roots[first[distant]], roots[second[distant]], support[distant], sizes)
    join(roots, sizes, first[joined], second[joined], FAR_CAP, CRUMB)

    doubtful = np.append((anchors.positions >= 0) & ~anchors.sure, True)
    fragments = np.zeros(len(roots), np.int64)
    for mates, _ in stretches.mates():
        deciding = _deciding_stretch(mates, doubtful)
        np.add.at(fragments, roots[deciding[deciding >= 0]], 1)
    costs = fragments + STRETCH_COST * sizes
    kept = np.flatnonzero(fragments >= MIN_FRAGMENTS)
    kept = kept[np.argsort(-costs[kept], kind="stable")]
    numbers = np.full(len(roots), -1, np.int32)
    numbers[kept] = np.arange(len(kept))
    windows = _windows(numbers[roots], neighbourhoods, anchors, sequence_starts)
    return Bins(np.append(numbers[roots], np.int32(-1)), doubtful, fragments[kept], costs[kept], windows)


def _inherit(anchors: Anchors, first: NDArray[np.int32], second: NDArray[np.int32]) -> NDArray[np.int64]:
    """Each stretch's sure anchor, or else the place of the stretch that it is best linked to, or -1."""
    places = np.where(anchors.sure, anchors.positions, -1)
    for _ in range(INHERITANCE_ROUNDS):
        open_links = (places[first] < 0) != (places[second] < 0)
        a, b = first[open_links], second[open_links]
        heirs, strongest = np.unique(np.where(places[a] < 0, a, b), return_index=True)
        places[heirs] = np.maximum(places[a], places[b])[strongest]
    return places


def _spliced(
    roots: NDArray[np.int32], places: NDArray[np.int64], first: NDArray[np.int32], second: NDArray[np.int32]
) -> NDArray[np.int32]:
    """The `roots` once these near links are joined, but for those longer than this organism's introns.

    Chimeras and copies link parts at any distance alike, so the last whole octave shows their rate.
    """
    apart = roots[first] != roots[second]
    first, second = first[apart], second[apart]
    octaves = np.frexp(abs(places[first] - places[second]))[1]
    pairs = np.minimum(roots[first], roots[second]) * np.int64(len(roots))
    once = np.unique(pairs + np.maximum(roots[first], roots[second]), return_index=True)[1]
    last = SAME_GENE.bit_length() - 1
    counts = np.bincount(octaves[once], minlength=last + 1)[: last + 1]
    chance = (counts[last] + 1) / 2.0 ** np.arange(last, -1, -1)
    spliced = octaves <= np.cumsum(counts - INTRON_EXCESS * chance).argmax()
    joined = roots.copy()
    join(joined, np.zeros(len(roots), np.int64), first[spliced], second[spliced], 0, 0)
    return joined


def _enclosed(
    placed: NDArray[np.int32], roots: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Links each part to one that spans it, as a gene does the reads of its introns.

    `placed` has the stretches with sure anchors, in the genome's order.
    """
    own, ranks = roots[placed], np.arange(len(placed), dtype=np.int32)
    firsts, lasts = np.full(len(roots), len(placed), np.int32), np.zeros(len(roots), np.int32)
    np.minimum.at(firsts, own, ranks)
    np.maximum.at(lasts, own, ranks)
    reach = np.maximum.accumulate(lasts[own])
    inside = (ranks == firsts[own]) & (reach > lasts[own])
    return placed[inside], placed[reach[inside]]


def _are_distant(
    places: NDArray[np.int64],
    sequences: NDArray[np.int64],
    sequence_starts: NDArray[np.int64],
    first: NDArray[np.int32],
    second: NDArray[np.int32],
) -> NDArray[np.bool_]:
    """Which links no gene could make, whether by an intron or by going on in another scaffold."""
    room = np.minimum(places - sequence_starts[sequences - 1], sequence_starts[sequences] - places)
    inner = (places >= 0) & (room > SAME_GENE)
    apart = (sequences[first] != sequences[second]) | (abs(places[first] - places[second]) > LONGEST_INTRON)
    distant: NDArray[np.bool_] = apart & inner[first] & inner[second]
    return distant


def _are_copies(
    one: NDArray[np.int32], other: NDArray[np.int32], support: NDArray[np.uint16], sizes: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """Which of these links between neighbourhoods lead from the smaller one to its copy."""
    turned = (sizes[one] > sizes[other]) | ((sizes[one] == sizes[other]) & (one < other))
    smaller, larger = np.where(turned, other, one), np.where(turned, one, other)
    pairs, which = np.unique(smaller * np.int64(len(sizes)) + larger, return_inverse=True)
    shared, owners = np.bincount(which, support), pairs // len(sizes)
    in_all = np.bincount(one, support, len(sizes)) + np.bincount(other, support, len(sizes))
    order = np.lexsort((-shared, owners))
    best = order[np.diff(owners[order], prepend=-1) > 0]
    is_copy = np.zeros(len(pairs), np.bool_)
    is_copy[best] = shared[best] >= COPY_SHARE * in_all[owners[best]]
    return is_copy[which]


def _windows(
    numbers: NDArray[np.int32],
    neighbourhoods: NDArray[np.int32],
    anchors: Anchors,
    sequence_starts: NDArray[np.int64],
) -> NDArray[np.int64]:
    """A window spans the sure anchors of a neighbourhood, or surrounds an unsure anchor that has none.

    Unsure anchors that lie together have one too. Reads across a gene's junctions are sure only of its
    processed copy, and the rest fit both.
    """
    has_sure = np.zeros(len(numbers), np.bool_)
    has_sure[neighbourhoods[anchors.sure]] = True
    usable = (numbers >= 0) & (anchors.positions >= 0)
    spanned = anchors.sure | ~has_sure[neighbourhoods]
    usable &= spanned | _have_company(numbers, anchors.positions, usable & ~anchors.sure)
    if not usable.any():
        return np.empty((0, 3), np.int64)
    neighbourhoods = np.where(spanned, neighbourhoods, len(usable) + np.arange(len(usable)))
    numbers, neighbourhoods, positions = numbers[usable], neighbourhoods[usable], anchors.positions[usable]
    reach = np.zeros(2 * len(usable), np.int64)
    np.maximum.at(reach, neighbourhoods, positions)
    order = np.lexsort((positions, numbers))
    numbers, positions = numbers[order], positions[order]
    shift = numbers * (sequence_starts[-1] + WINDOW_GAP + 1)  # keeps bins apart
    reach = np.maximum.accumulate(reach[neighbourhoods[order]] + shift) - shift
    sequences = np.searchsorted(sequence_starts, positions, "right") - 1
    breaks = (np.diff(numbers) != 0) | (np.diff(sequences) != 0) | (positions[1:] - reach[:-1] > WINDOW_GAP)
    firsts, lasts = np.flatnonzero(np.append(True, breaks)), np.flatnonzero(np.append(breaks, True))
    starts = np.maximum(positions[firsts] - WINDOW_MARGIN, sequence_starts[sequences[firsts]])
    ends = np.minimum(positions[lasts] + WINDOW_MARGIN, sequence_starts[sequences[lasts] + 1])
    return np.column_stack([numbers[firsts], starts, ends])


def _have_company(
    numbers: NDArray[np.int32], positions: NDArray[np.int64], among: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which of these stretches are anchored near another of them, in the same bin."""
    order = np.flatnonzero(among)
    order = order[np.lexsort((positions[order], numbers[order]))]
    close = (np.diff(numbers[order]) == 0) & (np.diff(positions[order]) <= WINDOW_GAP)
    together = np.zeros(len(numbers), np.bool_)
    together[order[:-1][close]] = together[order[1:][close]] = True
    return together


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
