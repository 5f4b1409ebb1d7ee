"""Writes every result file in one pass over the loci."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import orjson

from spata.events.find import find_events
from spata.events.sites import Genome
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.placement import Piece, pieces
from spata.report import formats
from spata.report.abundance import molecules
from spata.report.archive import write_archive
from spata.report.graphs import GraphWriter
from spata.report.lookup import LocusRow, write_rows
from spata.report.record import RunRecord
from spata.report.summary import Tally, summarize

if TYPE_CHECKING:
    from spata.localize.genome import GenomeIndex

ARCHIVE = "results.tar.gz"
_TEXT = "text/plain; charset=utf-8"
_TABLE = "text/tab-separated-values; charset=utf-8"
RESULT_FILES: dict[str, str] = {
    "transcripts.fa": _TEXT,
    "representatives.fa": _TEXT,
    "fragments.fa": _TEXT,
    "graphs.json": "application/json",
    "graphs.gfa": _TEXT,
    "transcripts.gtf": _TEXT,
    "abundance.tsv": _TABLE,
    "gene_trans_map.tsv": _TABLE,
    "events.tsv": _TABLE,
    "loci.tsv": _TABLE,
    "summary.json": "application/json",
    "report.html": "text/html; charset=utf-8",
    ARCHIVE: "application/gzip",
}
"""Each file's media type."""

WRITE_BUFFER_BYTES = 1 << 18
LOCI_BETWEEN_CHECKS = 500
"""A small part of a second's work, so that a cancel is prompt."""


def write_results(
    loci: Iterable[Locus], run: RunRecord, index: GenomeIndex | None, out: Path, monitor: Monitor = SILENT
) -> dict[str, Any]:
    """Writes `RESULT_FILES` into `out` and returns the summary. No locus is kept once it is written."""
    began = time.monotonic()
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        writer = _LocusWriter(out, index, stack)
        for number, locus in enumerate(loci):
            if number % LOCI_BETWEEN_CHECKS == 0:
                monitor.check()
            writer.add(locus)
        tally = writer.finish()
    tally.abundance.write(out / "abundance.tsv", run.samples)
    write_rows(out, tally.rows)

    summary = summarize(run, tally)
    summary["seconds"].setdefault("merge", round(time.monotonic() - began, 2))
    text = orjson.dumps(
        summary, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    )
    (out / "summary.json").write_bytes(text)
    # Read back, so that callers get plain JSON values, the same as the file's.
    plain: dict[str, Any] = orjson.loads(text)
    # Imported late, so that reading RESULT_FILES does not load the template engine.
    from spata.report.page import write_page

    write_page(plain, out / "report.html")
    write_archive([out / name for name in RESULT_FILES if name != ARCHIVE], out / ARCHIVE, monitor)
    return plain


class _LocusWriter:
    """The files that grow a locus at a time."""

    def __init__(self, out: Path, index: GenomeIndex | None, stack: ExitStack) -> None:
        def create(name: str) -> TextIO:
            return stack.enter_context((out / name).open("w", WRITE_BUFFER_BYTES, encoding="utf-8"))

        self._transcripts = create("transcripts.fa")
        self._representatives = create("representatives.fa")
        self._fragments = create("fragments.fa")
        self._gtf = create("transcripts.gtf")
        self._gene_map = create("gene_trans_map.tsv")
        self._gfa = create("graphs.gfa")
        self._gfa.write(formats.GFA_HEADER)
        self._events = create("events.tsv")
        self._events.write(formats.EVENTS_HEADER)
        self._genome = Genome(index) if index else None
        self._graphs = GraphWriter(stack.enter_context((out / "graphs.json").open("wb", WRITE_BUFFER_BYTES)))
        self._tally = Tally()

    def add(self, locus: Locus) -> None:
        tally = self._tally
        self._gfa.write(formats.gfa_lines(locus))
        events = find_events(locus, self._genome)
        for event in events:
            self._events.write(formats.event_line(event))
            tally.events[event.kind] += 1
        offset, size = self._graphs.add(locus, events)
        genes: Counter[int] = Counter()
        places: list[Piece] = []
        longest = 0
        for transcript in locus.transcripts:
            record = formats.fasta_record(locus, transcript)
            length = sum([len(locus.vertices[vertex].sequence) for vertex in transcript.path])
            longest = max(longest, length)
            placed = pieces(transcript.blocks)
            places += placed
            if transcript.partial:
                self._fragments.write(record)
                tally.partial_lengths.append(length)
                continue
            self._transcripts.write(record)
            genes[transcript.gene] += 1
            if genes[transcript.gene] == 1:
                self._representatives.write(record)
            self._gtf.write(formats.gtf_lines(locus, transcript, placed))
            self._gene_map.write(f"{locus.gene_id(transcript)}\t{locus.transcript_id(transcript)}\n")
            tally.abundance.add(locus, transcript, length)
            tally.placed += bool(placed)
            tally.orientation[transcript.orientation] += 1
            if transcript.novelty:
                tally.novelty[transcript.novelty] += 1

        tally.isoforms_per_gene += genes.values()
        whole = [transcript for transcript in locus.transcripts if not transcript.partial]
        reference, start, end = _position(places)
        tally.rows.append(
            LocusRow(
                number=locus.number,
                id=locus.id,
                gene_names=tuple(
                    dict.fromkeys(each.gene_name for each in locus.transcripts if each.gene_name)
                ),
                reference=reference,
                start=start,
                end=end,
                genes=len(genes),
                isoforms=len(whole),
                longest=longest,
                fragments=sum([sum(transcript.counts) for transcript in locus.transcripts]),
                tpm=sum(map(molecules, whole)),  # scaled by `finish`
                vertices=len(locus.vertices),
                flags=tuple(locus.flags),
                offset=offset,
                length=size,
            )
        )

    def finish(self) -> Tally:
        self._graphs.finish()
        tally = self._tally
        tally.rows = [row._replace(tpm=tally.abundance.tpm(row.tpm)) for row in tally.rows]
        return tally


def _position(places: list[Piece]) -> tuple[str, int, int] | tuple[None, None, None]:
    """The span of the pieces on the reference that holds most of them."""
    if not places:
        return None, None, None
    bases: Counter[str] = Counter()
    for piece in places:
        bases[piece.reference] += piece.length
    reference = max(bases, key=bases.__getitem__)
    there = [piece for piece in places if piece.reference == reference]
    return reference, min(piece.start for piece in there) + 1, max(piece.end for piece in there)
