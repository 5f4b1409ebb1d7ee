"""A finished job's loci, sorted, searched and paged.

They lie in a small SQLite file beside the results, which is written once. In the main database, a job's
50,000 rows would hold up every other writer while they went in.
"""

import json
import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

from spata.report.lookup import LocusRow, iter_graphs, iter_rows, read_graph
from spata.search import names
from spata.store.core import Page
from spata.store.refusals import NotFound

TABLE_FILE = "loci.db"
TABLE_VERSION = 1
"""Files of version 0 have only the table `loci`, without `confidence`. They are read as they are."""
NEAR_AN_EXON = 500
"""Bases. A position further into an intron does not find the locus around it."""

Sort = Literal[
    "number",
    "gene_name",
    "position",
    "genes",
    "isoforms",
    "longest",
    "fragments",
    "tpm",
    "vertices",
    "confidence",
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
    "confidence",
)
_ID = re.compile(r"(?:(?:SPATA_)?c)?(\d{1,18})(?:_g\d+(?:_i\d+)?)?", re.IGNORECASE | re.ASCII)
_POSITION = re.compile(r"(.+): ?(\d[\d,]{0,17})(?: ?(?:-|\u2013|\.\.) ?(\d[\d,]{0,17}))?", re.ASCII)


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
        table.execute("CREATE TABLE names (name, number, PRIMARY KEY (name, number)) WITHOUT ROWID")
        table.execute("CREATE TABLE descriptions (text, number)")
        table.execute('CREATE TABLE places (reference, start, "end", number)')
        for graph in iter_graphs(results) if (results / "graphs.json").exists() else ():
            _add_graph(table, graph)
        table.execute(f"PRAGMA user_version = {TABLE_VERSION}")


def _add_graph(table: sqlite3.Connection, graph: dict[str, Any]) -> None:
    number = graph["number"]
    table.executemany(
        "INSERT INTO names VALUES (?, ?)", [(name, number) for name in names.identifiers(graph)]
    )
    if text := names.descriptions(graph):
        table.execute("INSERT INTO descriptions VALUES (?, ?)", [text, number])
    spans: dict[str, tuple[int, int]] = {}
    for reference, start, end in _placed_bases(graph):
        low, high = spans.get(reference, (start, end))
        spans[reference] = min(low, start), max(high, end)
    # `loci` has the place of a locus that lies on one sequence.
    if len(spans) > 1:
        rows = [(reference, *span, number) for reference, span in spans.items()]
        table.executemany("INSERT INTO places VALUES (?, ?, ?, ?)", rows)


def _placed_bases(graph: dict[str, Any]) -> Iterator[tuple[str, int, int]]:
    """From 1, with both ends included."""
    for transcript in graph["transcripts"]:
        for block in transcript["blocks"]:
            yield block["reference"], block["start"] + 1, block["start"] + block["length"]


def list_loci(
    results: Path,
    offset: int,
    limit: int,
    *,
    search: str = "",
    sort: Sort = "number",
    descending: bool = False,
    numbers: Collection[int] | None = None,
    min_confidence: float = 0,
) -> Page[LocusRow]:
    """`search` is an id, part of a gene's name or description, a sequence name or a position."""
    with closing(_open(results)) as table:
        where, values = _matching(results, table, search.strip())
        if numbers is not None:
            where = f"({where}) AND {_among(numbers)}"
        confidence = "confidence" if _is_current(table) else "NULL"
        if min_confidence:
            where, values = f"({where}) AND {confidence} >= ?", [*values, min_confidence]
        keys = {"position": ("reference", "start"), "confidence": (confidence,)}.get(sort, (f"[{sort}]",))
        order = "".join(f"{key} IS NULL, {key} {'DESC' if descending else 'ASC'}, " for key in keys)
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


def has_confidence(results: Path) -> bool:
    with closing(_open(results)) as table:
        query = "SELECT 1 FROM loci WHERE confidence IS NOT NULL LIMIT 1"
        return _is_current(table) and bool(table.execute(query).fetchone())


def is_position(search: str) -> bool:
    return bool(_POSITION.fullmatch(search.strip()))


def _is_current(table: sqlite3.Connection) -> bool:
    return bool(table.execute("PRAGMA user_version").fetchone()[0] >= TABLE_VERSION)


def _open(results: Path) -> sqlite3.Connection:
    path = results / TABLE_FILE
    if not path.exists():
        raise NotFound("The job's results are no longer on the server.")
    return sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)  # no locks, which NFS handles badly


def _row(text: str) -> LocusRow:
    return LocusRow(*(tuple(cell) if isinstance(cell, list) else cell for cell in json.loads(text)))  # type: ignore[arg-type]


def _among(numbers: Iterable[int]) -> str:
    return f"number IN ({', '.join(str(int(number)) for number in numbers)})"


def _matching(results: Path, table: sqlite3.Connection, search: str) -> tuple[str, list[object]]:
    if not search:
        return "1", []
    tests = ["instr(gene_name, ?1)", "reference = ?2 COLLATE NOCASE"]
    if match := _ID.fullmatch(search):
        tests.append(_among([int(match[1])]))
    if place := _POSITION.fullmatch(search):
        start, end = sorted(int(text.replace(",", "")) for text in (place[2], place[3] or place[2]))
        tests.append(_among(_with_exons_near(results, table, place[1], start, end)))
    if _is_current(table):
        tests.append("number IN (SELECT number FROM names WHERE name = ?1)")
        if not match:
            tests.append("number IN (SELECT number FROM descriptions WHERE instr(text, ?1))")
    elif not (match or place):
        tests.append(_among(names.loci_annotated_as(results, search)))
    return " OR ".join(tests), [search.casefold(), search]


def _with_exons_near(
    results: Path, table: sqlite3.Connection, reference: str, start: int, end: int
) -> Iterator[int]:
    """Of the loci that reach into the stretch. UCSC's chr1 is taken for Ensembl's 1, and the other way."""
    bare = reference.lower().removeprefix("chr")
    low, high = start - NEAR_AN_EXON, end + NEAR_AN_EXON
    for source in ("loci", "places") if _is_current(table) else ("loci",):
        query = f"""
            SELECT number, reference, start >= ?5 OR "end" <= ?6 FROM {source}
            WHERE "end" >= ?3 AND start <= ?4 AND reference COLLATE NOCASE IN (?1, ?2)
        """
        found = table.execute(query, [bare, f"chr{bare}", start, end, low, high]).fetchall()
        # A locus begins and ends with an exon, so only one that passes right over has to be read.
        for number, name, ends_near in found:
            if ends_near or any(
                where == name and first <= high and last >= low
                for where, first, last in _placed_bases(_graph(results, table, number))
            ):
                yield number


def _graph(results: Path, table: sqlite3.Connection, number: int) -> dict[str, Any]:
    row = _row(table.execute("SELECT row FROM loci WHERE number = ?", [number]).fetchone()[0])
    graph: dict[str, Any] = json.loads(read_graph(results, row.offset, row.length))
    return graph
