"""Anchor stretches on the genome with Bowtie2: whole, then in pieces that vote."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from spata import bowtie2
from spata.genome import BOWTIE2_PREFIX, GenomeIndex
from spata.localize.partial_index import build_partial_index
from spata.localize.stretches import Stretches
from spata.monitor import Monitor
from spata.sequence import decode

MIN_NOVELTY = 60
"""A stretch less new than this percentage inherits its place from those it overlaps."""
MIN_PIECE = 22
"""Bowtie2 cannot place a shorter piece of a read."""
MIN_LEAD = 12
"""Points by which an alignment must beat the next best to be sure: about two mismatches."""
SAME_GENE = 300_000
"""Anchors this close on one sequence may be exons of one gene."""
CHUNK_READS = 200_000
"""Aligned as one piece of work: enough that starting Bowtie2 costs little, and few enough to share out."""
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

    @classmethod
    def none(cls, count: int, aligned: int = 0) -> "Anchors":
        return cls(np.full(count, -1, np.int64), np.zeros(count, np.bool_), aligned)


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


def chunk_file(folder: Path, chunk: int) -> Path:
    return folder / f"chunk-{chunk}.fa"


def write_chunks(
    stretches: Stretches,
    sequence: Callable[[int], bytes],
    folder: Path,
    *,
    every_read: bool,
    monitor: Monitor,
) -> int:
    """Write the stretches that need aligning into chunk files, and return how many files there are.

    Bowtie2 breaks ties by a read's name and bases alone. Each is named by its stretch's number, so its anchor
    is the same in any chunk.
    """
    wanted = np.flatnonzero(stretches.novelty >= (0 if every_read else MIN_NOVELTY))
    starts = range(0, len(wanted), CHUNK_READS)
    for chunk, start in enumerate(starts):
        monitor.check()
        numbers = wanted[start : start + CHUNK_READS].tolist()
        _write_reads(((number, decode(sequence(number))) for number in numbers), chunk_file(folder, chunk))
    return len(starts)


def find_anchors(
    chunk: Path,
    index: GenomeIndex,
    folder: Path,
    *,
    paired: bool,
    threads: int,
    monitor: Monitor,
    partial: bool = False,
) -> tuple[NDArray[np.int64], Anchors]:
    """The numbers of the stretches in a chunk file, and their anchors. Bowtie2 works in `folder`.

    If `partial`, it gets an index of its own there, of what these reads touch.
    """
    lines = chunk.read_text().splitlines()
    reads = {int(name[1:]): read for name, read in zip(lines[::2], lines[1::2], strict=True)}
    seed = seed_length(lines[1::2])
    indexed, parts = index.folder, None
    if partial:
        (indexed := folder / "parts").mkdir()
        parts = build_partial_index(
            lines[1::2], seed or SEED, index, indexed, threads=threads, monitor=monitor
        )
        if parts is None:
            return np.fromiter(reads, np.int64), Anchors.none(len(reads), len(reads))

    def align(reads: Iterable[tuple[int, str]], seeds: list[str]) -> Iterator[tuple[int, int, bool]]:
        options = [*(["-L", str(seed), *CLOSEST_SEEDS] if seed else seeds), "-p", str(threads)]
        rows = np.array(list(_align(reads, indexed, folder, options, monitor)), np.int64).reshape(-1, 4)
        numbers, sequences, offsets, sure = rows.T
        positions = parts.on_genome(offsets) if parts else index.starts[sequences] + offsets
        return zip(numbers.tolist(), positions.tolist(), map(bool, sure), strict=True)

    first = ["--no-1mm-upfront"] if median_low(map(len, reads.values())) >= SEEDED_READ else []
    found = {number: (position, sure) for number, position, sure in align(reads.items(), first)}

    def pieces() -> Iterator[tuple[int, str]]:
        for number, read in reads.items():
            if number not in found:
                for piece in split(len(read), 2 if paired else 3):
                    if piece.stop - piece.start >= MIN_PIECE:
                        yield number, read[piece]

    votes = defaultdict(list)
    for number, position, sure in align(pieces(), CLOSER_SEEDS):
        votes[number].append((position, sure))
    found |= {number: majority(own) for number, own in votes.items()}
    positions, trusted = np.array([found.get(number, (-1, False)) for number in reads], np.int64).T
    trusted &= parts.complete if parts else 1
    return np.fromiter(reads, np.int64), Anchors(positions, trusted.astype(np.bool_), len(reads))


def _write_reads(reads: Iterable[tuple[int, str]], path: Path) -> None:
    with path.open("w") as file:
        file.writelines(f">{number}\n{read}\n" for number, read in reads)


def _align(
    reads: Iterable[tuple[int, str]], indexed: Path, folder: Path, options: list[str], monitor: Monitor
) -> Iterator[tuple[int, int, int, bool]]:
    """Yield the number, sequence, offset and sureness of each read that aligns to the index in `indexed`."""
    query, result, link, log = (folder / name for name in ("reads.fa", "reads.sam", "genome", "bowtie2.log"))
    try:
        _write_reads(reads, query)
        if not query.stat().st_size:
            return
        link.symlink_to(indexed.absolute())
        files = ["-x", f"{link.name}/{BOWTIE2_PREFIX}", "-U", query.name, "-S", result.name]
        bowtie2.run([*OPTIONS, *options, *files], folder, log, monitor)
        with result.open("rb") as lines:
            for line in lines:
                fields = line.split(b"\t", 13)
                best, other = fields[11], fields[12]  # AS, then XS if there is a second alignment
                sure = not other.startswith(b"XS") or int(best[5:]) - int(other[5:]) >= MIN_LEAD
                yield int(fields[0]), int(fields[2]), int(fields[3]) - 1, sure
    finally:
        for path in query, result, link, log:
            path.unlink(missing_ok=True)
