"""Small tables as people and spreadsheets save them: CSV in any dialect, or an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spata.errors import InputError
from spata.inputs import Source
from spata.reads.limits import Limits
from spata.reads.stream import is_pipe, open_file
from spata.reads.text import decode, open_text

MAX_TABLE_BYTES = 20_000_000
"""Unpacked. A sheet of 10,000 lanes takes a tenth of this."""
MAX_ROWS, MAX_COLUMNS = 20_000, 100
"""Far more than a job has lanes. A workbook may claim a million empty rows of 16,000 cells."""

_DELIMITERS = ",;\t|"
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")
"""Western text seldom has three accented letters in a row. Chinese or Russian in a code page has no other."""


class Row(NamedTuple):
    place: str
    """Such as "line 3", for messages."""
    cells: list[str]


def candidate_tables(source: Source) -> Iterator[list[Row]]:
    """Each way to read the file, for the caller to find its header in: by delimiter, or by worksheet."""
    if _is_workbook(source):
        yield from _worksheets(source)
        return
    text = _text_of(source)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [Row(f"line {reader.line_num}", _tidy(cells)) for cells in reader]
        except csv.Error as error:
            raise InputError(
                f"{source.name}, line {reader.line_num} is not CSV: {error}. Look for an unclosed quote."
            ) from None
        yield rows


def _text_of(source: Source) -> str:
    """Excel saves plain CSV in the computer's code page, and does not say which that is."""
    with open_text(source, Limits(max_decompressed_bytes=MAX_TABLE_BYTES), "surrogateescape") as file:
        stored = file.read().encode(errors="surrogateescape")
    if stored.count(b"\n") > MAX_ROWS:
        raise InputError(f"{source.name} has over {MAX_ROWS:,} lines. Check that it is the sample sheet.")
    for number, line in enumerate(stored.split(b"\n"), 1):
        if _OTHER_SCRIPT.search(line) and decode(line).encode() != line:
            raise InputError(
                f"{source.name}, line {number} is in a code page that cannot be told from the file. "
                'Save it as UTF-8 ("CSV UTF-8" in Excel) or as a workbook.'
            )
    return decode(stored)


def _tidy(cells: Iterable[object]) -> list[str]:
    return ["" if cell is None else str(cell).strip().strip("\ufeff\u200b") for cell in cells]


def _is_workbook(source: Source) -> bool:
    if is_pipe(source):
        return False
    with open_file(source) as file:
        try:
            return "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            return False


def _worksheets(source: Source) -> list[list[Row]]:
    import openpyxl

    with open_file(source) as file, warnings.catch_warnings(action="ignore"):  # of styles that it drops
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_TABLE_BYTES:
            raise InputError(f"{source.name} is too large a workbook. Save the one sheet as CSV.")
        try:
            return [
                [
                    Row(f"row {number}", _tidy(cells))
                    for number, cells in enumerate(sheet.iter_rows(1, MAX_ROWS, 1, MAX_COLUMNS, True), 1)
                ]
                for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            ]
        except Exception as error:  # a damaged workbook can raise almost any class
            raise InputError(f"{source.name} is a damaged workbook. Save it again, or as CSV.") from error
