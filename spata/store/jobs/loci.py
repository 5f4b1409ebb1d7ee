"""A finished job's loci, sorted, searched and paged.

They lie in a small SQLite file beside the results, which is written once. In the main database, a job's
50,000 rows would hold up every other writer while they went in.
"""

import json
import re
import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path
from typing import Literal

from spata.report.lookup import LocusRow, iter_rows
from spata.store.core import Page
from spata.store.refusals import NotFound

TABLE_FILE = "loci.db"

Sort = Literal[
    "number", "gene_name", "position", "genes", "isoforms", "longest", "fragments", "tpm", "vertices"
]

_PLAIN_COLUMNS = (
    "number",
    "reference",
    "start",
    "end",
    "genes",
    "isoforms",
    "longest",
    "fragments",
    "tpm",
    "vertices",
)
_ID = re.compile(r"(?:(?:SPATA_)?c)?(\d{1,18})(?:_g\d+(?:_i\d+)?)?", re.IGNORECASE | re.ASCII)
_POSITION = re.compile(r"(.+):(\d[\d,]{0,17})(?:(?:-|\.\.)(\d[\d,]{0,17}))?", re.ASCII)


def write_table(results: Path) -> None:
    columns = ", ".join(f'"{name}"' for name in (*_PLAIN_COLUMNS, "gene_name", "row"))
    rows = (
        (
            *(getattr(row, name) for name in _PLAIN_COLUMNS),
            "\n".join(row.gene_names).casefold() or None,
            json.dumps(row),
        )
        for row in iter_rows(results)
    )
    with closing(sqlite3.connect(results / TABLE_FILE)) as table, table:
        table.execute("PRAGMA journal_mode = OFF")
        table.execute("PRAGMA synchronous = OFF")
        table.execute(f"CREATE TABLE loci ({columns}, PRIMARY KEY (number))")
        table.executemany(f"INSERT INTO loci VALUES ({'?, ' * (len(_PLAIN_COLUMNS) + 1)}?)", rows)


def list_loci(
    results: Path,
    offset: int,
    limit: int,
    *,
    search: str = "",
    sort: Sort = "number",
    descending: bool = False,
    numbers: Collection[int] | None = None,
) -> Page[LocusRow]:
    """`search` is a locus, gene or transcript id, part of a gene name, a sequence name or a position."""
    where, values = _matching(search.strip())
    if numbers is not None:
        where = f"({where}) AND number IN (SELECT value FROM json_each(?))"
        values.append(json.dumps(list(numbers)))
    keys = ("reference", "start") if sort == "position" else (sort,)
    order = "".join(f"[{key}] {'DESC' if descending else 'ASC'} NULLS LAST, " for key in keys)
    with closing(_open(results)) as table:
        (total,) = table.execute(f"SELECT count(*) FROM loci WHERE {where}", values).fetchone()
        query = f"SELECT row FROM loci WHERE {where} ORDER BY {order} number LIMIT ? OFFSET ?"
        return Page(
            [_row(text) for (text,) in table.execute(query, [*values, limit, offset])], total, offset, limit
        )


def get_locus(results: Path, name: str) -> LocusRow:
    """By number, or by the id of the locus or of one of its genes or transcripts."""
    if match := _ID.fullmatch(name):
        with closing(_open(results)) as table:
            if found := table.execute("SELECT row FROM loci WHERE number = ?", [int(match[1])]).fetchone():
                return _row(found[0])
    raise NotFound(f"The job has no locus {name!r}.")


def _open(results: Path) -> sqlite3.Connection:
    path = results / TABLE_FILE
    if not path.exists():
        raise NotFound("The job's results are no longer on the server.")
    return sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)  # no locks, which NFS handles badly


def _row(text: str) -> LocusRow:
    return LocusRow(*(tuple(cell) if isinstance(cell, list) else cell for cell in json.loads(text)))  # type: ignore[arg-type]


def _matching(search: str) -> tuple[str, list[object]]:
    if not search:
        return "1", []
    tests = ["instr(gene_name, ?)", "reference = ? COLLATE NOCASE"]
    values: list[object] = [search.casefold(), search]
    if match := _ID.fullmatch(search):
        tests.append("number = ?")
        values.append(int(match[1]))
    if match := _POSITION.fullmatch(search):
        tests.append('reference = ? COLLATE NOCASE AND "end" >= ? AND start <= ?')
        values += [match[1], *sorted(int(text.replace(",", "")) for text in (match[2], match[3] or match[2]))]
    return " OR ".join(tests), values
