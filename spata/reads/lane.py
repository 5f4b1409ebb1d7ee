"""The fragments of one lane: two files of mates, or one file of single, interleaved or BAM reads."""

import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, zip_longest

from spata.errors import InputError
from spata.inputs import Source
from spata.reads import mates
from spata.reads.file import Conditions, FileStatistics, ReadFile
from spata.reads.records import Records
from spata.reads.stream import Stream, is_pipe, open_file

Fragments = tuple[Records, Records]
"""First reads and their mates, which are empty if the reads are single."""

_REPAIR = (
    "Give the files as they came from the sequencer, since SPATA trims reads itself, "
    "or pair them again with `seqkit pair` or BBMap's `repair.sh`."
)


class Lane:
    """`paired`, `statistics` and `warnings` are known once `fragments` is used up."""

    def __init__(self, sources: tuple[Source, ...], conditions: Conditions) -> None:
        self.paired = len(sources) == 2
        self.statistics: list[FileStatistics] = []
        self.warnings: list[str] = []
        found = [_status(source) for source in sources]
        self.size = sum(status.st_size for status in found)
        self._sources = sources
        self._names = " and ".join(source.name for source in sources)
        self._conditions = conditions
        self._files: list[ReadFile] = []
        if self.paired and os.path.samestat(*found):
            raise self._same_mates()

    @property
    def bytes_read(self) -> float:
        return self.size * min(file.fraction_read for file in self._files)

    def check_start(self) -> None:
        """Refuses what the first batch shows to be wrong. A pipe can be read only once, and is left alone."""
        if not any(map(is_pipe, self._sources)):
            with ExitStack() as stack:
                self._open(stack, replace(self._conditions, read_ahead=False))
                if not self._files[0].bam:  # whose first batch may take a sort of the whole file
                    next(self._paired(stack), None)

    def fragments(self) -> Generator[Fragments, None, None]:
        with ExitStack() as stack:
            self._open(stack, self._conditions)
            yield from self._paired(stack)
        self.statistics = [file.statistics() for file in self._files]
        # bcl2fastq writes no marker, and two files with equal counts vouch for each other.
        if len(self._files) == 1 and self._files[0].stream.lacks_end_marker:
            self.warnings.append(
                f"{self._names} lacks BGZF's end marker. bcl2fastq writes none, but if another program "
                "made the file it may be cut off: compare its checksum with the original's."
            )

    def _open(self, stack: ExitStack, conditions: Conditions) -> None:
        streams = [Stream(source, conditions.limits, needs_end_marker=False) for source in self._sources]
        self._files = [ReadFile(stack.enter_context(stream), conditions) for stream in streams]
        for file in self._files:
            if file.bam and len(self._files) == 2:
                raise InputError(
                    f"{file.name} is BAM, which holds both mates. Give it alone, as first reads."
                )

    def _paired(self, stack: ExitStack) -> Iterator[Fragments]:
        sides = [stack.enter_context(closing(file.batches())) for file in self._files]
        if len(sides) == 2:
            yield from self._from_two_files(*sides)
        elif bam := self._files[0].bam:
            yield from map(_alternate, sides[0])
            self.paired = bam.paired
        elif start := next(sides[0], None):
            batches = chain([start], sides[0])
            self.paired = mates.is_interleaved(start)
            if self.paired:
                yield from self._from_interleaved(batches)
            else:
                yield from ((batch, batch.emptied()) for batch in batches)

    def _from_two_files(self, ones: Iterator[Records], twos: Iterator[Records]) -> Iterator[Fragments]:
        check, done = mates.StepCheck(), 0
        for first, second in zip_longest(ones, twos):
            if first and second and not done and mates.are_copies(first, second):
                raise self._same_mates()
            place = check.first_out_of_step(first, second) if first and second else None
            counts = [done + len(side or ()) for side in (first, second)]
            faults = []
            if counts[0] != counts[1]:
                short, long = self._files if counts[0] < counts[1] else self._files[::-1]
                faults.append(
                    f"hold unequal numbers of reads ({short.name} ends after record {min(counts):,}, "
                    f"but {long.name} goes on)"
                )
            if place is not None:
                faults.append(f"are out of step (record {place + 1:,} has a different name in each)")
            if faults:
                raise InputError(
                    f"{self._names} {' and '.join(faults)}. "
                    f"Check that both are whole and of one lane. {_REPAIR}"
                )
            done = counts[0]
            yield first, second
        if check.unrelated:
            self.warnings.append(
                f"The reads of {self._names} are named differently, and were paired by position. "
                "Check that the two files belong together."
            )

    def _from_interleaved(self, batches: Iterator[Records]) -> Iterator[Fragments]:
        check, done = mates.StepCheck(trusted=True), 0
        for first, second in map(_alternate, batches):
            done += len(second)
            place = check.first_out_of_step(first, second)
            if place is not None or len(second) < len(first):
                raise InputError(
                    f"{self._names} holds interleaved pairs, but they are out of step: record "
                    f"{2 * (done if place is None else place) + 1:,} is not followed by its mate. {_REPAIR}"
                )
            yield first, second

    def _same_mates(self) -> InputError:
        return InputError(
            f"{self._names}, given as first and second reads, are the same file or copies: they hold the "
            "same reads from record 1 on. Give the mates' own file as the second, or none if the reads are "
            "single or interleaved."
        )


def _status(source: Source) -> os.stat_result:
    if is_pipe(source):
        return source.path.stat()
    with open_file(source) as file:
        return os.fstat(file.fileno())


def _alternate(batch: Records) -> Fragments:
    return batch.select(slice(0, None, 2)), batch.select(slice(1, None, 2))
