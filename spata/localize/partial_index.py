"""A Bowtie2 index of only those parts of a genome that one chunk of reads could align to.

Reads touch a small share of a large genome, and indexing all of it would be most of a job. The genome is
streamed past the reads' words instead. Each read keeps its few best places, so that Bowtie2 still sees the
other copies that make an anchor unsure.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.genome import GenomeIndex
from spata.localize._words import Words
from spata.localize.index import LETTERS, run_bowtie2_build
from spata.monitor import Monitor
from spata.sequence import encode

STRIDE = 8
"""Bases between the words of a read: closer than Bowtie2's seeds, so that it finds little more."""
MOST_COPIES = 6
"""A word found more often is a repeat's, and its further copies are not recorded."""
RARE_VOTES = 8
"""What a rare word counts for a place, beside 1 for a repeat's."""
PLACES = 3
"""Kept for each read, of those with `LEAST_SHARE` of its best place's votes."""
LEAST_SHARE = 0.25
SCAN_BASES = 50_000_000
"""Streamed between two looks at the monitor."""
INSIDE = 10
"""An alignment that begins by chance in the part before its own has left that after so many bases."""
COPY = "parts.fa"


@dataclass(frozen=True)
class PartialIndex:
    """Bowtie2 knows the parts as one sequence."""

    starts: NDArray[np.int64]
    """Of each part, in the genome's joined coordinates."""
    offsets: NDArray[np.int64]
    """Of each part, in that sequence."""
    complete: NDArray[np.bool_]
    """For each read, whether it has a rare word, all of whose places were seen."""

    def on_genome(self, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
        parts = np.searchsorted(self.offsets, offsets + INSIDE, "right") - 1
        positions: NDArray[np.int64] = self.starts[parts] + np.maximum(0, offsets - self.offsets[parts])
        return positions


def build_partial_index(
    reads: list[str], k: int, index: GenomeIndex, folder: Path, *, threads: int, monitor: Monitor
) -> PartialIndex | None:
    """Writes Bowtie2's files into `folder`. None if the genome has no word of `k` bases of any read."""
    genome, lengths = np.asarray(index.bases), np.fromiter(map(len, reads), np.int64)
    bases = np.frombuffer(encode("".join(reads)), np.uint8)
    words = Words(bases, np.append(0, lengths.cumsum()), k, STRIDE, MOST_COPIES)
    for start in range(0, len(genome), SCAN_BASES):
        monitor.check()
        words.scan(genome, start, start + SCAN_BASES)
    owners, starts, rare = words.places()
    del words
    if not len(owners):
        return None
    complete = np.bincount(owners[rare], minlength=len(reads)) > 0
    kept, starts = _best_places(owners, starts.clip(0), np.where(rare, RARE_VOTES, 1), len(genome))
    starts, ends = _merged(starts, np.minimum(starts + lengths[kept], len(genome)))
    with (folder / COPY).open("wb") as copy:
        copy.write(b">0\n")
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            copy.write(genome[start:end].tobytes().translate(LETTERS) + b"\n")
    run_bowtie2_build(COPY, folder, index.name, threads, monitor)
    return PartialIndex(starts, (ends - starts).cumsum() - (ends - starts), complete)


def _best_places(
    owners: NDArray[np.int32], starts: NDArray[np.int64], votes: NDArray[np.int64], size: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The reads and starts that are kept."""
    places, which = np.unique(owners.astype(np.int64) * size + starts, return_inverse=True)
    totals = np.bincount(which, votes)
    order = np.lexsort((-totals, places // size))
    (reads, starts), totals = np.divmod(places[order], size), totals[order]
    best = np.searchsorted(reads, reads)
    kept = (np.arange(len(reads)) - best < PLACES) & (totals >= LEAST_SHARE * totals[best])
    return reads[kept], starts[kept]


def _merged(
    starts: NDArray[np.int64], ends: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    order = np.argsort(starts, kind="stable")
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    apart = starts[1:] > ends[:-1]
    return starts[np.append(True, apart)], ends[np.append(apart, True)]
