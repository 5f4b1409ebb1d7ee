"""Every stage in turn, on one machine."""

import multiprocessing
import signal
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Any

from spata.errors import ToolError
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.index import default_cache, index_genome
from spata.monitor import SILENT, Monitor
from spata.pipeline.batches import assemble_batch
from spata.pipeline.localization import localize
from spata.pipeline.merging import merge
from spata.reads.reader import Reader

DEFAULT_OPTIONS = Options()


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
