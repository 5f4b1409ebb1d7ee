"""Writes every result file in one pass over the loci."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.report.archive import write_archive
from spata.report.lookup import write_rows
from spata.report.record import RunRecord
from spata.report.summary import summarize

if TYPE_CHECKING:
    from spata.genome import GenomeIndex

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

LOCI_BETWEEN_CHECKS = 500
"""A small part of a second's work, so that a cancel is prompt."""


def write_results(
    loci: Iterable[Locus], run: RunRecord, index: GenomeIndex | None, out: Path, monitor: Monitor = SILENT
) -> dict[str, Any]:
    """Writes `RESULT_FILES` into `out` and returns the summary. No locus is kept once it is written."""
    # Imported late, so that reading RESULT_FILES loads neither numpy nor the template engine.
    from spata.report.page import write_page
    from spata.report.writer import LocusWriter

    began = time.monotonic()
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        writer = LocusWriter(out, index, stack)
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
    write_page(plain, out / "report.html")
    write_archive([out / name for name in RESULT_FILES if name != ARCHIVE], out / ARCHIVE, monitor)
    return plain
