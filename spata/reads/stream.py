"""A user's file as a stream of plain bytes: the one place that opens, decompresses and decodes."""

import codecs
import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import BinaryIO, Self

from xopen import xopen

from spata.errors import InputError
from spata.inputs import Source
from spata.monitor import SILENT, Monitor
from spata.reads import formats
from spata.reads.limits import DEFAULT_LIMITS, Limits

BLOCK_BYTES = 1 << 19
"""Large enough to hide Python's cost, small enough to be parsed while still in the processor's cache."""
FIRST_BLOCK_BYTES = 1 << 12
"""A codec that fails loses the block in hand, so blocks start small, to place the damage in a small file."""
MAX_LAYERS = 3
"""A download is sometimes compressed a second time on its way. More than this is no accident."""

_UNREADABLE = "is damaged (it cannot be decompressed)"
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class BlockReader(io.RawIOBase):
    """A file object over blocks of bytes."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if not self._rest:
            self._rest = memoryview(next(filter(None, self._blocks), b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count] = self._rest[:count]
        self._rest = self._rest[count:]
        return count


class DamagedFile(InputError):
    """The stored data ends early or is corrupt. A parser adds how far it had come with `at`."""

    def __init__(self, name: str, fault: str, record: int = 1) -> None:
        super().__init__(name, fault, record)

    def __str__(self) -> str:
        name, fault, record = self.args
        return (
            f"{name} {fault}, at or soon after record {record:,}. "
            "Copy or download it again, and compare its checksum with the original's."
        )

    def at(self, record: int) -> "DamagedFile":
        name, fault, _ = self.args
        return DamagedFile(name, fault, record)


def is_pipe(source: Source) -> bool:
    try:
        return not source.opener and source.path.is_fifo()
    except OSError:  # which `open_file` will explain
        return False


def open_file(source: Source) -> BinaryIO:
    """Every input is opened here, and never by its path, so that a source's own opener is not bypassed."""
    try:
        return source.opener() if source.opener else source.path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{source.name} does not exist. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError(f"{source.name} is a folder. Give the files in it.") from None
    except OSError as error:
        raise InputError(
            f"{source.name} cannot be opened: {error.strerror}. Check its path and permissions."
        ) from None


def size_of(source: Source) -> int:
    """As stored. 0 for a pipe."""
    if is_pipe(source):
        return 0
    with open_file(source) as file:
        return os.fstat(file.fileno()).st_size


def sha256_of(source: Source, monitor: Monitor = SILENT) -> str:
    digest = hashlib.sha256()
    with open_file(source) as file:
        while block := file.read(BLOCK_BYTES):
            digest.update(block)
            monitor.check()
    return digest.hexdigest()


class Stream:
    """Reads a file once, from start to end, so a pipe will do. Use it in a `with` statement.

    `blocks` yields the content without compression or byte-order mark, with wide text as UTF-8.
    `head` is the start of that content. Files that are no kind of input are refused on entry.

    BGZF that is cut between two blocks is still valid gzip, and only its end marker is missing.
    That is refused if `needs_end_marker`, and otherwise noted in `lacks_end_marker`.
    """

    head: bytes
    blocks: Iterator[bytes]

    def __init__(
        self, source: Source, limits: Limits = DEFAULT_LIMITS, *, needs_end_marker: bool = True
    ) -> None:
        self.source = source
        self.lacks_end_marker = False
        self._needs_end_marker = needs_end_marker
        self.bytes_read = 0
        self._limits = limits
        self._digest = hashlib.sha256()
        self._tail = b""

    def __enter__(self) -> Self:
        with ExitStack() as self._open:
            file = self._open.enter_context(open_file(self.source))
            self._size = os.fstat(file.fileno()).st_size
            self._layer(self._stored(file))
            self._unpack()
            if not self.is_bam:
                self._decode()
            if mistake := formats.mistake_in(self.head):
                raise InputError(f"{self.source.name} {mistake}")
            self._open = self._open.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def is_bam(self) -> bool:
        return self.head.startswith(formats.BAM_MAGIC)

    @property
    def sha256(self) -> str:
        """Of the file as stored, once `blocks` is used up."""
        return self._digest.hexdigest()

    @property
    def fraction_read(self) -> float:
        return min(1, self.bytes_read / self._size) if self._size else 0

    def _layer(self, blocks: Iterator[bytes]) -> None:
        first = b""
        for block in blocks:
            first += block
            if len(first) >= formats.HEAD_BYTES:
                break
        self.head, self.blocks = first[: formats.HEAD_BYTES], chain([first], blocks)

    def _unpack(self) -> None:
        is_bgzf = formats.is_bgzf(self.head)
        for _ in range(MAX_LAYERS):
            if compression := formats.compression_of(self.head):
                self._layer(self._decompressed(self.blocks, compression))
        self._layer(self._checked(self.blocks, is_bgzf))

    def _decode(self) -> None:
        if encoding := formats.wide_encoding_of(self.head):
            texts = codecs.iterdecode(self.blocks, encoding, errors="replace")
            self._layer(text.encode() for text in texts)
        self._layer(chain([next(self.blocks).removeprefix(codecs.BOM_UTF8)], self.blocks))
        if b"\r" in self.head[:-1] and b"\n" not in self.head:
            self._layer(block.replace(b"\r", b"\n") for block in self.blocks)

    def _stored(self, file: BinaryIO) -> Iterator[bytes]:
        while block := file.read(BLOCK_BYTES):
            self._digest.update(block)
            self.bytes_read += len(block)
            self._tail = (self._tail + block[-len(_BGZF_END) :])[-len(_BGZF_END) :]
            yield block

    def _decompressed(self, blocks: Iterator[bytes], compression: formats.Compression) -> Iterator[bytes]:
        packed = io.BufferedReader(BlockReader(blocks))
        file = self._open.enter_context(xopen(packed, "rb", format=compression, threads=0))
        size = FIRST_BLOCK_BYTES
        try:
            while block := file.read(size):
                yield block
                size = min(BLOCK_BYTES, size + size // 8)
        except EOFError:
            raise DamagedFile(self.source.name, "is cut off (its compressed data ends early)") from None
        except Exception as error:  # each codec has its own class, and some use OSError without a number
            if isinstance(error, InputError | MemoryError) or getattr(error, "errno", None):
                raise
            raise DamagedFile(self.source.name, _UNREADABLE) from error
        # The bzip2 and xz readers take a later member that starts badly for the end of the file.
        while unread := packed.read(BLOCK_BYTES):
            if unread.strip(b"\0"):
                raise DamagedFile(self.source.name, _UNREADABLE)

    def _checked(self, blocks: Iterator[bytes], is_bgzf: bool) -> Iterator[bytes]:
        total = 0
        for block in blocks:
            total += len(block)
            if total > self._limits.max_decompressed_bytes:
                raise InputError(
                    f"{self.source.name} holds more than {self._limits.max_decompressed_bytes:,} bytes "
                    "once decompressed, which is the limit. Give a smaller file, or have the limit raised."
                )
            yield block
        self.lacks_end_marker = is_bgzf and self._tail != _BGZF_END
        if self.lacks_end_marker and self._needs_end_marker:
            raise DamagedFile(self.source.name, "is cut off (its BGZF end marker is missing)")
