"""Text files as editors, spreadsheets and download sites leave them."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from spata.errors import InputError
from spata.inputs import Source
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.stream import BlockReader, DamagedFile, Stream

MAX_LINE_BYTES = 1 << 24
"""No table or annotation has a line like this, and a reader of lines would hold it all in memory."""

_WINDOWS_FALLBACK = "spata-windows-1252"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _as_windows_text)


def decode(text: bytes) -> str:
    """UTF-8, with any bytes that cannot be UTF-8 read as Windows-1252."""
    return text.decode(errors=_WINDOWS_FALLBACK)


def control_character_in(name: str) -> str | None:
    """The first, spelled out. A name with one would break the result files and a terminal that shows it."""
    found = re.search(r"[\x00-\x1f\x7f-\x9f]", name)
    return f"the control character {found[0]!r}" if found else None


@contextmanager
def open_text(
    source: Source, limits: Limits = DEFAULT_LIMITS, errors: str = _WINDOWS_FALLBACK
) -> Iterator[TextIO]:
    """Opens a text file in any compression, decoded as by `decode` unless it is UTF-16 or UTF-32.

    Lines end in "\\n". A file that is missing, damaged or not text raises InputError.
    `errors` names another way to treat bytes that are not UTF-8.
    """
    with Stream(source, limits) as stream:
        if stream.is_bam or b"\0" in stream.head:
            raise InputError(f"{source.name} is not a text file. Check that it is the file you meant.")
        content = io.BufferedReader(BlockReader(_with_bounded_lines(stream)))
        with io.TextIOWrapper(content, encoding="utf-8", errors=errors) as text:
            yield text


def _with_bounded_lines(stream: Stream) -> Iterator[bytes]:
    unbroken = lines = 0
    try:
        for block in stream.blocks:
            lines += block.count(b"\n")
            unbroken = 0 if b"\n" in block else unbroken + len(block)
            if unbroken > MAX_LINE_BYTES:
                raise InputError(
                    f"{stream.source.name} has a line of over {MAX_LINE_BYTES:,} bytes. "
                    "Check that it is the file you meant."
                )
            yield block
    except DamagedFile as error:
        raise error.at(lines + 1) from None
