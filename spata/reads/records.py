"""Batches of records from one FASTQ or FASTA text, validated but not yet paired or trimmed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from spata.errors import InputError
from spata.reads._parse import Fault, Parser
from spata.reads.alphabet import describe_letter
from spata.reads.limits import Limits
from spata.reads.stream import DamagedFile
from spata.reads.text import decode

BATCH_RECORDS = 32768
"""Even, so that interleaved mates stay together, and enough to judge names and qualities by."""
MAX_HEADER_BYTES = 1 << 16
"""What a record may hold besides its bases and qualities. It bounds the memory that an endless line takes."""
MAX_BATCH_BYTES = 1 << 30
"""Ten times the text of any real batch. It bounds the time that blank lines can keep a cancel waiting."""
QUOTED_BYTES = 60
"""How much of a bad line a message shows."""

LOWEST_QUALITY, HIGHEST_QUALITY = ord("!"), ord("~")
LOWEST_PHRED_64 = ord(";")
"""Solexa's -5. Anything lower proves Phred+33."""
SURELY_PHRED_64 = range(ord("^"), ord("n") + 1)
"""A best quality of 30 to 46 in Phred+64. In Phred+33 it would be over 60, which no short read is given."""

_LONG_READS = (
    "If these are long reads (PacBio, Nanopore), give them as such, beside short ones: with --long, or as "
    "long reads in the sheet or the form. For long reads alone use a long-read assembler. "
)
_GENOME = "If this is the genome, give it as the genome."


@dataclass(frozen=True)
class Records:
    """Record `r` is `bases[starts[r] : stops[r]]`, with its quality letters at the same place."""

    bases: NDArray[np.uint8]
    qualities: NDArray[np.uint8] | None
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    names: NDArray[np.uint64]
    """A hash of each name's first word. The low byte is its last letter, which the hash leaves out."""
    phred_offset: int | None
    """None if there are no qualities, or if they are all alike and so say nothing."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return self.stops - self.starts

    def select(self, part: slice) -> "Records":
        return replace(
            self, starts=self.starts[part].copy(), stops=self.stops[part].copy(), names=self.names[part]
        )

    def emptied(self) -> "Records":
        """As many records, with no bases: the mates of single reads."""
        return replace(self, stops=self.starts)


class RecordParser:
    """Parses the text of the file called `name`. Give `phred_offset` if the format fixes it."""

    def __init__(
        self, name: str, limits: Limits, phred_offset: int | None = None, batch_records: int | None = None
    ) -> None:
        self._batch_records = batch_records or BATCH_RECORDS
        self._name = name
        self._limits = limits
        self._known_offset = phred_offset
        self.records = 0
        self._batch_bytes = 0
        self._lowest, self._highest = HIGHEST_QUALITY + 1, 0

    @property
    def phred_offset(self) -> int | None:
        """By the qualities so far: 33 unless they are clearly Phred+64, and None if there were none."""
        if not self._highest:
            return None
        is_64 = self._lowest >= LOWEST_PHRED_64 and self._highest in SURELY_PHRED_64
        return self._known_offset or (64 if is_64 else 33)

    def batches(self, blocks: Iterable[bytes]) -> Iterator[Records]:
        """A whole batch at a time, wherever the blocks end."""
        blocks = self._bounded(blocks)
        rest = next(filter(None, map(bytes.lstrip, blocks)), b"")
        if not rest:
            return
        self._fastq = self._is_fastq(rest)
        self._parser = parser = Parser(self._fastq, self._batch_records, self._limits.max_read_length)
        try:
            for block in chain([None], blocks, [b""]):
                text = memoryview(rest + block if block else rest)
                while True:
                    text = text[parser.feed(text, final=block == b"") :]
                    if parser.fault != Fault.NONE:
                        raise self._refusal(bytes(text), self._explain(parser))
                    if parser.count < self._batch_records:
                        break
                    yield self._take()
                rest = bytes(text)
                if len(rest) > MAX_HEADER_BYTES + 4 * self._limits.max_read_length:
                    raise self._refusal(
                        rest, f"runs on for over {MAX_HEADER_BYTES:,} bytes. {_cure(self._limits)}"
                    )
        except DamagedFile as error:
            raise error.at(self.records + parser.count + 1) from None
        if parser.count:
            yield self._take()

    def _bounded(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        for block in filter(None, blocks):
            self._batch_bytes += len(block)
            if self._batch_bytes > MAX_BATCH_BYTES:
                raise InputError(
                    f"{self._name} holds little but blank lines or names from record "
                    f"{self.records + 1:,} on. Check that it is the file of reads."
                )
            yield block

    def _is_fastq(self, text: bytes) -> bool:
        if text[:1] not in b"@>":
            raise InputError(
                f"{self._name} is not FASTQ, FASTA or BAM: it starts with {first_line(text)!r}. "
                "Check that it is the file of reads."
            )
        return text.startswith(b"@")

    def _take(self) -> Records:
        bases, qualities, offsets, names = self._parser.take()
        if qualities is not None and len(qualities):
            self._lowest = min(self._lowest, int(qualities.min()))
            self._highest = max(self._highest, int(qualities.max()))
            if self._lowest < LOWEST_QUALITY or self._highest > HIGHEST_QUALITY:
                place = np.argmax((qualities < LOWEST_QUALITY) | (qualities > HIGHEST_QUALITY))
                number = self.records + int(np.searchsorted(offsets, place, side="right"))
                raise InputError(
                    f"{self._name}, record {number:,} has {describe_letter(qualities[place])} among its "
                    "qualities, which must be letters from '!' to '~'. Get the file again from its source."
                )
        self.records += len(names)
        self._batch_bytes = 0
        offset = self.phred_offset if self._lowest < self._highest else None
        return Records(bases, qualities, offsets[:-1], offsets[1:], names, offset)

    def _refusal(self, text: bytes, problem: str) -> InputError:
        number = self.records + self._parser.count + 1
        return InputError(f"{self._name}, record {number:,} ({first_line(text)!r}) {problem}")

    def _explain(self, parser: Parser) -> str:
        damaged = "The file is damaged or was edited: get it again from its source."
        match parser.fault:
            case Fault.NO_HEADER:
                return f"does not start with {'@' if self._fastq else '>'!r}. {damaged}"
            case Fault.BAD_BASE if parser.fault_byte in b"0123":
                return "has digits among its bases. Colour-space (SOLiD) reads cannot be used: give bases."
            case Fault.BAD_BASE:
                return (
                    f"has {describe_letter(parser.fault_byte)} among its bases. Check that the file holds "
                    "nucleotide reads and that no line of this record is missing."
                )
            case Fault.UNEQUAL_LENGTHS:
                return f"has {parser.fault_length} bases but another number of qualities. {damaged}"
            case Fault.TOO_LONG:
                return too_long(self._limits)
            case _:
                return "is cut off by the end of the file. Copy or download the file again."


def too_long(limits: Limits) -> str:
    """What to say of a record that is longer than the limit."""
    return f"is longer than {limits.max_read_length:,} bases. {_cure(limits)}"


def _cure(limits: Limits) -> str:
    if limits.max_read_length < limits.max_long_read_length:
        return _LONG_READS + _GENOME
    return f"No RNA is so long: remove such reads, as with `seqkit seq --max-len`. {_GENOME}"


def first_line(text: bytes) -> str:
    """The start of a text, to quote in a message."""
    return decode(re.split(rb"[\r\n]", text[:QUOTED_BYTES].strip())[0])
