"""Turns BAM, aligned or not, back into the reads that were sequenced."""

import os
import sys
from collections import OrderedDict
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, BinaryIO

from spata.errors import InputError, ToolError
from spata.monitor import Monitor
from spata.processes import last_words, run_program
from spata.reads.limits import Limits
from spata.reads.records import HIGHEST_QUALITY, LOWEST_QUALITY, too_long
from spata.reads.stream import DamagedFile, Stream, is_pipe, open_file

if TYPE_CHECKING:
    from pysam import AlignedSegment, AlignmentFile

MAX_WAITING_READS = 500_000
"""Reads held until their mates come, about 250 MB. Past this the oldest is taken to have none."""
SORT_MEMORY = "256M"
BLOCK_FRAGMENTS = 2000
"""About as much text as a block of a FASTQ file."""

_PAIRED, _REVERSED, _SECOND, _NOT_PRIMARY = 0x1, 0x10, 0x80, 0x100 | 0x800
_NO_READ = b"@\n\n+\n\n"
_UNKNOWN_QUALITY = b"I"
_QUALITY_LETTERS = bytes(min(LOWEST_QUALITY + score, HIGHEST_QUALITY) for score in range(256))
_FORWARD = bytes.maketrans(b"=", b"N")
_COMPLEMENT = bytes.maketrans(b"ACGT=", b"TGCAN")
_SORT = "import pysam, sys; pysam.sort(*sys.argv[1:], catch_stdout=False)"


class BamReads:
    """The primary records of a BAM file. `paired` and `records` are known once `blocks` is used up."""

    def __init__(self, stream: Stream, limits: Limits, monitor: Monitor, scratch: Path | None) -> None:
        self.paired = False
        self.records = 0
        self.fraction_read = 0.0
        self._stream = stream
        self._name = stream.source.name
        self._limits = limits
        self._monitor = monitor
        self._scratch = scratch

    def blocks(self) -> Generator[bytes, None, None]:
        """Interleaved FASTQ without names, in which an empty read stands for a missing mate."""
        if is_pipe(self._stream.source):
            raise InputError(f"{self._name} is BAM in a pipe, which cannot be read twice. Give the file.")
        for _ in self._stream.blocks:  # checks the compression and the limit, and gives the checksum
            self._monitor.check()
        with ExitStack() as stack:
            file = stack.enter_context(open_file(self._stream.source))
            alignments = self._open(file, stack)
            if "\tSO:coordinate" in str(alignments.header).partition("\n")[0]:
                folder = Path(stack.enter_context(TemporaryDirectory(prefix="spata-", dir=self._scratch)))
                file = stack.enter_context(self._sort_by_name(folder).open("rb"))
                alignments = self._open(file, stack)
            size = os.fstat(file.fileno()).st_size
            block = []
            for fragment in self._fragments(alignments):
                block.append(fragment)
                if len(block) == BLOCK_FRAGMENTS:
                    self.fraction_read = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
                    yield b"".join(block)
                    block = []
            yield b"".join(block)

    def _open(self, file: BinaryIO, stack: ExitStack) -> "AlignmentFile":
        import pysam

        pysam.set_verbosity(0)
        try:
            alignments = pysam.AlignmentFile(file, "rb", check_sq=False)
            str(alignments.header)
        except (OSError, ValueError) as error:
            raise DamagedFile(self._name, "is cut off or is not valid BAM") from error
        stack.callback(_close, alignments)
        return alignments

    def _sort_by_name(self, folder: Path) -> Path:
        """Brings mates together in bounded memory, and undoes the order that a sample of reads would show."""
        arguments = ["-n", "-m", SORT_MEMORY, "-l", "1", "--no-PG", "-T", "part", "-o", "sorted.bam", "-"]
        log = folder / "log"
        with open_file(self._stream.source) as file:
            status = run_program([sys.executable, "-c", _SORT, *arguments], folder, log, self._monitor, file)
        if status and "truncated file" in last_words(log):
            raise DamagedFile(self._name, "is not valid BAM")
        if status:
            raise ToolError(f"{self._name} could not be sorted by name. Try `samtools sort -n` on it first.")
        return folder / "sorted.bam"

    def _fragments(self, alignments: "AlignmentFile") -> Iterator[bytes]:
        waiting: OrderedDict[tuple[str, bool], bytes] = OrderedDict()
        for name, flag, read in self._reads(alignments):
            if not flag & _PAIRED:
                yield read + _NO_READ
                continue
            self.paired = True
            second = bool(flag & _SECOND)
            mate = waiting.pop((name, not second), None) or waiting.pop((_mate_name(name), not second), None)
            if mate:
                yield _in_order(read, second, mate)
                continue
            if namesake := waiting.pop((name, second), None):
                yield _in_order(namesake, second)
            waiting[name, second] = read
            if len(waiting) > MAX_WAITING_READS:
                (_, second), read = waiting.popitem(last=False)
                yield _in_order(read, second)
        yield from (_in_order(read, second) for (_, second), read in waiting.items())

    def _reads(self, alignments: "AlignmentFile") -> Iterator[tuple[str, int, bytes]]:
        number = 0
        try:
            for number, record in enumerate(alignments.fetch(until_eof=True), 1):
                if record.flag & _NOT_PRIMARY:
                    continue
                name = record.query_name or ""
                if record.query_length > self._limits.max_read_length:
                    raise InputError(f"{self._name}, record {number:,} ({name!r}) {too_long(self._limits)}")
                self.records += 1
                yield name, record.flag, _as_sequenced(record)
        except (OSError, ValueError) as error:
            raise InputError(str(DamagedFile(self._name, "is not valid BAM", number + 1))) from error


def _close(alignments: "AlignmentFile") -> None:
    with suppress(OSError):  # a failure to read, which has been reported, is raised again here
        alignments.close()


def _as_sequenced(record: "AlignedSegment") -> bytes:
    bases, scores = (record.query_sequence or "").encode(), record.query_qualities
    qualities = bytes(scores).translate(_QUALITY_LETTERS) if scores else _UNKNOWN_QUALITY * len(bases)
    if record.flag & _REVERSED:
        return b"@\n%b\n+\n%b\n" % (bases.translate(_COMPLEMENT)[::-1], qualities[::-1])
    return b"@\n%b\n+\n%b\n" % (bases.translate(_FORWARD), qualities)


def _in_order(read: bytes, second: bool, mate: bytes = _NO_READ) -> bytes:
    return mate + read if second else read + mate


def _mate_name(name: str) -> str:
    """Some aligners leave the `/1` or `.1` on a name."""
    if name[-2:-1] in ("/", ".", "_"):
        return name[:-1] + {"1": "2", "2": "1"}.get(name[-1], name[-1])
    return name
