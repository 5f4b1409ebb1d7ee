from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from spata.localize._matches import Matcher

def empty_table(size: int) -> NDArray[np.uint8]:
    """Of zeros, which take memory only when written, and beginning with a line of the processor's cache."""

class Scanner(Matcher):
    def __init__(self, every_read: bool, tables: Mapping[str, NDArray[np.uint8]] | None = None) -> None:
        """Given another's `state` as `tables`, it goes on from there."""
    def state(self) -> dict[str, NDArray[np.uint8]]:
        """Its own tables, and no copies."""
    def scan(
        self,
        bases: NDArray[np.uint8],
        offsets: NDArray[np.int64],
        matched: tuple[NDArray[np.uint8], NDArray[np.uint8]] | None = None,
    ) -> NDArray[np.int32]:
        """For each read twice its stretch, or twice -1, plus 1 if graphs should be built from it.

        `matched` is what a `Matcher` of an earlier state found for these reads.
        """
    def finish(self) -> tuple[NDArray[np.uint8], NDArray[np.uint32], NDArray[np.int32]]:
        """The stretches' novelties and depths, and the links in three rows: two stretches and a count.

        This frees what scanning needs. Only `sequences` may be called afterwards.
        """
    def sequences(self, numbers: NDArray[np.int64]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The bases and offsets of these stretches."""
