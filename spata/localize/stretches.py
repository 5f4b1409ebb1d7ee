"""One pass that finds the reads which bring new sequence.

RNA-seq repeats itself. Each read is compared, through shared 20-mers, with the *stretches* so far: the
earlier reads that were new. If they cover it, it inherits their place; if not, it becomes a stretch.
Only stretches stay in memory, so memory follows the expressed sequence and not the depth.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.localize._stretches import Scanner
from spata.monitor import SILENT, Monitor
from spata.reads import packed
from spata.reads.chunk import Chunk

SPILL_FILE = "reads.spill"
TABLES_FILE = "stretches.npz"
CHUNKS_AHEAD = 3
"""Read but not yet scanned: enough to even out the two threads' pace."""
SMALLEST_MAP = 1 << 20
"""A chunk of so many bytes is mapped, to spare a copy. A map holds a file open, so smaller ones are read."""


@dataclass(frozen=True)
class Stretches:
    novelty: NDArray[np.uint8]
    """The percentage of each stretch that no earlier one covers."""
    depths: NDArray[np.uint32]
    """Reads that overlap each stretch."""
    links: tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint32]]
    """Two stretches, and how many fragments touch both."""
    spill: Path
    chunk_count: int

    def __len__(self) -> int:
        return len(self.depths)

    def save(self) -> None:
        """Write the tables beside the spill."""
        tables = self.novelty, self.depths, *self.links, self.chunk_count
        np.savez(self.spill.with_name(TABLES_FILE), *tables)

    @classmethod
    def load(cls, folder: Path) -> "Stretches":
        with np.load(folder / TABLES_FILE) as saved:
            novelty, depths, first, second, counts, chunk_count = saved.values()
        return cls(novelty, depths, (first, second, counts), folder / SPILL_FILE, int(chunk_count))

    def fragments(self, monitor: Monitor = SILENT) -> Iterator[tuple[NDArray[np.int32], packed.Records]]:
        """For each chunk, the stretch that stands for each mate, or -1; and the packed reads."""
        for mates, _, start, size in self._chunks(monitor):
            if size < SMALLEST_MAP:
                yield mates, np.fromfile(self.spill, np.uint8, size, offset=start)
            else:
                yield mates, np.memmap(self.spill, np.uint8, "r", start, size)

    def mates(self) -> Iterator[tuple[NDArray[np.int32], NDArray[np.uint16]]]:
        """Likewise, with each fragment's library in place of its reads."""
        return ((mates, libraries) for mates, libraries, _, _ in self._chunks(SILENT))

    def _chunks(self, monitor: Monitor) -> Iterator[tuple[NDArray[np.int32], NDArray[np.uint16], int, int]]:
        with self.spill.open("rb") as file:
            for _ in range(self.chunk_count):
                monitor.check()
                reads, size = np.frombuffer(file.read(16), np.int64).tolist()
                mates = np.frombuffer(file.read(4 * reads), np.int32).reshape(-1, 2)
                libraries = np.frombuffer(file.read(2 * len(mates)), np.uint16)
                yield mates, libraries, file.seek(size, 1) - size, size


def find_stretches(
    chunks: Iterable[Chunk], folder: Path, *, every_read: bool = False, threads: int = 1
) -> tuple[Stretches, Callable[[int], bytes]]:
    """Scan the reads and spill them, packed, to `folder`. With `every_read` each is a stretch of its own.

    Also returns a function that gives a stretch's sequence. The scanner's memory is held as long as that is.
    """
    scanner, count = Scanner(every_read), 0

    def spill_oldest() -> None:
        chunk, scanned = pending.popleft()
        mates, builds = scanned.result()
        records = packed.pack(chunk, builds)
        for array in np.array([len(mates), len(records)], np.int64), mates, chunk.libraries, records:
            spill.write(array.data)

    # The scan is sequential, but one thread can do it while this one reads and spills.
    pending: deque[tuple[Chunk, Future[tuple[NDArray[np.int32], NDArray[np.uint8]]]]] = deque()
    with (folder / SPILL_FILE).open("wb") as spill, ThreadPoolExecutor(1) as scanning:
        for chunk in chunks:
            pending.append((chunk, scanning.submit(scanner.scan, chunk.bases, chunk.offsets)))
            count += 1
            if len(pending) > (CHUNKS_AHEAD if threads > 1 else 0):
                spill_oldest()
        while pending:
            spill_oldest()
    stretches = Stretches(scanner.novelties(), scanner.depths(), scanner.links(), folder / SPILL_FILE, count)
    return stretches, scanner.sequence
