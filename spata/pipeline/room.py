"""Refuses a job before its long work if the memory or disk cannot suffice, and never one that would fit."""

from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

import numpy as np

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.monitor import Monitor, Stage
from spata.pipeline.identity import Job
from spata.reads import packed
from spata.reads.reader import Reader
from spata.reads.stream import Stream, is_pipe, size_of
from spata.resources import free_disk, in_units, require_disk, require_memory, usable_memory

PROGRAM_MEMORY = 25e6
"""Taken before any read is."""
AMPLE = 10
"""Packed reads take at most so many times their files' size. With room for that, no file is looked at."""
SAMPLE_CHUNKS = 16
"""Of each lane: many more than are read ahead."""
COPIES = 2
"""Of the packed reads, while they are binned. Only one is certain: sparse reads are in no bin."""


def require_room(job: Job, scratch: Path, monitor: Monitor) -> None:
    def least_memory(size: float) -> float:
        """The scan holds every read that is to be aligned, and binning sorts a run at a time."""
        holds_all = job.options.align_every_read and job.genome
        return PROGRAM_MEMORY + (size if holds_all else min(size, packed.RUN_BYTES))

    lanes = [lane for lane in job.lanes if not any(map(is_pipe, lane))]
    most = AMPLE * sum(size_of(source) for lane in lanes for source in lane)
    free = free_disk(scratch)
    if (free is None or free > most) and usable_memory() > least_memory(most):
        return
    size = sum(map(_packed_size, lanes))
    require_memory(least_memory(size), "Assembling these reads")
    require_disk(scratch, size, "Holding these reads")
    if free is not None and free < COPIES * size:
        monitor.announce(
            f"The disk may fill up: the reads can take {in_units(COPIES * size)} in {scratch}, "
            f"where {in_units(free)} is free."
        )


def _packed_size(lane: tuple[Source, ...]) -> float:
    """From its first chunks. Files are read ahead of their chunks, so this falls a little short."""

    class Watching(Monitor):
        read = 0.0

        def progress(self, stage: Stage, fraction: float) -> None:
            self.read = fraction

    with Stream(lane[0], needs_end_marker=False) as stream:
        if stream.is_bam:  # whose first chunk may take a sort of the whole file
            return 0
    watching, size = Watching(), 0
    reader = Reader([Library(lane[:1], lane[1:])], monitor=watching)
    with suppress(InputError), closing(reader.chunks()) as chunks:  # an empty lane is no fault among others
        for chunk in islice(chunks, SAMPLE_CHUNKS):
            size += len(packed.pack(chunk, np.ones(2 * len(chunk), np.uint8)))
    return size / (watching.read or 1)
