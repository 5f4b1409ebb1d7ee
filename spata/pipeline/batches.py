"""The stage that assembles one batch of bins, and the file that it leaves."""

import pickle
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.annotation import Annotation
from spata.assemble.route import assemble_bin
from spata.assemble.turns import Steps, take_turns
from spata.genome import GenomeIndex
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.pipeline.plan import ANNOTATION_FILE, BinStore, Plan

GROUP_BINS, GROUP_FRAGMENTS = 64, 4000
"""The most that take turns, and so are in memory together."""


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

    def way(number: int) -> Steps[list[Locus]]:
        if number in skip:
            result.skipped[number] = int(store.fragments[number])
            return []
        loci = yield from assemble_bin.steps(store.open(number), plan.options, plan.profile, plan.samples)
        for locus in loci:
            if annotation:
                annotation.label(locus)
            monitor.check()
        return loci

    for group in _groups(numbers, store.fragments):
        monitor.progress("assemble", (group[0] - numbers[0]) / len(numbers))
        for loci in take_turns({number: way(number) for number in group}, monitor.starting_bin):
            result.loci += loci
    result.seconds = time.monotonic() - started
    target.write_bytes(pickle.dumps(result))


def _groups(numbers: range, fragments: NDArray[np.int64]) -> Iterator[list[int]]:
    group: list[int] = []
    total = 0
    for number, own in zip(numbers, fragments[numbers].tolist(), strict=True):
        if group and (len(group) == GROUP_BINS or total + own > GROUP_FRAGMENTS):
            yield group
            group, total = [], 0
        group.append(number)
        total += own
    yield group
