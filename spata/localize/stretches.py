"""The reads that bring new sequence, as the scan leaves them.

RNA-seq repeats itself. Each read is compared, through shared 20-mers, with the *stretches* so far: the
earlier reads that were new. If they cover it, it inherits their place; if not, it becomes a stretch.
Only stretches stay in memory, so memory follows the expressed sequence and not the depth.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.localize._stretches import Scanner
from spata.localize.rounds import plan_rounds, read_marks, round_folder
from spata.localize.spill import Spill
from spata.monitor import SILENT, Monitor
from spata.reads import packed

TABLES_FILE = "stretches.npz"
MIN_LINK_SHARE = 0.005
"""Of the reads on the shallower of two stretches. Rarer links are chimeras."""


@dataclass(frozen=True)
class Stretches:
    novelty: NDArray[np.uint8]
    """The percentage of each stretch that no earlier one covers."""
    links: tuple[NDArray[np.int32], NDArray[np.int32]]
    """Two stretches that fragments touch, from the best supported down."""
    support: NDArray[np.uint16]
    """The fragments of each link."""
    scan: Path

    def __len__(self) -> int:
        return len(self.novelty)

    @classmethod
    def of(cls, scanner: Scanner, scan: Path) -> "Stretches":
        """This ends its scanning."""
        novelty, depths, (first, second, counts) = scanner.finish()
        least = (depths * MIN_LINK_SHARE).astype(np.float32)
        counts[(counts < least[first]) & (counts < least[second])] = 0
        support = counts.clip(max=np.iinfo(np.uint16).max).astype(np.uint16)  # which sorts by radix
        order = np.argsort(~support, kind="stable")[: np.count_nonzero(counts)]
        return cls(novelty, (first[order], second[order]), support[order], scan)

    def save(self, folder: Path) -> None:
        """`folder` is to be that of the last round."""
        np.savez(folder / TABLES_FILE, self.novelty, *self.links, self.support)

    @classmethod
    def load(cls, scan: Path) -> "Stretches":
        with np.load(round_folder(scan, len(plan_rounds(Spill(scan))) - 1) / TABLES_FILE) as saved:
            novelty, first, second, support = saved.values()
        return cls(novelty, (first, second), support, scan)

    def fragments(self, monitor: Monitor = SILENT) -> Iterator[tuple[NDArray[np.int32], packed.Records]]:
        """For each chunk, the stretch that stands for each mate, or -1; and the packed reads."""
        spill = Spill(self.scan)
        for chunk, marks in enumerate(read_marks(spill, self.scan)):
            monitor.check()
            packed.mark(records := spill.records(chunk), (marks & 1).astype(np.uint8))
            yield marks.reshape(-1, 2) >> 1, records

    def mates(self) -> Iterator[tuple[NDArray[np.int32], int]]:
        """Likewise, with the chunk's library in place of its reads."""
        spill = Spill(self.scan)
        for marks, library in zip(read_marks(spill, self.scan), spill.libraries.tolist(), strict=True):
            yield marks.reshape(-1, 2) >> 1, library
