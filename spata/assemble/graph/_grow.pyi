from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def overlaps(a: bytes, b: bytes, e1: float, e2: int) -> bool:
    """Whether two sequences of one length agree, within the papers' error control."""

class Grower:
    guesses: int
    def __init__(
        self,
        bases: NDArray[np.uint8],
        offsets: NDArray[np.int64],
        k: int,
        e1: float,
        e2: int,
        by_longest_overlap: bool,
        clips: bool,
        guide: Callable[[bytes, bytes], int] | None,
    ) -> None: ...
    def seed_depths(self) -> NDArray[np.int32]: ...
    def grow(self, seeds: NDArray[np.int64], budget: int) -> bool:
        """Seed from each of these reads that is still unused. Return False if the budget ran out."""
    def foreign_starts(self) -> int:
        """How many reads fitted a backbone only without their first bases."""
    def result(
        self,
    ) -> tuple[
        NDArray[np.uint8], NDArray[np.int64], NDArray[np.uint16], NDArray[np.int32], NDArray[np.int32]
    ]: ...
