import numpy as np
from numpy.typing import NDArray

class Words:
    def __init__(
        self,
        bases: NDArray[np.uint8],
        starts: NDArray[np.int64],
        ends: NDArray[np.int64],
        k: int,
        stride: int,
        most: int,
        sparse: bool,
    ) -> None:
        """Every `stride`th word of each read that has no N. One found more than `most` times is not rare.

        If `sparse`, only words whose first and last base pair with each other are taken, as densely.
        """
    def find(self, genome: NDArray[np.uint8], start: int, end: int) -> NDArray[np.int64]:
        """The words that begin from `start` to `end`, for `record`. Threads may do this side by side."""
    def record(self, found: NDArray[np.int64]) -> None:
        """Each word up to once more than `most` times in all."""
    def places(self, first: int, end: int) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        """For each find of these reads: the read, where it would then begin, and whether the word is rare."""
