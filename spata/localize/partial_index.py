"""A Bowtie2 index of only those parts of a genome that one chunk of reads could align to.

Reads touch a small share of a large genome, and indexing all of it would be most of a job. The genome is
streamed past the reads' words instead. Each read keeps its few best places, so that Bowtie2 still sees the
other copies that make an anchor unsure.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.genome import GenomeIndex
from spata.localize._words import Words
from spata.localize.index import LETTERS, run_bowtie2_build
from spata.monitor import Monitor

STRIDE = 8
"""Bases between the words of a read: closer than Bowtie2's seeds, so that it finds little more."""
SPARSE_GENOME, SPARSE_WORD, SPARSE_READ = 100_000_000, 20, 45
"""From this size on, a pass takes seconds, so only a quarter of the words are looked up, chosen by their
bases. Shorter reads, and those whose words must fit between Ns, would too often have none of them."""
MOST_COPIES = 6
"""A word found more often is a repeat's, and its further copies are not recorded."""
RARE_VOTES = 8
"""What a rare word counts for a place, beside 1 for a repeat's."""
PLACES = 3
"""Kept for each read, of those with `LEAST_SHARE` of its best place's votes."""
LEAST_SHARE = 0.25
SCAN_BASES = 4_000_000
"""Streamed by one thread at a time. Only then are the words of repeats known for such."""
READS_AT_ONCE = 20_000
"""Whose places are ranked together."""
INSIDE = 10
"""An alignment that begins by chance in the part before its own has left that after so many bases."""
BUILDING = "--noauto", "--dcv", "4096", "--offrate", "3"
"""Parts are short and few. Sorting them in one block, with little guard against long repeats, takes half the
time, and more threads would not shorten that."""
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
    bases: NDArray[np.uint8],
    spans: NDArray[np.int64],
    k: int,
    index: GenomeIndex,
    folder: Path,
    *,
    threads: int,
    monitor: Monitor,
) -> PartialIndex | None:
    """Writes Bowtie2's files into `folder`. None if the genome has no word of `k` bases of any read.

    `spans` has a row for the reads' starts in `bases`, and one for their ends.
    """
    genome, lengths = np.asarray(index.bases), spans[1] - spans[0]
    sparse = len(genome) >= SPARSE_GENOME and k >= SPARSE_WORD and lengths.mean() >= SPARSE_READ
    words = Words(bases, spans[0], spans[1], k, STRIDE, MOST_COPIES, sparse)
    _stream(genome, words, threads, monitor)
    complete, places = np.zeros(len(lengths), np.bool_), []
    for first in range(0, len(lengths), READS_AT_ONCE):
        owners, starts, rare = words.places(first, first + READS_AT_ONCE)
        complete[owners[rare]] = True
        places.append(_best_places(owners, starts.clip(0), np.where(rare, RARE_VOTES, 1), len(genome)))
    del words
    kept, starts = np.hstack(places)
    if not len(kept):
        return None
    starts, ends = _merged(starts, np.minimum(starts + lengths[kept], len(genome)))
    with (folder / COPY).open("wb") as copy:
        copy.write(b">0\n")
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            copy.write(genome[start:end].tobytes().translate(LETTERS) + b"\n")
    sizes = ends - starts
    run_bowtie2_build(COPY, folder, index.name, [*BUILDING, "--bmax", str(2 * sizes.sum())], monitor)
    return PartialIndex(starts, sizes.cumsum() - sizes, complete)


def _stream(genome: NDArray[np.uint8], words: Words, threads: int, monitor: Monitor) -> None:
    starts = range(0, len(genome), SCAN_BASES)
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(starts), threads):
            monitor.check()
            finds = pool.map(
                lambda at: words.find(genome, at, at + SCAN_BASES), starts[first : first + threads]
            )
            for found in list(finds):
                words.record(found)


def _best_places(
    owners: NDArray[np.int64], starts: NDArray[np.int64], votes: NDArray[np.int64], size: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The reads and starts that are kept."""
    places, which = np.unique(owners * size + starts, return_inverse=True)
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
