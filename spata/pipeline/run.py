"""Every stage in turn, on one machine."""

from collections import deque
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.index import default_cache, index_genome
from spata.monitor import SILENT, Monitor
from spata.pipeline.identity import Job
from spata.pipeline.localization import anchor_chunks, bin_reads
from spata.pipeline.merging import check_proteins, merge
from spata.pipeline.plan import Plan
from spata.pipeline.pool import assemble_batches
from spata.pipeline.publishing import announce_replacing, publish
from spata.pipeline.room import require_room
from spata.pipeline.scan import scan_reads
from spata.pipeline.scratch import home_in, is_finished, making, remove, stages_in
from spata.reads.long_files import check_long_reads
from spata.reads.reader import Reader

DEFAULT_OPTIONS = Options()
SCAN, BINS, RESULTS = "scan", "bins", "results"


def assemble(
    libraries: Sequence[Library],
    out: Path,
    *,
    genome: Source | None = None,
    annotation: Source | None = None,
    options: Options = DEFAULT_OPTIONS,
    threads: int = 1,
    monitor: Monitor = SILENT,
    proteins: Source | None = None,
    tmp_dir: Path | None = None,
    resumable: bool = False,
    keep: Collection[Path] = (),
    long_reads: Sequence[Source] = (),
) -> dict[str, Any]:
    """Run every stage that no earlier run finished, put the result files in `out`, and return the summary.

    The stages' files lie in `tmp_dir`, or hidden in `out`. If `resumable`, they outlast an exception.
    No result takes the place of the `proteins`, or of a file in `keep`.
    """
    check_long_reads(libraries, long_reads)
    Reader(libraries).check()
    if proteins:
        check_proteins(proteins)
        keep = [*keep, proteins.path]
    job = Job(libraries, genome, annotation, options, long_reads)
    with home_in(out) as home, stages_in(home, tmp_dir, job.name, monitor) as stages:
        try:
            remove(home / RESULTS)
            if not job.can_use(stages):
                remove(stages)
                require_room(job, stages.parent, monitor)
            announce_replacing(out, keep, monitor)
            index = None
            if genome:
                index = index_genome(
                    genome, default_cache(), threads=threads, monitor=monitor, kind=options.genome_index
                )
            batches = _run_stages(job, index, stages, threads, monitor)
            (home / RESULTS).mkdir()
            with closing(assemble_batches(stages / BINS, index, batches, threads, monitor)) as assembling:
                # Writing keeps up with the assembly, unless that has the only core or the search needs all.
                is_beside = threads > 1 and not proteins and next(assembling, 0)
                if not is_beside:
                    deque(assembling, maxlen=0)
                summary = merge(
                    stages / BINS,
                    batches,
                    index,
                    home / RESULTS,
                    proteins=proteins,
                    threads=threads,
                    monitor=monitor,
                    assembling=assembling if is_beside else None,
                )
            publish(home / RESULTS, out, keep, monitor)
            resumable = False
        finally:
            remove(home / RESULTS)
            if not (resumable and job.can_use(stages)):
                remove(stages)
    return summary


def _run_stages(
    job: Job, index: GenomeIndex | None, stages: Path, threads: int, monitor: Monitor
) -> list[Path]:
    """Up to the assembly. Returns the batches' files, of which some may be finished."""
    scan, bins = stages / SCAN, stages / BINS
    if not _can_go_on(job, index, stages, monitor):
        remove(stages)
        with making(scan):
            scan.mkdir(parents=True)
            scanned = scan_reads(
                job.libraries,
                index,
                job.options,
                scan,
                annotation=job.annotation,
                threads=threads,
                monitor=monitor,
                long_reads=job.long_reads,
            )
            job.sign(stages, index, scanned.record)
    if not is_finished(bins):
        anchored = anchor_chunks(scan, index, stages, threads, monitor)
        with making(bins):
            bins.mkdir()
            bin_reads(scan, anchored, index, bins, threads=threads, monitor=monitor)
    remove(scan)
    batches = [stages / f"batch-{batch.number}" for batch in Plan.load(bins).batches]
    if done := sum(map(is_finished, batches)):
        monitor.announce(f"{done:,} of {len(batches):,} batches are assembled already.")
    return batches


def _can_go_on(job: Job, index: GenomeIndex | None, stages: Path, monitor: Monitor) -> bool:
    if not job.can_use(stages) or not (is_finished(stages / BINS) or is_finished(stages / SCAN)):
        return False
    is_same = job.made(stages, index)
    monitor.announce(
        "Going on from the finished stages of an earlier run."
        if is_same
        else "Starting afresh: an input or the genome's index has changed since the unfinished run."
    )
    return is_same
