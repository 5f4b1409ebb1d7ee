"""The fragments of one lane: two files of mates, or one file of single, interleaved or BAM reads."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain, zip_longest

from spata.errors import InputError
from spata.inputs import Source
from spata.reads import mates
from spata.reads.limits import Limits
from spata.reads.records import RecordParser, Records
from spata.reads.stream import Stream

Fragments = tuple[Records, Records]
"""First reads and their mates, which are empty if the reads are single."""

_REPAIR = (
    "Give the files as they came from the sequencer, since SPATA trims reads itself, "
    "or pair them again with `seqkit pair` or BBMap's `repair.sh`."
)


@dataclass(frozen=True)
class FileStatistics:
    name: str
    sha256: str
    bytes: int
    records: int
    phred_offset: int | None


class ReadFile:
    """One pass over a file of reads. BAM comes out as interleaved pairs, some with an empty mate."""

    def __init__(self, stream: Stream, limits: Limits) -> None:
        self.stream = stream
        self.name = stream.source.name
        self.records = 0
        self._parser = RecordParser(self.name, limits, phred_offset=33 if stream.is_bam else None)

    def batches(self) -> Generator[Records, None, None]:
        for batch in self._parser.batches(self.stream.blocks):
            self.records += len(batch)
            yield batch

    def statistics(self) -> FileStatistics:
        stream = self.stream
        return FileStatistics(
            self.name, stream.sha256, stream.bytes_read, self.records, self._parser.phred_offset
        )


class Lane:
    """`paired` and `statistics` are known once `fragments` is used up."""

    def __init__(self, sources: tuple[Source, ...], limits: Limits) -> None:
        self.paired = len(sources) == 2
        self.statistics: list[FileStatistics] = []
        self._sources = sources
        self._limits = limits
        self._files: list[ReadFile] = []

    @property
    def size(self) -> int:
        return sum(source.path.stat().st_size for source in self._sources)

    @property
    def bytes_read(self) -> int:
        return sum(file.stream.bytes_read for file in self._files)

    def check_start(self) -> None:
        """Refuses what the start of each file shows to be wrong, before any lane is read to its end."""
        for source in self._sources:
            if not source.path.is_fifo():  # which can be read only once
                with Stream(source, self._limits):
                    pass
        if self.paired and self._sources[0].path.samefile(self._sources[1].path):
            raise self._same_mates()

    def fragments(self, read_ahead: bool) -> Generator[Fragments, None, None]:
        """With `read_ahead`, each file is decompressed and parsed in a thread of its own."""
        with ExitStack() as stack:
            streams = [stack.enter_context(Stream(source, self._limits)) for source in self._sources]
            self._files = [ReadFile(stream, self._limits) for stream in streams]
            sides = [stack.enter_context(closing(file.batches())) for file in self._files]
            if read_ahead:
                sides = [stack.enter_context(closing(_read_ahead(side))) for side in sides]
            yield from self._from_two_files(*sides) if len(sides) == 2 else self._from_one_file(*sides)
        self.statistics = [file.statistics() for file in self._files]

    def _from_two_files(self, ones: Iterator[Records], twos: Iterator[Records]) -> Iterator[Fragments]:
        check, done = mates.StepCheck(), 0
        names = " and ".join(file.name for file in self._files)
        for first, second in zip_longest(ones, twos):
            if first and second:
                if not done and mates.are_copies(first, second):
                    raise self._same_mates()
                if (place := check.first_out_of_step(first, second)) is not None:
                    raise InputError(
                        f"{names} are out of step: record {done + place + 1:,} has a different name in each, "
                        f"so the two are not mates. {_REPAIR}"
                    )
            counts = [done + len(side or ()) for side in (first, second)]
            if counts[0] != counts[1]:
                short, long = self._files if counts[0] < counts[1] else self._files[::-1]
                raise InputError(
                    f"{names} hold unequal numbers of reads: {short.name} ends after record {min(counts):,} "
                    f"and {long.name} goes on. Check that both are whole and of the same lane. {_REPAIR}"
                )
            done += len(first)
            yield first, second

    def _from_one_file(self, batches: Iterator[Records]) -> Iterator[Fragments]:
        if (start := next(batches, None)) is None:
            return
        batches = chain([start], batches)
        if mates.is_interleaved(start):
            self.paired = True
            yield from self._from_interleaved(batches)
        else:
            yield from ((batch, batch.emptied()) for batch in batches)

    def _from_interleaved(self, batches: Iterator[Records]) -> Iterator[Fragments]:
        check, done = mates.StepCheck(), 0
        for batch in batches:
            first, second = _alternate(batch)
            place = check.first_out_of_step(first, second)
            if place is None and len(second) < len(first):
                place = len(second)
            if place is not None:
                raise InputError(
                    f"{self._files[0].name} holds interleaved pairs, but they are out of step: "
                    f"record {done + 2 * place + 1:,} is not followed by its mate. {_REPAIR}"
                )
            done += len(batch)
            yield first, second

    def _same_mates(self) -> InputError:
        first, second = self._sources
        return InputError(
            f"{first.name} and {second.name}, given as first and second reads, hold the same reads from "
            "record 1 on. Give the mates' own file as the second, "
            "or none if the reads are single or interleaved."
        )


def _alternate(batch: Records) -> Fragments:
    return batch.select(slice(0, None, 2)), batch.select(slice(1, None, 2))


def _read_ahead(batches: Iterator[Records]) -> Generator[Records, None, None]:
    """Makes the next batch in a thread while the caller works on the last."""
    with ThreadPoolExecutor(1, thread_name_prefix="read-ahead") as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch
