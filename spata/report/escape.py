"""Keeps the user's names of genes, samples and sequences from being read as syntax."""

import re
from urllib.parse import quote, unquote

_BREAKS_A_WORD = re.compile(r'[\s\x00-\x1f\x7f%";>]')
_BREAKS_A_COLUMN = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]|^#")
# A spreadsheet takes a cell that starts with one of = + - @ for a formula.
_BREAKS_A_CELL = re.compile(r'[\x00-\x1f\x7f\x85\u2028\u2029%",;]|^[=+\-@ ]')


def word(text: str) -> str:
    """For a FASTA header or a GTF attribute."""
    return _BREAKS_A_WORD.sub(_percent_encode, text)


def column(text: str) -> str:
    """For a GTF's first column, which must match the genome's name wherever it can."""
    return _BREAKS_A_COLUMN.sub(_percent_encode, text)


def cell(text: str) -> str:
    """For a table, or one item of a comma-separated list in it."""
    return _BREAKS_A_CELL.sub(_percent_encode, text)


def read_cell(text: str) -> str:
    return unquote(text)


def _percent_encode(match: re.Match[str]) -> str:
    return "%2D" if match[0] == "-" else quote(match[0], safe="")
