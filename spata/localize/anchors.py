"""Anchor stretches on the genome with Bowtie2: whole, then in pieces that vote.

Bowtie2 takes about as long for a read whatever its settings, so it is given few. It first gets the leader of
each group. The others are compared with the genome around a sure leader, and it gets only those not found.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from spata import bowtie2
from spata.genome import BOWTIE2_PREFIX, GenomeIndex
from spata.localize._nearby import place_nearby
from spata.localize.partial_index import PartialIndex, build_partial_index
from spata.localize.queries import Queries
from spata.monitor import Monitor
from spata.sequence import decode

MIN_PIECE = 22
"""Bowtie2 cannot place a shorter piece of a read."""
MIN_LEAD = 12
"""Points by which an alignment must beat the next best to be sure: about two mismatches."""
NEARBY_MISMATCHES = 1
"""With no more, no other place could have that lead over one near the leader."""
REACH = 1500
"""Bases on either side of a leader that are searched: a few fragments, or a short intron."""
SAME_GENE = 300_000
"""Anchors this close on one sequence may be exons of one gene."""
OPTIONS = [
    *("--very-fast-local", "-f", "--reorder", "--no-unal", "--no-head", "--mm"),
    # An anchor needs no gaps. Without them and the end-to-end passes, Bowtie2 takes a third of the time.
    *("--rdg", "999,99", "--rfg", "999,99", "--no-exact-upfront"),
]
SEEDED_READ = 45
"""One error can break all the seeds of a shorter read, which therefore needs the end-to-end pass."""
CLOSER_SEEDS = ["-i", "S,1,1", "--no-1mm-upfront"]
"""For the pieces of reads that failed whole, as those of a related species do."""
CLOSEST_SEEDS = ["-i", "C,3,0", "--no-1mm-upfront"]
"""For reads with dead cycles."""
SEED, SHORTEST_SEED = 20, 10
"""The length of Bowtie2's seeds, which lie about as far apart and must hold no N."""
BLINDED_SHARE = 0.05
"""With so many reads too broken by N to be sure of a seed, seeds are fitted between the Ns."""


@dataclass(frozen=True)
class Anchors:
    """For each stretch."""

    positions: NDArray[np.int64]
    """In the genome's joined coordinates, or -1."""
    sure: NDArray[np.bool_]
    """No other place fits about as well."""
    aligned: int = 0
    """How many stretches Bowtie2 was given."""
    anchored: int = 0
    """How many of those it placed."""

    @classmethod
    def none(cls, count: int) -> "Anchors":
        return cls(np.full(count, -1, np.int64), np.zeros(count, np.bool_))


