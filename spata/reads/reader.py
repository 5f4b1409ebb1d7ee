"""One streaming pass over a job's reads: validate, pair, trim, and hand them on in chunks."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.monitor import SILENT, Monitor
from spata.reads._trim import MIN_READ_LENGTH, Trimmer
from spata.reads.artifacts import NO_ARTIFACTS, Artifacts
from spata.reads.chunk import Chunk
from spata.reads.file import Conditions, FileStatistics
from spata.reads.findings import describe
from spata.reads.lane import Fragments, Lane
from spata.reads.learning import hold_sample, learn
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.samples import check_conditions, look_alikes

CHUNK_FRAGMENTS = 32768
"""Fixed, so that nothing downstream depends on threads or on how the input was packed."""
MOSTLY_LOST = 0.5
"""Losing this share of a library to trimming is worth a warning."""

Piece = tuple[NDArray[np.uint8], NDArray[np.int64]]
"""The bases and offsets of any number of fragments."""


@dataclass(frozen=True)
class Trimming:
    """How many reads were shortened for each reason, and how many bases a mate corrected."""

    adapter: int = 0
    poly_g: int = 0
    poly_a: int = 0
    low_quality: int = 0
    corrected_bases: int = 0


@dataclass
class LibraryStatistics:
    sample: str
    files: list[FileStatistics] = field(default_factory=list)
    paired: bool = False
    fragments: int = 0
    """In the files, with those that were too short."""
    fragments_too_short: int = 0
    reads: int = 0
    bases: int = 0
    """Before trimming, as is the mean length."""
    bases_kept: int = 0
    mean_read_length: float = 0
    trimming: Trimming = Trimming()
    phred_offset: int | None = None
    """That of the first file with qualities."""
    artifacts: Artifacts = NO_ARTIFACTS


class Reader:
    """`statistics`, `warnings` and `findings` are complete once `chunks` is used up.

    A BAM file in the order of the genome is sorted by name in a folder below `scratch`.
    """

    def __init__(
        self,
        libraries: Sequence[Library],
        limits: Limits = DEFAULT_LIMITS,
        monitor: Monitor = SILENT,
        threads: int = 1,
        scratch: Path | None = None,
    ) -> None:
        self.statistics: list[LibraryStatistics] = []
        self.warnings: list[str] = []
        self.findings: list[str] = []
        self._libraries = libraries
        self._monitor = monitor
        self._conditions = Conditions(limits, monitor, threads > 1, scratch)

    def check(self) -> None:
        """Refuses at once what the start of any file shows to be wrong. Call it before other long work."""
        check_conditions(self._libraries)
        self._check([lane for library in self._libraries for lane in self._lanes_of(library)])

    def chunks(self) -> Generator[Chunk, None, None]:
        """Every fragment that keeps a read. Only a library's last chunk is short of CHUNK_FRAGMENTS."""
        check_conditions(self._libraries)
        self.statistics, self.warnings = [], look_alikes(self._libraries)
        lanes = [self._lanes_of(library) for library in self._libraries]
        every_lane = [lane for own in lanes for lane in own]
        self._check(every_lane[1:])  # the first is about to be read
        self._bytes_done, self._bytes_in_all = 0, sum(lane.size for lane in every_lane)
        for number, library in enumerate(self._libraries):
            self.statistics.append(LibraryStatistics(library.sample))
            with closing(self._trimmed(lanes[number], self.statistics[-1])) as pieces:
                yield from _in_chunks(pieces, number)
        self._review()
        self.findings = describe([(own.sample, own.paired, own.artifacts) for own in self.statistics])

    def _check(self, lanes: list[Lane]) -> None:
        for lane in lanes:
            lane.check_start()
            self._monitor.check()

    def _lanes_of(self, library: Library) -> list[Lane]:
        if not library.reads_1:
            raise InputError(f"Sample {library.sample!r} has no file of first reads. Give at least one.")
        if not library.reads_2:
            return [Lane((source,), self._conditions) for source in library.reads_1]
        if len(library.reads_1) != len(library.reads_2):
            raise InputError(
                f"The first reads ({_names(library.reads_1)}) and second reads ({_names(library.reads_2)}) "
                "are in different numbers of files. Give one file of each for every lane, in the same order."
            )
        return [Lane(mates, self._conditions) for mates in zip(library.reads_1, library.reads_2, strict=True)]

    def _trimmed(self, lanes: list[Lane], statistics: LibraryStatistics) -> Generator[Piece, None, None]:
        with closing(self._fragments(lanes, statistics)) as batches:
            held = hold_sample(batches)
            statistics.artifacts = learn(held)
            trimmer = Trimmer(statistics.artifacts)
            for first, second in chain(held, batches):
                bases, offsets = trimmer.trim(first, second)
                statistics.fragments += len(first)
                statistics.fragments_too_short += len(first) - len(offsets) // 2
                statistics.reads += int(np.count_nonzero(first.lengths) + np.count_nonzero(second.lengths))
                statistics.bases += int(first.lengths.sum() + second.lengths.sum())
                statistics.bases_kept += len(bases)
                yield bases, offsets
        statistics.mean_read_length = round(statistics.bases / max(1, statistics.reads), 1)
        statistics.trimming = Trimming(**trimmer.counts)
        statistics.phred_offset = next(filter(None, (file.phred_offset for file in statistics.files)), None)

    def _fragments(
        self, lanes: list[Lane], statistics: LibraryStatistics
    ) -> Generator[Fragments, None, None]:
        for lane in lanes:
            with closing(lane.fragments()) as batches:
                for batch in batches:
                    done = self._bytes_done + lane.bytes_read
                    self._monitor.progress("read", min(1, done / max(1, self._bytes_in_all)))
                    yield batch
            self._bytes_done += lane.size
            statistics.paired |= lane.paired
            statistics.files += lane.statistics
            self.warnings += lane.warnings

    def _review(self) -> None:
        files = [file for library in self.statistics for file in library.files]
        if not any(file.records for file in files):
            raise InputError(
                f"There are no reads in {_names(files) or 'this job'}. "
                "Check that the step or transfer that made the files succeeded."
            )
        first_with: dict[str, FileStatistics] = {}
        for file in files:
            twin = first_with.setdefault(file.sha256, file)
            if not file.records:
                self.warnings.append(f"{file.name} holds no reads.")
            elif twin is not file:
                self.warnings.append(f"{file.name} is the same as {twin.name}, so its reads count twice.")
        for library in self.statistics:
            if library.fragments_too_short > MOSTLY_LOST * library.fragments:
                self.warnings.append(
                    f"{library.fragments_too_short:,} of the {library.fragments:,} fragments in "
                    f"{_names(library.files)} have under {MIN_READ_LENGTH} bases after trimming. The library "
                    "may be small RNA or adapter dimers, or the run may have failed."
                )


def _names(files: Sequence[Source | FileStatistics]) -> str:
    return ", ".join(file.name for file in files)


def _in_chunks(pieces: Iterator[Piece], library: int) -> Iterator[Chunk]:
    held: list[Piece] = []
    room = 2 * CHUNK_FRAGMENTS
    for bases, offsets in pieces:
        while len(offsets) > 1:
            part, offsets = offsets[: room + 1], offsets[room:]
            held.append((bases[part[0] : part[-1]], np.diff(part)))
            room -= len(part) - 1
            if not room:
                yield _joined(held, library)
                held, room = [], 2 * CHUNK_FRAGMENTS
    if held:
        yield _joined(held, library)


def _joined(parts: list[Piece], library: int) -> Chunk:
    """`parts` hold the reads' lengths in place of their offsets."""
    bases, lengths = zip(*parts, strict=True)
    offsets = np.concatenate([np.zeros(1, np.int64), *lengths]).cumsum()
    joined = bases[0] if len(bases) == 1 else np.concatenate(bases)
    return Chunk(joined, offsets, np.full(len(offsets) // 2, library, np.uint16))
