"""Reads an nf-core sample sheet: `sample,fastq_1,fastq_2,strandedness,condition,long`, one row a lane."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, get_args

from spata.errors import InputError
from spata.inputs import Library, Source, Strandedness
from spata.reads.long_files import check_long_reads
from spata.reads.table import Row, candidate_tables
from spata.reads.text import control_character_in

COLUMNS = "sample", "fastq_1", "fastq_2", "strandedness"
REQUIRED = COLUMNS[:2]
CONDITION_TITLES = "condition", "conditions", "group", "samplegroup", "experimentalgroup", "treatment"
"""The first of these that a sheet has is its column of conditions."""

_LONG_TITLE = re.compile(
    r"(fastq_|reads)?(long|lr|nanopore|ont|pacbio|hifi|isoseq)(reads?)?(fastq_|fasta|bam|files?)?\d?"
)
"""Every such column lists long reads."""
_LIKE_A_FILE = re.compile(r"\.[a-z]\w+$|[/\\]", re.IGNORECASE)
_EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "null"}
"""What people, R and pandas write in a cell that has no value."""
_STRANDEDNESS: dict[str, Strandedness] = {name: name for name in get_args(Strandedness)}


class Sheet(NamedTuple):
    libraries: list[Library]
    long_reads: list[Source]
    """Of all samples together, as they give no counts."""


def read_sheet(sheet: Source, find: Callable[[str], Source]) -> list[Library]:
    """The short reads of `read_whole_sheet`."""
    return read_whole_sheet(sheet, find).libraries


def read_whole_sheet(sheet: Source, find: Callable[[str], Source]) -> Sheet:
    """A sample's rows are the lanes of one library, unless they differ in pairing or strandedness.

    `find` turns a file's name in the sheet into a source, or raises InputError.
    """
    lanes: dict[tuple[str, Strandedness, int], list[list[Source]]] = {}
    listed: dict[Path, str] = {}
    conditions: dict[str, tuple[str, str]] = {}
    long_reads: dict[Path, Source] = {}
    for place, cells in _rows(sheet):
        try:
            long_files = list(_long_files(cells, find))
            long_reads |= {file.path.resolve(): file for file in long_files}
            if long_files and {cells["fastq_1"].lower(), cells["fastq_2"].lower()} <= _EMPTY:
                continue
            sample, strandedness = _sample(cells), _strandedness(cells)
            if condition := _condition(cells):
                first, where = conditions.setdefault(sample, (condition, place))
                if first != condition:
                    raise InputError(
                        f"sample {sample!r:.300} has the condition {condition!r:.300}, but {first!r:.300} on "
                        f"{where}. Rows of one sample are pooled: give each replicate a name of its own."
                    )
            files = [_find(name, find) for name in _file_names(cells)]
            for file in files:
                if earlier := listed.get(file.path.resolve()):
                    raise InputError(f"{file.name} is already listed on {earlier}. List each file once.")
                listed[file.path.resolve()] = place
        except InputError as error:
            raise InputError(f"{sheet.name}, {place}: {error}") from None
        lanes.setdefault((sample, strandedness, len(files)), []).append(files)
    if not lanes:
        check_long_reads([], list(long_reads.values()))
        raise InputError(f"{sheet.name} lists no samples. Add a row for each lane below the header.")
    libraries = [
        Library(
            tuple(lane[0] for lane in own),
            tuple(lane[1] for lane in own if lane[1:]),
            sample,
            strandedness,
            conditions[sample][0] if sample in conditions else "",
        )
        for (sample, strandedness, _), own in lanes.items()
    ]
    return Sheet(libraries, list(long_reads.values()))


def _rows(sheet: Source) -> Iterator[tuple[str, dict[str, str]]]:
    header, rows = _from_header(sheet)
    columns = [_column(cell) for cell in header.cells]
    title = next((title for title in CONDITION_TITLES if title in columns), CONDITION_TITLES[0])
    for name in *COLUMNS, title, *filter(_LONG_TITLE.fullmatch, columns):
        if columns.count(name) > 1:
            raise InputError(f"{sheet.name}, {header.place} has two columns called {name}. Remove one.")
    for place, cells in rows:
        is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
        if not any(cells) or is_comment or cells == header.cells:
            continue
        if any(cells[len(columns) :]):
            raise InputError(
                f"{sheet.name}, {place} has more cells than the header. "
                "Put double quotes around any name that holds the separator."
            )
        named = dict(zip(columns, cells, strict=False))
        yield place, dict.fromkeys(COLUMNS, "") | named | {"condition": named.get(title, "")}


def _from_header(sheet: Source) -> tuple[Row, list[Row]]:
    """The header and the rows below it. A title, notes or Excel's `sep=;` may stand above."""
    for rows in candidate_tables(sheet):
        for number, row in enumerate(rows):
            if set(REQUIRED) <= set(map(_column, row.cells)):
                return row, rows[number + 1 :]
    raise InputError(
        f"{sheet.name} has no header with the columns {' and '.join(REQUIRED)}. "
        f"Make its first line `{','.join(COLUMNS)}`."
    )


