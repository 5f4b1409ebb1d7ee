"""Seeding and growing: lay a bin's reads end to end into backbones.

A backbone starts as the deepest unused read and grows a base at a time. The reads that hang over its
end vote for the base; a read joins when it overlaps by k bases within the errors e1 and e2 allow, and
leaves when it differs by more. Reads that leave, as those of another isoform do at a junction, seed
later backbones, whose ends therefore overlap the earlier ones and can be patched to them.

Two copies of a gene differ at *sites*, too far apart for their reads to leave. There the vote follows the
fragments that agreed at earlier sites. The others are released to grow a backbone of their own, which
may borrow the reads that lie where the copies are alike.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph import _grow
from spata.assemble.graph._select import select
from spata.assemble.graph._tails import facing_ends
from spata.inputs import Options
from spata.reads.packed import MarkedChunk

MAX_BUILDING_BASES = 60_000_000
"""Bounds memory. Depth is capped already, so only a bin of megabases of repeats comes near."""
THINNING = 0.8
"""The share of the reads that is kept each time they pass that."""
STEPS_PER_BASE = 30
"""The work budget. Ordinary sequence takes a few steps for each base of its reads."""
SPARE_STEPS = 20_000_000
FOREIGN_SHARE, FEWEST_FOREIGN = 0.125, 6
"""A bin is grown again with clipping if so many reads start with foreign bases.

Fewer start in other exons, and to clip those would weaken the vote in repeats.
"""

Guide = Callable[[bytes, bytes], int]
"""How badly a backbone's last bases and one way on from them fit the genome, as one copy."""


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
    guesses: int = 0
    """Places where two copies part, and no fragment told which way went with which."""

    def __len__(self) -> int:
        return len(self.read_counts)

    def facing_ends(self, read: float, longest: float) -> list[tuple[int, int]]:
        """The two ends that each pair on two backbones faces, if it would be no longer with them joined."""
        return facing_ends(self.layout, self.starts, read, longest)


def grow_backbones(
    chunks: Iterable[MarkedChunk],
    options: Options,
    *,
    by_longest_overlap: bool = False,
    guide: Guide | None = None,
) -> Backbones:
    """With `by_longest_overlap` the read that overlaps most decides each base alone, as in IsoTree."""
    bases, offsets, complete = _building_reads(chunks)
    for clips in False, True:
        grower = _grow.Grower(
            bases, offsets, options.k, options.e1, options.e2, by_longest_overlap, clips, guide
        )
        seeds = (-grower.seed_depths()).argsort(kind="stable")
        finished = grower.grow(seeds, STEPS_PER_BASE * len(bases) + SPARE_STEPS)
        foreign = grower.foreign_starts()
        if foreign < FEWEST_FOREIGN or foreign < FOREIGN_SHARE * np.count_nonzero(np.diff(offsets)):
            break
    return Backbones(*grower.result(), complete and finished, grower.guesses)


def _building_reads(chunks: Iterable[MarkedChunk]) -> tuple[NDArray[np.uint8], NDArray[np.int64], bool]:
    """Their bases and offsets, and whether all fitted. If not, every file gives up the same share."""
    parts, share = [], 1.0
    for chunk in chunks:
        parts.append(select(chunk.bases, chunk.offsets, chunk.builds, share))
        while sum(len(bases) for bases, _, _ in parts) > MAX_BUILDING_BASES:
            share *= THINNING
            parts = [select(*part, share) for part in parts]
    if len(parts) == 1:
        return *parts[0][:2], share == 1
    lengths = np.concatenate([[0], *(np.diff(offsets) for _, offsets, _ in parts)])
    return np.concatenate([bases for bases, _, _ in parts]), lengths.cumsum(), share == 1
