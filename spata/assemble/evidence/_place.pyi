import numpy as np
from numpy.typing import NDArray

class Placer:
    def __init__(
        self,
        genome: NDArray[np.uint8],
        windows: NDArray[np.int64],
        bases: NDArray[np.uint8],
        surroundings: NDArray[np.int64] | None = None,
    ) -> None:
        """`surroundings` has, for each window, the bounds of a search at full reach."""
    def place(self, bases: bytes, reach: int) -> list[tuple[int, int, int, int, int]]: ...
