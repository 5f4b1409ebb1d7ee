"""Files of long reads: telling them from short ones, refusing wrong ones early, and reading them."""

import struct
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.monitor import SILENT, Monitor
from spata.reads._parse import Parser
from spata.reads.file import Conditions, FileStatistics, ReadFile
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.records import Records
from spata.reads.stream import DamagedFile, Stream, is_pipe

START_BYTES, START_RECORDS = 1 << 21, 2000
"""What a file is judged by."""
SURELY_SHORT = 320
"""The longest Illumina kits give 301 bases. Some of any run's first long reads have more."""
BATCH_RECORDS = 1024


def kind_of_reads(source: Source, limits: Limits = DEFAULT_LIMITS) -> Literal["long", "short"] | None:
    """By the file's start, which may be all that there is of it.

    None if it could be either, as merged pairs could, or if it is empty, a pipe or no file of reads.
    """
    if is_pipe(source):
        return None
    start = b""
    with suppress(InputError), Stream(source, limits, needs_end_marker=False) as stream:
        for block in stream.blocks:
            if len(start := start + block) >= START_BYTES:
                break
    with suppress(struct.error):
        lengths = _bam_lengths(start) if start.startswith(b"BAM\x01") else _text_lengths(start.lstrip())
        longest = max(lengths, default=0)
        if longest > limits.max_read_length:
            return "long"
        if 0 < longest <= SURELY_SHORT:
            return "short"
    return None


def _text_lengths(text: bytes) -> list[int]:
    if not text.startswith((b"@", b">")):
        return []
    parser = Parser(text.startswith(b"@"), START_RECORDS, len(text))
    parser.feed(text, final=len(text) < START_BYTES)
    return [int(length) for length in np.diff(parser.take()[2])]


def _bam_lengths(data: bytes) -> Iterator[int]:
    def number(place: int) -> int:
        return int(struct.unpack_from("<I", data, place)[0])

    place = 12 + number(4)
    for _ in range(number(place - 4)):
        place += 8 + number(place)
    while place + 24 <= len(data):
        yield number(place + 20)
        place += 4 + number(place)


def check_long_reads(
    libraries: Sequence[Library], long_reads: Sequence[Source], limits: Limits = DEFAULT_LIMITS
) -> None:
    """Refuses at once long reads that come alone, and what the start of a file of them shows to be wrong."""
    if long_reads and not libraries:
        raise InputError(
            f"Only long reads were given ({', '.join(source.name for source in long_reads)}). SPATA builds "
            "transcripts from short reads, and uses long ones beside them. Add short reads of the same RNA, "
            "or use a long-read assembler."
        )
    for source in long_reads:
        if is_pipe(source):
            continue
        if kind_of_reads(source, limits) == "short":
            raise InputError(
                f"{source.name} was given as long reads, but none of its first reads has over {SURELY_SHORT} "
                "bases. Give it among the short reads."
            )
        with Stream(source, limits, needs_end_marker=False) as stream:
            if not stream.is_bam:  # whose first batch may take a sort of the whole file
                with closing(_file(stream, limits, SILENT, None).batches()) as batches:
                    next(batches, None)


class LongReader:
    """One pass over the files. `files` is complete once `batches` is used up."""

    def __init__(
        self, sources: Sequence[Source], limits: Limits, monitor: Monitor, scratch: Path | None
    ) -> None:
        self.files: list[FileStatistics] = []
        self._sources, self._limits, self._monitor, self._scratch = sources, limits, monitor, scratch

    def batches(self) -> Generator[Records, None, None]:
        for source in self._sources:
            with Stream(source, self._limits, needs_end_marker=False) as stream:
                file = _file(stream, self._limits, self._monitor, self._scratch)
                with closing(file.batches()) as batches:
                    for batch in batches:
                        self._monitor.check()
                        yield batch.select(slice(0, None, 2)) if file.bam else batch
                if stream.is_bam and stream.lacks_end_marker:
                    raise DamagedFile(source.name, "is cut off (its BGZF end marker is missing)")
                self.files.append(file.statistics())


def _file(stream: Stream, limits: Limits, monitor: Monitor, scratch: Path | None) -> ReadFile:
    limits = replace(limits, max_read_length=limits.max_long_read_length)
    return ReadFile(stream, Conditions(limits, monitor, False, scratch), BATCH_RECORDS)
