"""Reads on disk, grouped by bin, in one packed file.

The file is a series of runs. Each holds a bounded share of the input sorted by bin, so writing needs
little memory and only appends, and reading a bin takes one seek a run.
"""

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
"""A bin is read back in pieces of at least this, or a run's share of it."""

Records = NDArray[np.uint8]


@dataclass(frozen=True)
class MarkedChunk(Chunk):
    builds: NDArray[np.uint8]
    """1 for each read that graphs are built from. The others only count."""


def pack(chunk: Chunk, builds: NDArray[np.uint8]) -> Records:
    return _packed.pack(chunk.bases, chunk.offsets, chunk.libraries, builds)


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
    with (folder / RECORDS_FILE).open("wb") as records, (folder / BOUNDS_FILE).open("wb") as bounds:
        run = []
        for part in parts:
            run.append(part)
            if sum(len(packed) for packed, _ in run) >= RUN_BYTES:
                _write_run(run, bin_count, records, bounds)
        if run:
            _write_run(run, bin_count, records, bounds)


def _write_run(
    run: list[tuple[Records, NDArray[np.int32]]], bin_count: int, records: BinaryIO, bounds: BinaryIO
) -> None:
    ordered, ends = _packed.sort_by_bin(run, bin_count)
    run.clear()
    bounds.write((ends + records.tell()).data)
    records.write(ordered.data)


class BinFile:
    """Reads back what `write_bins` stored."""

    def __init__(self, folder: Path, bin_count: int) -> None:
        self._path = folder / RECORDS_FILE
        self._bounds = np.asarray(np.memmap(folder / BOUNDS_FILE, np.int64, "r")).reshape(-1, bin_count + 1)

    def chunks(self, number: int) -> Iterator[MarkedChunk]:
        """The bin's fragments, in the order of the input."""
        with self._path.open("rb") as file:
            piece = bytearray()
            for start, end in self._bounds[:, number : number + 2].tolist():
                file.seek(start)
                piece += file.read(end - start)
                if len(piece) >= PIECE_BYTES:
                    yield unpack(np.frombuffer(piece, np.uint8))
                    piece = bytearray()
            if piece:
                yield unpack(np.frombuffer(piece, np.uint8))
