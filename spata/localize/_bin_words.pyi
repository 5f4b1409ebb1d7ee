import numpy as np
from numpy.typing import NDArray

K: int
SAMPLING: int
MOST_LEAD: int
MOST_BINS: int

def sampled(word: int) -> bool: ...

class BinWords:
    def add(
        self, number: int, bases: NDArray[np.uint8], offsets: NDArray[np.int64], wanted: NDArray[np.uint8]
    ) -> None: ...
    def find(self, bases: NDArray[np.uint8], offsets: NDArray[np.int64], least: int) -> NDArray[np.int32]: ...
