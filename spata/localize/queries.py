"""The stretches that need an anchor, in small groups of linked ones, and the chunk files that hold them."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spata.localize._join import join
from spata.localize._stretches import Scanner
from spata.localize.stretches import Stretches
from spata.monitor import Monitor

MIN_NOVELTY = 60
"""A stretch less new than this percentage inherits its place from those it overlaps."""
GROUP = 12
"""Stretches. More would seldom lie within reach of their leader."""
CHUNK_READS = 200_000
"""Anchored as one piece of work: enough that starting Bowtie2 costs little, and few enough to share out."""
STREAMED_BASES = 3000
"""For each stretch of a chunk, at most, so that the passes over a large genome do not outweigh the rest."""


@dataclass(frozen=True)
class Queries:
    """Query `q` is `bases[offsets[q] : offsets[q + 1]]`."""

    numbers: NDArray[np.int64]
    """Of their stretches. Bowtie2 breaks ties by a read's name and bases alone, so these are the names."""
    bases: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    leaders: NDArray[np.int64]
    """The first query of each group."""

    def __len__(self) -> int:
        return len(self.numbers)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            for array in self.numbers, self.bases, self.offsets, self.leaders:
                np.save(file, array)

    @classmethod
    def load(cls, path: Path) -> Self:
        with path.open("rb") as file:
            return cls(*(np.load(file) for _ in range(4)))


def chunk_file(folder: Path, chunk: int) -> Path:
    return folder / f"chunk-{chunk}"


def write_chunks(
    stretches: Stretches, scanner: Scanner, folder: Path, *, every_read: bool, streamed: int, monitor: Monitor
) -> int:
    """Returns how many files there are. No group is parted, so an anchor is the same in any chunk.

    `streamed` is the size of the genome if each chunk is to get a partial index, and else 0.
    """
    wanted = stretches.novelty >= (0 if every_read else MIN_NOVELTY)
    groups = np.arange(len(stretches), dtype=np.int32)
    if not every_read:
        join(groups, wanted.astype(np.int64), *stretches.links, GROUP, -1)
    numbers = np.flatnonzero(wanted)
    numbers = numbers[np.argsort(groups[numbers], kind="stable")]
    leaders = np.flatnonzero(np.diff(groups[numbers], prepend=-1, append=-1))
    count = -(-len(numbers) // max(CHUNK_READS, streamed // STREAMED_BASES))
    bounds = np.unique(leaders.searchsorted(np.linspace(0, len(numbers), count + 1))).tolist()
    for chunk, (first, end) in enumerate(pairwise(bounds)):
        monitor.check()
        own = numbers[leaders[first] : leaders[end]]
        queries = Queries(own, *scanner.sequences(own), leaders[first:end] - leaders[first])
        queries.save(chunk_file(folder, chunk))
    return len(bounds) - 1
