"""The last stage: from every batch's file to the result files."""

import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from spata.genome import GenomeIndex
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.pipeline.batches import BatchResult
from spata.pipeline.plan import Plan
from spata.report.record import FATES, RunRecord
from spata.report.results import write_results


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
            result: BatchResult = pickle.loads(path.read_bytes())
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
