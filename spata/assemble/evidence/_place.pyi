import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence._sites import Sites

class Placer:
    def __init__(
        self, sites: Sites, starts: NDArray[np.int64], divergence: float, diverged: bool
    ) -> None: ...
    def add(self, windows: NDArray[np.int64], bases: NDArray[np.uint8], surroundings: int) -> None:
        """Index the k-mers of `bases` in the windows; those that they lack, up to `surroundings` away."""
    def place(self, bases: bytes, reach: int) -> list[tuple[int, int, int, int, int]]: ...
