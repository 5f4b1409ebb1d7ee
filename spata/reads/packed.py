"""Reads on disk, grouped by bin, in one packed file.

Each bin is one stretch of the file, so reading it takes one seek. Writing needs little memory: runs of
the input are sorted by bin, and then merged.
"""

import os
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from spata.reads import _packed
from spata.reads.chunk import Chunk

RECORDS_FILE = "bins.packed"
BOUNDS_FILE = "bins.bounds"
RUN_BYTES = 96 << 20
"""Sorting a run takes twice this in memory."""
PIECE_BYTES = 16 << 20
"""A bin is read back in pieces of at most this."""

Records = NDArray[np.uint8]


@dataclass(frozen=True)
class MarkedChunk(Chunk):
    builds: NDArray[np.uint8]
    """1 for each read that graphs are built from. The others only count."""


def pack(chunk: Chunk, builds: NDArray[np.uint8]) -> Records:
    return _packed.pack(chunk.bases, chunk.offsets, chunk.libraries, builds)


def mark(records: Records, builds: NDArray[np.uint8]) -> None:
    """Replaces what `pack` was told."""
    _packed.mark(records, builds)


def unpack(records: Records) -> MarkedChunk:
    return MarkedChunk(*_packed.unpack(records))


def first_of_each_library(chunks: Iterable[MarkedChunk], count: int) -> Iterator[MarkedChunk]:
    """The first `count` fragments of each library, all marked to build."""
    taken: Counter[int] = Counter()
    for chunk in chunks:
        changes = np.flatnonzero(chunk.libraries[1:] != chunk.libraries[:-1]) + 1
        for start, end in pairwise([0, *changes.tolist(), len(chunk)]):
            library = int(chunk.libraries[start])
            end = min(end, start + count - taken[library])
            taken[library] += end - start
            if start < end:
                offsets = chunk.offsets[2 * start : 2 * end + 1]
                bases = chunk.bases[offsets[0] : offsets[-1]].copy()
                marks = np.ones(2 * (end - start), np.uint8)
                yield MarkedChunk(bases, offsets - offsets[0], chunk.libraries[start:end], marks)


def write_bins(folder: Path, parts: Iterable[tuple[Records, NDArray[np.int32]]], bin_count: int) -> None:
    """Store packed fragments, each under its bin. Those of bin -1 are left out."""
    bounds = np.zeros(bin_count + 1, np.int64)
    runs: list[_Run] = []
    for records, own_bounds in _sorted_runs(parts, bin_count):
        runs.append(_Run(folder / f"{RECORDS_FILE}.{len(runs)}", records, own_bounds))
        bounds += own_bounds
        del records
    if len(runs) == 1:
        runs[0].path.replace(folder / RECORDS_FILE)
    else:
        with (folder / RECORDS_FILE).open("wb") as file:
            _merge(runs, bounds, file)
    for run in runs:
        run.remove()
    (folder / BOUNDS_FILE).write_bytes(bounds.data)


def _sorted_runs(
    parts: Iterable[tuple[Records, NDArray[np.int32]]], bin_count: int
) -> Iterator[tuple[Records, NDArray[np.int64]]]:
    run, size = [], 0
    for part in parts:
        run.append(part)
        size += len(part[0])
        if size >= RUN_BYTES:
            yield _packed.sort_by_bin(run, bin_count)
            run, size = [], 0
    if run:
        yield _packed.sort_by_bin(run, bin_count)


class _Run:
    """A file of records sorted by bin, beside a table of (bin, start) for the bins that it has."""

    def __init__(self, path: Path, records: Records, bounds: NDArray[np.int64]) -> None:
        self.path, self._table = path, path.with_name(f"{path.name}.table")
        bins = np.flatnonzero(np.diff(bounds))
        self._rows = len(bins)
        path.write_bytes(records.data)
        self._table.write_bytes(np.column_stack([bins, bounds[bins]]).tobytes())

    def take(self, first: int, stop: int) -> tuple[Records, NDArray[np.int64], NDArray[np.int64]]:
        """Cuts its last bins, from `first` up to `stop`, off the file: their records, numbers and starts."""
        skipped = max(0, self._rows - (stop - first))
        table = np.fromfile(self._table, np.int64, offset=16 * skipped).reshape(-1, 2)
        bins, starts = table[table[:, 0] >= first].T
        if not len(bins):
            return np.zeros(0, np.uint8), bins, starts
        records = np.fromfile(self.path, np.uint8, offset=int(starts[0]))
        self._rows -= len(bins)
        os.truncate(self.path, starts[0])
        os.truncate(self._table, 16 * self._rows)
        return records, bins, starts - starts[0]

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
        self._table.unlink()


def _merge(runs: list[_Run], bounds: NDArray[np.int64], file: BinaryIO) -> None:
    """From the last bin to the first, so that the runs shrink as the file fills."""
    stop = len(bounds) - 1
    while stop:
        first = min(stop - 1, int(bounds.searchsorted(bounds[stop] - RUN_BYTES)))
        file.seek(bounds[first])
        if first == stop - 1:  # one bin, which may not fit in memory
            for run in runs:
                file.write(run.take(first, stop)[0].data)
        else:
            merged, cursors = (
                np.empty(bounds[stop] - bounds[first], np.uint8),
                bounds[first:stop] - bounds[first],
            )
            for run in runs:
                records, bins, starts = run.take(first, stop)
                _packed.scatter(records, starts, bins - first, cursors, merged)
            file.write(merged.data)
        stop = first


class BinFile:
    """Reads back what `write_bins` stored."""

    def __init__(self, folder: Path, bin_count: int) -> None:
        self._bounds: list[int] = np.fromfile(folder / BOUNDS_FILE, np.int64, bin_count + 1).tolist()
        self._descriptor = os.open(folder / RECORDS_FILE, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def chunks(self, number: int) -> Iterator[MarkedChunk]:
        """The bin's fragments, in the order of the input."""
        start, end = self._bounds[number : number + 2]
        while start < end:
            piece = os.pread(self._descriptor, min(end - start, PIECE_BYTES), start)
            if not (size := _packed.whole_records(piece)):
                raise ValueError("packed reads end in the middle of a record")
            yield MarkedChunk(*_packed.unpack(piece[:size]))
            start += size
