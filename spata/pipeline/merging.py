"""The last stage: from every batch's file to the result files."""

import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from spata.errors import InputError
from spata.genome import GenomeIndex
from spata.inputs import Source
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.pipeline.batches import BatchResult
from spata.pipeline.long_reads import record_usage
from spata.pipeline.plan import Plan
from spata.pipeline.scratch import is_finished
from spata.proteins.known import read_proteins
from spata.proteins.naming import Search
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.stream import is_pipe, sha256_of
from spata.report.record import FATES, RunRecord
from spata.report.results import write_results


def merge(
    work: Path,
    results: Sequence[Path],
    index: GenomeIndex | None,
    out: Path,
    *,
    proteins: Source | None = None,
    name: str = "",
    genome_name: str = "",
    limits: Limits = DEFAULT_LIMITS,
    threads: int = 1,
    monitor: Monitor = SILENT,
    assembling: Iterator[int] | None = None,
) -> dict[str, Any]:
    """Write the result files from the batches' files, given in order, and return the summary.

    Genes are named after the known `proteins`, whose search alone uses `threads`. The report calls the job
    `name`, and the genome `genome_name` in place of its file's. If batches are still being assembled,
    `assembling` yields how many are left, whenever one's file is marked finished.
    """
    plan = Plan.load(work)
    run = RunRecord(plan.options, warnings=plan.warnings, name=name, **plan.record)
    run.fates = dict.fromkeys(FATES, 0) | run.fates
    run.seconds["assemble"] = 0
    if run.genome and genome_name:
        run.genome["stored_as"] = genome_name
    search = _open_search(proteins, run, limits, threads, monitor) if proteins else None

    waited = 0.0

    def wait_for(done: int) -> None:
        nonlocal assembling, waited
        waited -= time.monotonic()
        while assembling and (done == len(results) - 1 or not is_finished(results[done])):
            if not next(assembling, 0):
                assembling = None
        waited += time.monotonic()
        if not assembling:
            monitor.progress("merge", done / len(results))

    def loci() -> Iterator[Locus]:
        number, counted, usages = 0, [0.0, 0.0], []
        for done, path in enumerate(results):
            wait_for(done)
            result: BatchResult = pickle.loads(path.read_bytes())
            run.seconds["assemble"] += result.seconds
            usages.append(result.long_reads)
            for skipped, fragments in result.skipped.items():
                run.fates["skipped"] += fragments
                run.warnings.append(
                    f"Bin {skipped} ({fragments:,} fragments) kept crashing its worker and was left out."
                )
            for locus in result.loci:
                locus.number = number = number + 1
                for transcript in locus.transcripts:
                    counted[transcript.partial] += sum(transcript.counts)
                yield locus
        left = sum(batch.fragments for batch in plan.batches) - run.fates["skipped"]
        for fate, count in zip(("in_transcripts", "in_fragments"), counted, strict=True):
            run.fates[fate] = min(left, round(count))
            left -= run.fates[fate]
        run.fates["background"] = left
        if run.long_reads:
            record_usage(run, usages)

    return write_results(loci(), run, index, out, monitor, search, lambda: time.monotonic() - waited)


def check_proteins(proteins: Source, limits: Limits = DEFAULT_LIMITS) -> None:
    """Refuse now, before long work, a file that `merge` would refuse."""
    if is_pipe(proteins):
        raise InputError(
            f"{proteins.name} is a pipe, which can be read only once. Give the proteins as a file."
        )
    deque(read_proteins(proteins, limits), maxlen=0)


def _open_search(proteins: Source, run: RunRecord, limits: Limits, threads: int, monitor: Monitor) -> Search:
    # Imported late, since few jobs need HMMER.
    from spata.proteins.search import ProteinSearch

    search = ProteinSearch(read_proteins(proteins, limits), threads, monitor)
    run.proteins = {"name": proteins.name, "sha256": sha256_of(proteins), "sequences": len(search.known)}
    run.versions["pyhmmer"] = search.version
    return search.best_matches
