"""The cells of a line of GTF or GFF3, as programs and spreadsheets write them."""

import re
from collections.abc import Iterator
from decimal import Decimal

from spata.placement import Span

COLUMNS = 9

_GTF_ATTRIBUTE = re.compile(
    r"""([^\s;"]+)\s+(?:"([^"]*)"|'([^']*)'|[“”]([^“”]*)[“”]|([^\s;]+)(?:(?:(?!\w+_id\s)[^;"])*(?=;))?)"""
)
"""A key and its whole value, so that no word of a note is taken for a key."""
_GFF3_ATTRIBUTE = {
    key: re.compile(rf"(?:^|;)\s*{key}=([^;]*)")
    for key in ("ID", "Parent", "Name", "transcript_id", "gene_id", "gene_name", "gene")
}
_DECIMAL = re.compile(r"\d{1,18}(\.\d{0,18})?([eE]\+?\d\d?)?")
_ROUNDED = re.compile(r"\d\.(?!00)\d\dE\+(?!0[012])\d+")
"""A spreadsheet saves what it shows."""


class LineError(Exception):
    """What is wrong with a line, and the cure."""


def split_columns(line: str) -> list[str]:
    columns = line.split("\t") if "\t" in line else line.split(None, COLUMNS - 1)
    if len(columns) == COLUMNS - 1 and columns[3].isdigit():
        columns.append("")
    if len(columns) < COLUMNS:
        if line.startswith(">"):
            raise LineError("this is FASTA, not an annotation. Give a GTF or GFF3 file.")
        raise LineError(
            f"expected {COLUMNS} columns separated by tabs, found {len(columns)}. Give a GTF or GFF3 file."
        )
    return [_unquote_cell(cell) if cell[:1] == '"' else cell.strip() for cell in columns[:COLUMNS]]


def _unquote_cell(cell: str) -> str:
    """Undoes the quoting of a spreadsheet, or of R."""
    return cell[1:].removesuffix('"').replace('""', '"').replace('\\"', '"')


def parse_span(start: str, end: str) -> Span:
    try:
        first, last = _position(start), _position(end)
    except ValueError:
        raise LineError(
            f"start and end are {start[:20]!r} and {end[:20]!r}. "
            "Give whole numbers in columns 4 and 5, with every digit."
        ) from None
    if not 1 <= first <= last:
        raise LineError(
            f"start is {first} and end is {last}. Count from 1, and put the smaller first on either strand."
        )
    return first - 1, last


def _position(text: str) -> int:
    """R writes 100000 as 1e+05, and pandas may write 100000.0."""
    if text.isdigit() or not _DECIMAL.fullmatch(text):
        return int(text)
    # 12.000 may be twelve thousand.
    if _ROUNDED.fullmatch(text) or text.endswith(".000") or Decimal(text) != int(Decimal(text)):
        raise ValueError(text)
    return int(Decimal(text))


def gtf_attributes(attributes: str) -> Iterator[tuple[str, str]]:
    return ((match[1], match[match.lastindex or 0]) for match in _GTF_ATTRIBUTE.finditer(attributes))


def gff3_value(attributes: str, key: str) -> str:
    match = _GFF3_ATTRIBUTE[key].search(attributes)
    return match[1].strip() if match else ""
