"""Anchor stretches on the genome with Bowtie2: whole, then in pieces that vote."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.localize import bowtie2
from spata.localize.genome import BOWTIE2_PREFIX, GenomeIndex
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
OPTIONS = ["--very-fast-local", "-f", "--reorder", "--no-unal", "--no-head", "--mm"]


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


def find_anchors(
    stretches: Stretches,
    index: GenomeIndex,
    folder: Path,
    *,
    paired: bool,
    every_read: bool,
    threads: int,
    monitor: Monitor,
) -> Anchors:
    def align(reads: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, int, bool]]:
        return _align(reads, index, folder, threads, monitor)

    wanted = np.flatnonzero(stretches.novelty >= (0 if every_read else MIN_NOVELTY))
    anchors = Anchors.none(len(stretches), len(wanted))
    sequence = stretches.scanner.sequence
    for number, position, sure in align((number, sequence(number)) for number in wanted.tolist()):
        anchors.positions[number], anchors.sure[number] = position, sure
    monitor.progress("localize", 0.6)

    def pieces() -> Iterator[tuple[int, bytes]]:
        for number in wanted[anchors.positions[wanted] < 0].tolist():
            read = sequence(number)
            for piece in split(len(read), 2 if paired else 3):
                if piece.stop - piece.start >= MIN_PIECE:
                    yield number, read[piece]

    votes = defaultdict(list)
    for number, position, sure in align(pieces()):
        votes[number].append((position, sure))
    for number, own in votes.items():
        anchors.positions[number], anchors.sure[number] = majority(own)
    return anchors


def _align(
    reads: Iterable[tuple[int, bytes]], index: GenomeIndex, folder: Path, threads: int, monitor: Monitor
) -> Iterator[tuple[int, int, bool]]:
    """Yield the number, position and sureness of each read that aligns."""
    query, result, link, log = (folder / name for name in ("reads.fa", "reads.sam", "genome", "bowtie2.log"))
    try:
        with query.open("w") as file:
            file.writelines(f">{number}\n{decode(read)}\n" for number, read in reads)
        if not query.stat().st_size:
            return
        link.symlink_to(index.folder.absolute())
        files = ["-x", f"{link.name}/{BOWTIE2_PREFIX}", "-U", query.name, "-S", result.name]
        bowtie2.run([*OPTIONS, "-p", str(threads), *files], folder, log, monitor)
        starts = index.starts.tolist()
        with result.open("rb") as lines:
            for line in lines:
                fields = line.split(b"\t", 13)
                best, other = fields[11], fields[12]  # AS, then XS if there is a second alignment
                sure = not other.startswith(b"XS") or int(best[5:]) - int(other[5:]) >= MIN_LEAD
                yield int(fields[0]), starts[int(fields[2])] + int(fields[3]) - 1, sure
    finally:
        for path in query, result, link, log:
            path.unlink(missing_ok=True)
