"""loci.tsv, a table of the loci that is also the index of graphs.json."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from spata.report import escape


class LocusRow(NamedTuple):
    number: int
    id: str
    gene_names: tuple[str, ...]
    reference: str | None
    """Where most of the locus lies; None, as are the next two, for an unplaced locus."""
    start: int | None
    """From 1, as genome browsers count."""
    end: int | None
    """Included."""
    genes: int
    isoforms: int
    """Its records in transcripts.fa."""
    longest: int
    """The length of its longest sequence, in either FASTA file."""
    fragments: float
    """Reads or pairs assigned to its sequences."""
    tpm: float
    vertices: int
    flags: tuple[str, ...]
    offset: int
    length: int
    """With `offset`, its bytes in graphs.json."""
    confidence: float | None = None
    """The highest among its sequences. Older results have none."""

    @property
    def position(self) -> str | None:
        return None if self.reference is None else f"{self.reference}:{self.start}-{self.end}"


def write_rows(out: Path, rows: Iterable[LocusRow]) -> None:
    with (out / "loci.tsv").open("w", encoding="utf-8") as file:
        file.write("\t".join(LocusRow._fields) + "\n")
        for row in rows:
            place = f"{escape.cell(row.reference)}\t{row.start}\t{row.end}" if row.reference else "\t\t"
            confidence = "" if row.confidence is None else f"{row.confidence:.3f}"
            file.write(
                f"{row.number}\t{row.id}\t{_join(row.gene_names)}\t{place}\t{row.genes}\t{row.isoforms}\t"
                f"{row.longest}\t{row.fragments:.3f}\t{row.tpm:.6f}\t{row.vertices}\t{_join(row.flags)}\t"
                f"{row.offset}\t{row.length}\t{confidence}\n"
            )


def iter_rows(out: Path) -> Iterator[LocusRow]:
    """The loci of the finished results in the folder `out`, in order of number."""
    with (out / "loci.tsv").open(encoding="utf-8") as file:
        columns = next(file).split()
        for line in file:
            cells = dict(zip(columns, line.rstrip("\n").split("\t"), strict=True))
            placed = bool(cells["reference"])
            yield LocusRow(
                number=int(cells["number"]),
                id=cells["id"],
                gene_names=_split(cells["gene_names"]),
                reference=escape.read_cell(cells["reference"]) if placed else None,
                start=int(cells["start"]) if placed else None,
                end=int(cells["end"]) if placed else None,
                genes=int(cells["genes"]),
                isoforms=int(cells["isoforms"]),
                longest=int(cells["longest"]),
                fragments=float(cells["fragments"]),
                tpm=float(cells["tpm"]),
                vertices=int(cells["vertices"]),
                flags=_split(cells["flags"]),
                offset=int(cells["offset"]),
                length=int(cells["length"]),
                confidence=float(cells["confidence"]) if cells.get("confidence") else None,
            )


def read_graph(out: Path, offset: int, length: int) -> bytes:
    """The JSON of the locus whose row has this `offset` and `length`."""
    with (out / "graphs.json").open("rb") as file:
        file.seek(offset)
        return file.read(length)


def iter_graphs(out: Path) -> Iterator[dict[str, Any]]:
    """Every locus of graphs.json, one at a time."""
    with (out / "graphs.json").open("rb") as file:
        next(file)
        yield from (orjson.loads(line.rstrip(b",\n")) for line in file if line.startswith(b"{"))


def _join(items: tuple[str, ...]) -> str:
    return ",".join(map(escape.cell, items))


def _split(cell: str) -> tuple[str, ...]:
    return tuple(map(escape.read_cell, cell.split(","))) if cell else ()
