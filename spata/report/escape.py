"""Keeps the user's names of genes, samples and sequences from being read as syntax."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from urllib.parse import quote, unquote

_BREAKS_A_WORD = re.compile(r'[\s\x00-\x1f\x7f%";>]')
_BREAKS_A_COLUMN = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]|^#")
# A spreadsheet takes a cell that starts with one of = + - @ for a formula.
_BREAKS_A_CELL = re.compile(r'[\x00-\x1f\x7f\x85\u2028\u2029%",;]|^[=+\-@ ]')
# A spreadsheet may also part a line of tabs at its commas and semicolons.
_BREAKS_A_HEADING = re.compile(r'[\x00-\x1f\x7f\x85\u2028\u2029"]|^ |(?:^|(?<=[,;])|(?<=[,;] ))[=+\-@]')
_BREAKS_A_PATH = re.compile(r"[/\\:*?<>|]|^\.|[. ]$")
LONGEST_FOLDER_BYTES = 200
"""File systems allow 255."""
RECENT_NAMES = 1024
"""Are remembered, since a few sequences' names are on nearly every line."""


def word(text: str) -> str:
    """For a FASTA header or a GTF attribute."""
    return _BREAKS_A_WORD.sub(_percent_encode, text)


@lru_cache(maxsize=RECENT_NAMES)
def column(text: str) -> str:
    """For a GTF's first column, which must match the genome's name wherever it can."""
    return _BREAKS_A_COLUMN.sub(_percent_encode, text)


@lru_cache(maxsize=RECENT_NAMES)
def cell(text: str) -> str:
    """For a table, or one item of a comma-separated list in it."""
    return _BREAKS_A_CELL.sub(_percent_encode, text)


def heading(text: str) -> str:
    """For a sample's or condition's name, which must match the user's own table wherever it can."""
    return _BREAKS_A_HEADING.sub(_percent_encode, text)


def headings(names: Iterable[str]) -> list[str]:
    return _distinct(map(heading, names), str)


def quant_files(samples: Iterable[str]) -> list[str]:
    """Each in a folder of its own, even where the file system ignores case and the form of accents."""
    safe = (_BREAKS_A_PATH.sub(_percent_encode, heading(name)) or "_" for name in samples)
    short = (name.encode()[:LONGEST_FOLDER_BYTES].decode(errors="ignore") for name in safe)
    folders = _distinct(short, lambda name: unicodedata.normalize("NFD", name.casefold()))
    return [f"quant/{folder}/quant.sf" for folder in folders]


def read_cell(text: str) -> str:
    return unquote(text)


def _percent_encode(match: re.Match[str]) -> str:
    return {"-": "%2D", ".": "%2E"}.get(match[0]) or quote(match[0], safe="")


def _distinct(names: Iterable[str], key: Callable[[str], str]) -> list[str]:
    taken: dict[str, str] = {}
    for name in names:
        free, number = name, 1
        while key(free) in taken:
            number += 1
            free = f"{name}~{number}"
        taken[key(free)] = free
    return list(taken.values())
