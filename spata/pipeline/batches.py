"""The stage that assembles one batch of bins, and the file that it leaves."""

import pickle
import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from spata.annotation import Annotation
from spata.assemble.route import assemble_bin
from spata.genome import GenomeIndex
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.pipeline.plan import ANNOTATION_FILE, BinStore, Plan


@dataclass
class BatchResult:
    loci: list[Locus] = field(default_factory=list)
    skipped: dict[int, int] = field(default_factory=dict)
    """The fragments of each bin that was left out."""
    seconds: float = 0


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
    plan, result = Plan.load(work), BatchResult()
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
