"""Send long reads to bins, and join the bins that they show to be parts of one gene."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from spata.localize._bin_words import BinWords
from spata.reads.chunk import Chunk

LEAST_WORDS = 2
"""That a read must share with a bin, to go there."""
LEAST_READS, LEAST_SHARE = 2, 0.3
"""Of a bin's long reads, those that must lead to one other bin to join it. Chimeras lead anywhere."""
MOST_JOINED = 20_000
"""Fragments that may be added to a bin, so that repeats cannot chain all of them."""

Hits = NDArray[np.int32]
"""Rows of a read, a bin, the words that they share, and the start and end of those in the read."""


def find_hits(words: BinWords, chunk: Chunk) -> Hits:
    """By read, the bin with the most words first. Another counts only for its own part of the read."""
    hits = words.find(chunk.bases, np.ascontiguousarray(chunk.offsets[::2]), LEAST_WORDS)
    hits = hits[np.lexsort((-hits[:, 2], hits[:, 0]))]
    best = hits[np.searchsorted(hits[:, 0], hits[:, 0])]
    shared = np.minimum(hits[:, 4], best[:, 4]) - np.maximum(hits[:, 3], best[:, 3])
    is_apart = 2 * shared < hits[:, 4] - hits[:, 3]
    is_island = 4 * hits[:, 2] * (best[:, 4] - best[:, 3]) >= best[:, 2] * (hits[:, 4] - hits[:, 3])
    own: Hits = hits[is_apart | is_island]
    return own


def join_bins(
    found: Iterable[tuple[Hits, NDArray[np.int64]]], fragments: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Given hits with their reads' lengths: the bin that each is assembled with, and the bases of each.

    Each bin remembers one partner, by Boyer and Moore's vote, so memory does not grow with the reads.
    """
    reads, bases = np.zeros((2, len(fragments)), np.int64)
    partners: dict[int, tuple[int, int]] = {}
    for hits, lengths in found:
        np.add.at(reads, hits[:, 1], 1)
        np.add.at(bases, hits[:, 1], lengths[hits[:, 0]])
        hits = hits[np.lexsort((hits[:, 1], hits[:, 0]))]
        firsts = np.searchsorted(hits[:, 0], hits[:, 0])
        later = np.flatnonzero(firsts != np.arange(len(hits)))
        # Bins are numbered from the costliest down, so the parts of a gene all vote for its largest.
        for own, other in zip(hits[later, 1].tolist(), hits[firsts[later], 1].tolist(), strict=True):
            partner, lead = partners.get(own, (other, 0))
            partners[own] = (other, lead + 1) if partner == other or not lead else (partner, lead - 1)
    homes, added = np.arange(len(fragments)), np.zeros(len(fragments), np.int64)
    for own, (partner, lead) in sorted(partners.items()):
        home = homes[partner]
        is_linked = lead >= max(LEAST_READS, LEAST_SHARE * reads[own])
        if is_linked and added[home] + fragments[own] <= MOST_JOINED:
            homes[own] = home
            added[home] += fragments[own]
            bases[home] += bases[own] - lead * bases[own] // reads[own]
    return homes, bases


def destinations(
    hits: Hits, homes: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """Reads, in order; the bin that each goes to; and whether that is its best."""
    reads, bins = hits[:, 0].astype(np.int64), homes[hits[:, 1]]
    once = np.sort(np.unique(reads * len(homes) + bins, return_index=True)[1])
    return reads[once], bins[once], np.diff(reads[once], prepend=-1) > 0
