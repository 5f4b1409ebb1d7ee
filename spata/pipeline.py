"""The stages of an assembly. The command and the service's workers both run exactly these.

index_genome -> localize -> assemble_batch, once for each batch and in any order -> merge

`localize` is three stages, which may also be called apart to share the chunks among machines:

scan_reads -> anchor_chunk, once for each chunk and in any order -> bin_reads
"""

import multiprocessing
import pickle
import signal
import tempfile
import time
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from spata.annotation import Annotation
from spata.assemble.route import assemble_bin
from spata.errors import ToolError
from spata.inputs import Library, Options, Source
from spata.localize.genome import GenomeIndex
from spata.localize.index import default_cache, index_genome
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.plan import ANNOTATION_FILE, Batch, BinStore, Plan
from spata.preparation import anchor_and_bin, anchor_chunk, bin_reads, localize
from spata.reads.reader import Reader
from spata.report.record import FATES, RunRecord
from spata.report.results import write_results
from spata.scan import Scan, scan_reads

__all__ = [
    "Batch",
    "Plan",
    "Scan",
    "anchor_and_bin",
    "anchor_chunk",
    "assemble",
    "assemble_batch",
    "bin_reads",
    "index_genome",
    "localize",
    "merge",
    "scan_reads",
]

DEFAULT_OPTIONS = Options()


@dataclass
class _BatchResult:
    loci: list[Locus] = field(default_factory=list)
    skipped: dict[int, int] = field(default_factory=dict)
    """The fragments of each bin that was left out."""
    seconds: float = 0


def assemble(
    libraries: Sequence[Library],
    out: Path,
    *,
    genome: Source | None = None,
    annotation: Source | None = None,
    options: Options = DEFAULT_OPTIONS,
    threads: int = 1,
    monitor: Monitor = SILENT,
) -> dict[str, Any]:
    """Run every stage, write the result files into `out`, and return the summary."""
    Reader(libraries).check()
    index = index_genome(genome, default_cache(), threads=threads, monitor=monitor) if genome else None
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".spata-", dir=out) as scratch:
        work, finished = Path(scratch, "work"), Path(scratch, "results")
        work.mkdir()
        finished.mkdir()
        plan = localize(
            libraries, index, options, work, annotation=annotation, threads=threads, monitor=monitor
        )
        results = [Path(scratch, f"batch-{batch.number}") for batch in plan.batches]
        for done, _ in enumerate(_assemble_batches(work, index, results, threads), 1):
            monitor.progress("assemble", done / len(results))
        summary = merge(work, results, index, finished, monitor=monitor)
        for path in finished.iterdir():
            path.replace(out / path.name)
    return summary


def assemble_batch(
    work: Path,
    batch: int,
    index: GenomeIndex | None,
    target: Path,
    *,
    skip: Collection[int] = (),
    monitor: Monitor = SILENT,
) -> None:
    """Assemble a batch's bins, but for those in `skip`, into the file `target`."""
    started = time.monotonic()
    plan, result = Plan.load(work), _BatchResult()
    annotation = Annotation.load(work / ANNOTATION_FILE) if plan.record["annotation"] else None
    store = BinStore(work, index, annotation)
    numbers = range(plan.batches[batch].first_bin, plan.batches[batch].end_bin)
    for done, number in enumerate(numbers):
        monitor.progress("assemble", done / len(numbers))
        if number in skip:
            result.skipped[number] = int(store.fragments[number])
            continue
        monitor.starting_bin(number)
        for locus in assemble_bin(store.open(number), plan.options, plan.profile, plan.samples):
            if annotation:
                annotation.label(locus)
            result.loci.append(locus)
            monitor.check()
    result.seconds = time.monotonic() - started
    target.write_bytes(pickle.dumps(result))


def merge(
    work: Path, results: Sequence[Path], index: GenomeIndex | None, out: Path, *, monitor: Monitor = SILENT
) -> dict[str, Any]:
    """Write the result files from the batches' files, given in order, and return the summary."""
    plan = Plan.load(work)
    run = RunRecord(plan.options, warnings=plan.warnings, **plan.record)
    run.fates = dict.fromkeys(FATES, 0) | run.fates
    run.seconds["assemble"] = 0

    def loci() -> Iterator[Locus]:
        number, counted = 0, [0.0, 0.0]
        for done, path in enumerate(results):
            monitor.progress("merge", done / len(results))
            result: _BatchResult = pickle.loads(path.read_bytes())
            run.seconds["assemble"] += result.seconds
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

    return write_results(loci(), run, index, out, monitor)


def _assemble_batches(
    work: Path, index: GenomeIndex | None, results: list[Path], threads: int
) -> Iterator[None]:
    """Yield once for each batch done."""
    if threads == 1 or len(results) < 2:
        for batch, target in enumerate(results):
            assemble_batch(work, batch, index, target)
            yield
        return
    index = index and GenomeIndex.open(index.folder)  # without its loaded parts, which would be pickled
    # Ctrl-C must end the workers outright. Left to raise in them, a second one strands them, and us.
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pool = ProcessPoolExecutor(min(threads, len(results)), multiprocessing.get_context("fork"), interruptible)
    try:
        for future in [
            pool.submit(assemble_batch, work, batch, index, path) for batch, path in enumerate(results)
        ]:
            yield future.result()
    except BrokenProcessPool:
        raise ToolError(
            "An assembly process was killed, most likely for lack of memory. Use fewer threads."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
