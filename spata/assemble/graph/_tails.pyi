import numpy as np
from numpy.typing import NDArray

def facing_ends(
    layout: NDArray[np.int32], starts: NDArray[np.int64], read: float, longest: float
) -> list[tuple[int, int]]:
    """For each pair on two backbones, the ends that it faces, if it would be no longer with them joined."""

class Tails:
    """What is to be trimmed from each end and added to it."""

    def __init__(
        self, bases: NDArray[np.uint8], starts: NDArray[np.int64], layout: NDArray[np.int32], k: int
    ) -> None: ...
    def add_overlaps(self) -> None:
        """Bridge the ends that have no tail yet, if a pair links them to one that they overlap."""
    def lengthened(
        self, depths: NDArray[np.uint16]
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.uint16], NDArray[np.int64]]:
        """The bases, starts, depths and places."""
