"""One pass over one file of reads, in any format."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from spata.monitor import Monitor
from spata.reads.bam import BamReads
from spata.reads.limits import Limits
from spata.reads.records import RecordParser, Records
from spata.reads.stream import Stream


@dataclass(frozen=True)
class Conditions:
    """What a pass over a file works under. None of it changes the reads."""

    limits: Limits
    monitor: Monitor
    read_ahead: bool
    """Decompress and parse each file in a thread of its own."""
    scratch: Path | None
    """Where to sort a BAM file, if not in the system's temporary folder."""


@dataclass(frozen=True)
class FileStatistics:
    name: str
    sha256: str
    bytes: int
    records: int
    phred_offset: int | None


class ReadFile:
    """BAM comes out as interleaved pairs, in which a single read has an empty mate."""

    def __init__(self, stream: Stream, conditions: Conditions, batch_records: int | None = None) -> None:
        self.stream = stream
        self.name = stream.source.name
        limits, monitor = conditions.limits, conditions.monitor
        self.bam = BamReads(stream, limits, monitor, conditions.scratch) if stream.is_bam else None
        self._parser = RecordParser(self.name, limits, 33 if self.bam else None, batch_records)
        self._read_ahead = conditions.read_ahead

    @property
    def fraction_read(self) -> float:
        return (self.bam or self.stream).fraction_read

    def batches(self) -> Generator[Records, None, None]:
        if self.bam:  # which calls the monitor, and so stays in this thread
            with closing(self.bam.blocks()) as blocks:
                yield from self._parser.batches(blocks)
        elif self._read_ahead:
            batches = self._parser.batches(self.stream.blocks)
            with ThreadPoolExecutor(1, thread_name_prefix="read-ahead") as pool:
                coming = pool.submit(next, batches, None)
                while (batch := coming.result()) is not None:
                    coming = pool.submit(next, batches, None)
                    yield batch
        else:
            yield from self._parser.batches(self.stream.blocks)

    def statistics(self) -> FileStatistics:
        """Once `batches` is used up."""
        stream, records = self.stream, (self.bam or self._parser).records
        return FileStatistics(self.name, stream.sha256, stream.bytes_read, records, self._parser.phred_offset)
