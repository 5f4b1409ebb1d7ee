"""Writes every result file in one pass over the loci."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from spata.genetic_code import STANDARD
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.report.archive import write_archive
from spata.report.escape import quant_files
from spata.report.lookup import write_rows
from spata.report.record import RunRecord

if TYPE_CHECKING:
    from spata.genome import GenomeIndex
    from spata.proteins.naming import Search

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
    "gene_counts.tsv": _TABLE,
    "gene_tpm.tsv": _TABLE,
    "transcript_counts.tsv": _TABLE,
    "transcript_tpm.tsv": _TABLE,
    "tx2gene.tsv": _TABLE,
    "samples.tsv": _TABLE,
    "event_inclusion.tsv": _TABLE,
    "proteins.faa": _TEXT,
    "cds.fna": _TEXT,
    "transcripts.bed": _TEXT,
    "protein_matches.tsv": _TABLE,
    "spata_mqc.json": "application/json",
}
"""Each file's media type. `result_files` has also those that are named after the samples."""

LOCI_BETWEEN_CHECKS = 100
"""A small part of a second's work, so that a cancel is prompt."""


def result_files(out: Path) -> dict[str, str]:
    """The media type of each file that the results in `out` have, of whichever version, by its path there."""
    try:
        quants = quant_files(
            row["name"] for row in orjson.loads((out / "summary.json").read_bytes())["sample_statistics"]
        )
    except (OSError, ValueError, LookupError, TypeError):  # older results, or none
        quants = []
    every = RESULT_FILES | dict.fromkeys(quants, _TABLE)
    return {name: media_type for name, media_type in every.items() if (out / name).is_file()}


def write_results(
    loci: Iterable[Locus],
    run: RunRecord,
    index: GenomeIndex | None,
    out: Path,
    monitor: Monitor = SILENT,
    search: Search | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> dict[str, Any]:
    """Writes every result file into `out` and returns the summary. No locus is kept once it is written.

    `search` gives proteins their best matches among known ones. The stage is timed by `clock`.
    """
    # Imported late, so that reading RESULT_FILES loads neither numpy nor the template engine.
    from spata.proteins.naming import with_codings
    from spata.report.counts import write_counts
    from spata.report.page import report_template, write_page
    from spata.report.samples import multiqc_table
    from spata.report.summary import summarize
    from spata.report.writer import LocusWriter

    began = clock()
    report_template()  # compiled now, while the first loci may still be assembled
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        writer = LocusWriter(out, index, stack, run)
        coded = with_codings(loci, run.organism.get("genetic_code", STANDARD), search)
        while some := list(islice(coded, LOCI_BETWEEN_CHECKS)):
            monitor.check()
            writer.add_all(some)
        tally = writer.finish()
        tally.abundance.write(out / "abundance.tsv", run.samples)
        totals = write_counts(tally.abundance, run, out, monitor)
    write_rows(out, tally.rows)

    summary = summarize(run, tally, totals)
    summary["seconds"].setdefault("merge", round(clock() - began, 2))
    # Read back, so that callers get plain JSON values, the same as the file's.
    plain: dict[str, Any] = orjson.loads(_write_json(summary, out / "summary.json"))
    _write_json(multiqc_table(plain["sample_statistics"]), out / "spata_mqc.json")
    write_page(plain, out / "report.html")
    write_archive([out / name for name in result_files(out) if name != ARCHIVE], out / ARCHIVE, monitor)
    return plain


def _write_json(value: dict[str, Any], target: Path) -> bytes:
    text = orjson.dumps(
        value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    )
    target.write_bytes(text)
    return text
