"""Anchor stretches on the genome with Bowtie2: whole, then in pieces that vote.

Bowtie2 takes about as long for a read whatever its settings, so it is given few. It first gets the leader of
each group. The others are compared with the genome around a sure leader, and it gets only those not found.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from spata import bowtie2
from spata.genome import BOWTIE2_PREFIX, GenomeIndex
from spata.localize._nearby import place_nearby
from spata.localize._text import as_fasta, parse_sam
from spata.localize.partial_index import PartialIndex, build_partial_index
from spata.localize.queries import Queries
from spata.monitor import Monitor
from spata.reads.chunk import UNKNOWN
from spata.reads.stream import BLOCK_BYTES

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
    *("--very-fast-local", "-f", "--no-unal", "--no-head", "--mm"),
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


def split(lengths: NDArray[np.int64], parts: int) -> NDArray[np.int64]:
    """The papers' Split: for each read, the bounds of nearly equal pieces, the longer ones first."""
    return -(-lengths[:, None] * np.arange(parts + 1) // parts)


def majority(votes: list[tuple[int, bool]]) -> tuple[int, bool]:
    """The anchor with which most of a read's anchors agree, and whether it can be trusted."""

    def backing(vote: tuple[int, bool]) -> tuple[int, bool]:
        return sum(abs(vote[0] - other) <= SAME_GENE for other, _ in votes), vote[1]

    winner = max(votes, key=backing)
    return winner[0], winner[1] and 2 * backing(winner)[0] > len(votes)


def seed_length(bases: NDArray[np.uint8], offsets: NDArray[np.int64]) -> int | None:
    """The seed that fits between the Ns of a run with dead cycles. None if Bowtie2's own will do."""
    unknown = np.flatnonzero(bases >= UNKNOWN)
    reads = offsets.searchsorted(unknown, "right") - 1
    starts = np.maximum(offsets[reads], np.append(0, unknown + 1)[:-1])
    ends = np.minimum(offsets[reads + 1], np.append(unknown, len(bases))[1:])
    runs = np.full(len(offsets) - 1, -1)
    np.maximum.at(runs, reads, np.maximum(unknown - starts, ends - unknown - 1))
    short = runs[(runs >= 0) & (runs < 2 * SEED)].tolist()
    if len(short) <= BLINDED_SHARE * len(runs):
        return None
    return max(SHORTEST_SEED, min(SEED, int(median_low(short)) - 2))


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
        self._by_name = np.argsort(queries.numbers)
        self._seed = seed_length(queries.bases, queries.offsets)
        self._are_short = 2 * np.count_nonzero(np.diff(queries.offsets) < SEEDED_READ) > len(queries)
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
        spans = self._queries.offsets[np.column_stack([which, which + 1])]
        found, positions, sure = self._align(which, spans, [] if self._are_short else ["--no-1mm-upfront"])
        anchors.positions[found], anchors.sure[found] = positions, sure

    def align_pieces(self, which: NDArray[np.int64], parts: int, anchors: Anchors) -> None:
        starts, ends = self._queries.offsets[np.array([which, which + 1])]
        bounds = starts[:, None] + split(ends - starts, parts)
        spans = np.stack([bounds[:, :-1], bounds[:, 1:]], axis=2).reshape(-1, 2)
        usable = spans[:, 1] - spans[:, 0] >= MIN_PIECE
        placed = self._align(which.repeat(parts)[usable], spans[usable], CLOSER_SEEDS, in_order=True)
        votes = defaultdict(list)
        for query, position, sure in np.column_stack(placed).tolist():
            votes[query].append((position, sure))
        for query, own in votes.items():
            anchors.positions[query], anchors.sure[query] = majority(own)

    def _align(
        self, which: NDArray[np.int64], spans: NDArray[np.int64], seeds: list[str], *, in_order: bool = False
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        """The query, position and sureness of each read that aligns. `spans` has its start and end.

        Bowtie2's threads spin while they wait to write `in_order`, which only a read's pieces need.
        """
        rows = np.empty((0, 4), np.int64)
        if len(which) and (self._parts or not self._partial):
            options = ["-L", str(self._seed), *CLOSEST_SEEDS] if self._seed else seeds
            options = [*options, "-p", str(self._threads), *["--reorder"] * in_order]
            reads = as_fasta(self._queries.numbers[which], self._queries.bases, spans)
            indexed = self._folder if self._parts else self._index.folder
            rows = _run(reads, indexed, self._folder, options, self._monitor)
        names, sequences, offsets, leads = rows.T
        found = self._by_name[self._queries.numbers.searchsorted(names, sorter=self._by_name)]
        positions = self._parts.on_genome(offsets) if self._parts else self._index.starts[sequences] + offsets
        return found, positions, (leads >= MIN_LEAD) & self._may_be_sure[found]


def _run(
    reads: NDArray[np.uint8], indexed: Path, folder: Path, options: list[str], monitor: Monitor
) -> NDArray[np.int64]:
    """The rows of `parse_sam` for this FASTA and the index in `indexed`."""
    query, result, link, log = (folder / name for name in ("reads.fa", "reads.sam", "genome", "bowtie2.log"))
    try:
        query.write_bytes(reads.data)
        link.symlink_to(indexed.absolute())
        files = ["-x", f"{link.name}/{BOWTIE2_PREFIX}", "-U", query.name, "-S", result.name]
        is_large = not (indexed / f"{BOWTIE2_PREFIX}.1.bt2").exists()
        bowtie2.run([*OPTIONS, *options, *files], folder, log, monitor, wrapped=is_large)
        with result.open("rb") as sam:
            blocks = iter(lambda: sam.read(BLOCK_BYTES) + sam.readline(), b"")
            return np.concatenate([parse_sam(b""), *map(parse_sam, blocks)])
    finally:
        for path in query, result, link, log:
            path.unlink(missing_ok=True)
