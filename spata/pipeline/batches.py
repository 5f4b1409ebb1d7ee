"""The stage that assembles one batch of bins, and the file that it leaves."""

import pickle
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.annotation import Annotation
from spata.assemble.long.model import Habits, Usage
from spata.assemble.route import assemble_bin
from spata.assemble.turns import Steps, take_turns
from spata.genome import GenomeIndex
from spata.model import Locus
from spata.monitor import SILENT, Monitor
from spata.pipeline.long_reads import LongStore
from spata.pipeline.plan import ANNOTATION_FILE, BinStore, Plan

GROUP_BINS, GROUP_FRAGMENTS = 64, 4000
"""The most that take turns, and so are in memory together."""


@dataclass
class BatchResult:
    loci: list[Locus] = field(default_factory=list)
    skipped: dict[int, int] = field(default_factory=dict)
    """The fragments of each bin that was left out."""
    seconds: float = 0
    long_reads: Usage = field(default_factory=Usage)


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
    known = plan.record.get("long_reads")
    long = known and LongStore(work, Habits(**known["habits"]), result.long_reads)
    numbers = range(plan.batches[batch].first_bin, plan.batches[batch].end_bin)

    def way(number: int) -> Steps[list[Locus]]:
        reads = long.open(store, number) if long else store.open(number)
        loci = yield from assemble_bin.steps(reads, plan.options, plan.profile, plan.samples)
        for locus in loci:
            for transcript in locus.transcripts if long else ():
                transcript.long_reads = transcript.long_reads or 0
            if annotation:
                annotation.label(locus)
            monitor.check()
        return loci

    for group in _groups(numbers, long.weights(store.fragments) if long else store.fragments):
        monitor.progress("assemble", (group[0] - numbers[0]) / len(numbers))
        ways = {}
        for number in group:
            members = long.members(number) if long else [number]
            if members and number in skip:
                result.skipped[number] = int(store.fragments[members].sum())
            elif members:
                ways[number] = way(number)
        for loci in take_turns(ways, monitor.starting_bin):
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
