"""The scan goes in rounds of growing size, so that most of it can be shared out.

The first round is scanned as it is read. In each later one, *slices* of the reads are matched side by side
against the stretches of the rounds before. The round is then *settled* in order: the reads that those
covered are only counted, and the rest are compared with all stretches and may become new ones.

Where the rounds end depends on the reads alone, and slices change nothing, so neither do threads or workers.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.localize._matches import Matcher
from spata.localize._stretches import Scanner, empty_table
from spata.localize.spill import Spill, spilling
from spata.monitor import Monitor
from spata.reads.chunk import Chunk

FIRST_ROUND = 2_000_000
"""Fragments: too few to be worth sharing out, and enough to know the deep genes."""
GROWTH = 4
"""The fragments after a round over those before it. More leaves more reads over; less saves state oftener."""
SLICE_FRAGMENTS = 1_000_000
"""A few seconds of matching."""
CHUNKS_AHEAD = 2
"""Read but not yet scanned: enough to even out the two threads' pace."""
MARKS_FILE = "reads.marks"
STATE_FOLDER = "state"


def plan_rounds(spill: Spill) -> list[dict[int, range]]:
    """For each round, the chunks of each of its slices. The first is one slice, and the numbers run on."""
    before = spill.fragments.cumsum() - spill.fragments
    end = int(before.searchsorted(FIRST_ROUND))
    rounds, numbers = [{0: range(end)}], count(1)
    while (start := end) < len(before):
        end = int(before.searchsorted(GROWTH * before[start]))
        firsts = (
            start + np.unique((before[start:end] - before[start]) // SLICE_FRAGMENTS, return_index=True)[1]
        )
        rounds.append({next(numbers): range(*bounds) for bounds in pairwise([*firsts.tolist(), end])})
    return rounds


def round_folder(scan: Path, number: int) -> Path:
    return scan / f"round-{number}" if number else scan


def state_folder(scan: Path, number: int) -> Path:
    """The scanner's tables after that round, unless it is the last."""
    return round_folder(scan, number) / STATE_FOLDER


def scan_first_round(chunks: Iterable[Chunk], folder: Path, *, every_read: bool, threads: int) -> Scanner:
    """Also spills all the reads to `folder`."""
    scanner, fragments = Scanner(every_read), 0
    pending: deque[Future[NDArray[np.int32]]] = deque()
    with (folder / MARKS_FILE).open("wb") as marks, ThreadPoolExecutor(1) as scanning:
        for chunk in spilling(chunks, folder):
            if fragments < FIRST_ROUND:
                pending.append(scanning.submit(scanner.scan, chunk.bases, chunk.offsets))
            fragments += len(chunk)
            if len(pending) > (CHUNKS_AHEAD if threads > 1 else 0):
                marks.write(pending.popleft().result().data)
        for scanned in pending:
            marks.write(scanned.result().data)
    return scanner


def save_state(scanner: Scanner, folder: Path) -> None:
    folder.mkdir()
    for name, table in scanner.state().items():
        (folder / name).write_bytes(table.data)


def load_state(folder: Path, *, every_read: bool) -> Scanner:
    tables: dict[str, NDArray[np.uint8]] = {}
    for path in folder.iterdir():
        with path.open("rb") as file:
            file.readinto(tables.setdefault(path.name, empty_table(path.stat().st_size)).data)
    return Scanner(every_read, tables)


def match_chunks(spill: Spill, chunks: range, state: Path, target: Path, monitor: Monitor) -> None:
    """The folder `state` is mapped, so that the tasks on a machine share it."""
    tables = {
        path.name: np.memmap(path, np.uint8, "r") if path.stat().st_size else np.empty(0, np.uint8)
        for path in state.iterdir()
    }
    matcher = Matcher(tables)
    with target.open("wb") as file:
        for chunk in map(spill.reads, chunks):
            monitor.check()
            for array in matcher.match(chunk.bases, chunk.offsets):
                np.save(file, array)


def settle_chunks(
    scanner: Scanner, spill: Spill, slices: Iterable[tuple[range, Path]], folder: Path, monitor: Monitor
) -> None:
    """Each slice comes with its file from `match_chunks`."""
    with (folder / MARKS_FILE).open("wb") as marks:
        for chunks, matched in slices:
            with matched.open("rb") as file:
                for chunk in map(spill.reads, chunks):
                    monitor.check()
                    marks.write(scanner.scan(chunk.bases, chunk.offsets, (np.load(file), np.load(file))).data)


def read_marks(spill: Spill, scan: Path) -> Iterator[NDArray[np.int32]]:
    """What the scanner said of the reads of each chunk."""
    for number, slices in enumerate(plan_rounds(spill)):
        with (round_folder(scan, number) / MARKS_FILE).open("rb") as file:
            for chunks in slices.values():
                for chunk in chunks:
                    yield np.fromfile(file, np.int32, 2 * spill.fragments[chunk])
