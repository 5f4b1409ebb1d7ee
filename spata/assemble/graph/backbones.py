"""Seeding and growing: lay a bin's reads end to end into backbones.

A backbone starts as the deepest unused read and grows a base at a time. The reads that hang over its
end vote for the base; a read joins when it overlaps by k bases within the errors e1 and e2 allow, and
leaves when it differs by more. Reads that leave, as those of another isoform do at a junction, seed
later backbones, whose ends therefore overlap the earlier ones and can be patched to them.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph import _grow
from spata.inputs import Options
from spata.reads.packed import MarkedChunk

MAX_BUILDING_BASES = 60_000_000
"""Bounds memory. Depth is capped already, so only a bin of megabases of repeats comes near."""
STEPS_PER_BASE = 30
"""The work budget. Ordinary sequence takes a few steps for each base of its reads."""
SPARE_STEPS = 20_000_000


@dataclass(frozen=True)
class Backbones:
    bases: NDArray[np.uint8]
    starts: NDArray[np.int64]
    """Backbone `b` is `bases[starts[b] : starts[b + 1]]`."""
    depths: NDArray[np.uint16]
    """The reads laid on each base."""
    read_counts: NDArray[np.int32]
    layout: NDArray[np.int32]
    """For each read: its backbone or -1, its offset there, and 1 if it is flipped. Mates are adjacent."""
    complete: bool = True
    """False if the work budget ran out before the reads did."""

    def __len__(self) -> int:
        return len(self.read_counts)

    def split_pairs(self) -> NDArray[np.int32]:
        """The three columns of `layout` for pairs that lie on two backbones, each with a row for a pair."""
        pairs = self.layout.reshape(-1, 2, 3)
        apart = (pairs[:, 0, 0] != pairs[:, 1, 0]) & (pairs[:, :, 0].min(axis=1) >= 0)
        columns: NDArray[np.int32] = np.moveaxis(pairs[apart], 2, 0)
        return columns


def grow_backbones(
    chunks: Iterable[MarkedChunk], options: Options, *, by_longest_overlap: bool = False
) -> Backbones:
    """With `by_longest_overlap` the read that overlaps most decides each base alone, as in IsoTree."""
    parts, total, complete = [], 0, True
    for chunk in chunks:
        if total > MAX_BUILDING_BASES:
            complete = False
            break
        parts.append(_grow.select(chunk.bases, chunk.offsets, chunk.builds))
        total += len(parts[-1][0])
    bases = np.concatenate([bases for bases, _ in parts])
    offsets = np.concatenate([[0], *(lengths for _, lengths in parts)]).cumsum()
    grower = _grow.Grower(bases, offsets, options.k, options.e1, options.e2, by_longest_overlap)
    seeds = np.argsort(-grower.seed_depths(), kind="stable")
    complete &= grower.grow(seeds, STEPS_PER_BASE * total + SPARE_STEPS)
    return Backbones(*grower.result(), complete)