def split(length: int, parts: int) -> list[slice]:
    """The papers' Split: nearly equal pieces, the longer ones first."""
    bounds = [-(-length * part // parts) for part in range(parts + 1)]
    return [slice(bounds[part], bounds[part + 1]) for part in range(parts)]


def majority(votes: list[tuple[int, bool]]) -> tuple[int, bool]:
    """The anchor with which most of a read's anchors agree, and whether it can be trusted."""

    def backing(vote: tuple[int, bool]) -> tuple[int, bool]:
        return sum(abs(vote[0] - other) <= SAME_GENE for other, _ in votes), vote[1]

    winner = max(votes, key=backing)
    return winner[0], winner[1] and 2 * backing(winner)[0] > len(votes)


def seed_length(reads: list[str]) -> int | None:
    """The seed that fits between the Ns of a run with dead cycles. None if Bowtie2's own will do."""
    runs = (max(map(len, read.split("N"))) for read in reads if "N" in read)
    short = [run for run in runs if run < 2 * SEED]
    if len(short) <= BLINDED_SHARE * len(reads):
        return None
    return max(SHORTEST_SEED, min(SEED, median_low(short) - 2))


def find_anchors(
    queries: Queries,
    index: GenomeIndex,
    folder: Path,
    *,
    paired: bool,
    threads: int,
    monitor: Monitor,
    partial: bool = False,
) -> Anchors:
    """Bowtie2 works in `folder`. If `partial`, it gets indexes of its own there, of what its reads touch."""
    aligner = _Aligner(queries, index, folder, partial, threads, monitor)
    anchors = Anchors.none(len(queries))
    positions, sure = anchors.positions, anchors.sure
    aligner.prepare(queries.leaders)
    aligner.align_whole(queries.leaders, anchors)
    before = positions >= 0
    _place_followers(queries, index, anchors)
    nearby = (positions >= 0) & ~before
    sure |= nearby

    aligner.prepare(left := np.flatnonzero(positions < 0))
    aligner.align_whole(np.setdiff1d(left, queries.leaders, assume_unique=True), anchors)
    aligner.align_pieces(np.flatnonzero(positions < 0), 2 if paired else 3, anchors)
    return replace(anchors, aligned=int((~nearby).sum()), anchored=int((positions[~nearby] >= 0).sum()))


def _place_followers(queries: Queries, index: GenomeIndex, anchors: Anchors) -> None:
    leaders, ends = queries.leaders, np.append(queries.leaders[1:], len(queries))
    followed = anchors.sure[leaders] & (ends - leaders > 1)
    positions = anchors.positions[leaders[followed]]
    sequences = np.searchsorted(index.starts, positions, "right")
    lows = np.maximum(positions - REACH, index.starts[sequences - 1])
    highs = np.minimum(positions + REACH, index.starts[sequences])
    groups = np.column_stack([leaders[followed] + 1, ends[followed], lows, highs])
    place_nearby(index.bases, queries.bases, queries.offsets, groups, NEARBY_MISMATCHES, anchors.positions)


class _Aligner:
    """Runs Bowtie2 on some of a chunk's queries, which are given by their places in it."""

    def __init__(
        self,
        queries: Queries,
        index: GenomeIndex,
        folder: Path,
        partial: bool,
        threads: int,
        monitor: Monitor,
    ) -> None:
        self._queries, self._index, self._folder, self._partial = queries, index, folder, partial
        self._threads, self._monitor = threads, monitor
        letters = decode(queries.bases.tobytes())
        self._reads = [letters[start:end] for start, end in pairwise(queries.offsets.tolist())]
        self._names = queries.numbers.tolist()
        self._by_name = np.argsort(queries.numbers)
        self._seed = seed_length(self._reads)
        self._are_short = np.median(np.diff(queries.offsets)) < SEEDED_READ
        self._parts: PartialIndex | None = None
        self._may_be_sure = np.ones(len(queries), np.bool_)

    def prepare(self, which: NDArray[np.int64]) -> None:
        """Until the next call, only these are aligned."""
        if self._partial and len(which):
            spans = self._queries.offsets[np.array([which, which + 1])]
            self._parts = build_partial_index(
                self._queries.bases,
                spans,
                self._seed or SEED,
                self._index,
                self._folder,
                threads=self._threads,
                monitor=self._monitor,
            )
            self._may_be_sure[which] = self._parts.complete if self._parts else False

    def align_whole(self, which: NDArray[np.int64], anchors: Anchors) -> None:
        reads = ((query, self._reads[query]) for query in which.tolist())
        found, positions, sure = self._align(reads, [] if self._are_short else ["--no-1mm-upfront"])
        anchors.positions[found], anchors.sure[found] = positions, sure

    def align_pieces(self, which: NDArray[np.int64], parts: int, anchors: Anchors) -> None:
        pieces = (
            (query, self._reads[query][piece])
            for query in which.tolist()
            for piece in split(len(self._reads[query]), parts)
            if piece.stop - piece.start >= MIN_PIECE
        )
        votes = defaultdict(list)
        for query, position, sure in np.column_stack(self._align(pieces, CLOSER_SEEDS)).tolist():
            votes[query].append((position, sure))
        for query, own in votes.items():
            anchors.positions[query], anchors.sure[query] = majority(own)

    def _align(
        self, reads: Iterable[tuple[int, str]], seeds: list[str]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        """The query, position and sureness of each read that aligns."""
        rows = []
        if self._parts or not self._partial:
            options = ["-L", str(self._seed), *CLOSEST_SEEDS] if self._seed else seeds
            named = ((self._names[query], read) for query, read in reads)
            indexed = self._folder if self._parts else self._index.folder
            rows = list(
                _run(named, indexed, self._folder, [*options, "-p", str(self._threads)], self._monitor)
            )
        names, sequences, offsets, sure = np.array(rows, np.int64).reshape(-1, 4).T
        found = self._by_name[self._queries.numbers.searchsorted(names, sorter=self._by_name)]
        positions = self._parts.on_genome(offsets) if self._parts else self._index.starts[sequences] + offsets
        return found, positions, (sure > 0) & self._may_be_sure[found]


def _run(
    reads: Iterable[tuple[int, str]], indexed: Path, folder: Path, options: list[str], monitor: Monitor
) -> Iterator[tuple[int, int, int, bool]]:
    """Yield the name, sequence, offset and sureness of each read that aligns to the index in `indexed`."""
    query, result, link, log = (folder / name for name in ("reads.fa", "reads.sam", "genome", "bowtie2.log"))
    try:
        if not query.write_text("".join([f">{name}\n{read}\n" for name, read in reads])):
            return
        link.symlink_to(indexed.absolute())
        files = ["-x", f"{link.name}/{BOWTIE2_PREFIX}", "-U", query.name, "-S", result.name]
        is_large = not (indexed / f"{BOWTIE2_PREFIX}.1.bt2").exists()
        bowtie2.run([*OPTIONS, *options, *files], folder, log, monitor, wrapped=is_large)
        with result.open("rb") as lines:
            for line in lines:
                fields = line.split(b"\t", 13)
                best, other = fields[11], fields[12]  # AS, then XS if there is a second alignment
                sure = not other.startswith(b"XS") or int(best[5:]) - int(other[5:]) >= MIN_LEAD
                yield int(fields[0]), int(fields[2]), int(fields[3]) - 1, sure
    finally:
        for path in query, result, link, log:
            path.unlink(missing_ok=True)