def _column(title: str) -> str:
    """`Fastq 1` and `fastq1` are `fastq_1`."""
    return re.sub(r"[\W_]", "", title.lower()).replace("fastq", "fastq_")


def _sample(cells: dict[str, str]) -> str:
    if not (name := _name(cells, "sample")):
        raise InputError("the sample has no name. Write it in each of the sample's rows.")
    return name


def _condition(cells: dict[str, str]) -> str:
    """`-` and `null` are kept, as they name the untreated group and a knock-out."""
    name = _name(cells, "condition")
    return "" if name.lower() in _EMPTY - {"-", "null"} else name


def _name(cells: dict[str, str], column: str) -> str:
    name = unicodedata.normalize("NFC", " ".join(cells[column].split()))
    if control := control_character_in(name):
        raise InputError(f"the {column} has {control} in its name. Type the name again.")
    return name


def _strandedness(cells: dict[str, str]) -> Strandedness:
    value = cells["strandedness"]
    if value.lower() in _EMPTY:
        return "auto"
    if value.lower() not in _STRANDEDNESS:
        raise InputError(f"strandedness is {value!r:.300}. Choose one of {', '.join(_STRANDEDNESS)}.")
    return _STRANDEDNESS[value.lower()]


def _file_names(cells: dict[str, str]) -> list[str]:
    if cells["fastq_1"].lower() in _EMPTY:
        raise InputError("fastq_1 is empty. Name the file of reads there, or remove the row.")
    return [cells[column] for column in ("fastq_1", "fastq_2") if cells[column].lower() not in _EMPTY]


def _long_files(cells: dict[str, str], find: Callable[[str], Source]) -> Iterator[Source]:
    """Such a column may instead hold a longitude, or a yes or no, which is passed over."""
    for column, name in cells.items():
        if _LONG_TITLE.fullmatch(column) and name.lower() not in _EMPTY:
            try:
                yield _find(name, find)
            except InputError:
                if _LIKE_A_FILE.search(name):
                    raise


def _find(name: str, find: Callable[[str], Source]) -> Source:
    """Tries also the name with Windows' separators turned, and with macOS' and others' forms of accents."""
    turned = name.replace("\\", "/")
    spellings = name, turned, unicodedata.normalize("NFC", turned), unicodedata.normalize("NFD", turned)
    refusals = []
    for spelling in dict.fromkeys(spellings):
        try:
            if (source := find(spelling)).path.exists():
                return source
        except InputError as error:
            refusals.append(error)
        except (OSError, ValueError):  # no file can have such a name
            continue
    if "://" in name:
        raise InputError(f"{name!r:.300} is a web address. Download the file and name it here.")
    if refusals:
        raise refusals[0]
    raise InputError(f"{name!r:.300} does not exist. Check its name and folder.")
