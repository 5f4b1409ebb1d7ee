import numpy as np
from numpy.typing import NDArray

class Seeds:
    def __init__(
        self,
        genome: NDArray[np.uint8],
        starts: NDArray[np.int64],
        k: int,
        windows: NDArray[np.int64],
        bases: NDArray[np.uint8],
        surroundings: int,
    ) -> None:
        """Index the k-mers of `bases` in the windows; those that they lack, up to `surroundings` away."""
    def positions(self, kmer: bytes) -> list[int]:
        """Where it was found, on either strand."""
