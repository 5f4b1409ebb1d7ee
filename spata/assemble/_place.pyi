import numpy as np
from numpy.typing import NDArray

class Placer:
    def __init__(
        self, genome: NDArray[np.uint8], windows: NDArray[np.int64], bases: NDArray[np.uint8]
    ) -> None: ...
    def place(self, bases: bytes, reach: int) -> list[tuple[int, int, int, int, int]]: ...
