import numpy as np
from numpy.typing import NDArray

class Words:
    def __init__(
        self, bases: NDArray[np.uint8], offsets: NDArray[np.int64], k: int, stride: int, most: int
    ) -> None:
        """Every `stride`th word of each read that has no N. One found more than `most` times is not rare."""
    def scan(self, genome: NDArray[np.uint8], start: int, end: int) -> None:
        """Find the words that begin from `start` to `end`, each up to once more than `most` times in all."""
    def places(self) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.bool_]]:
        """For each find: the read, where on the genome it would then begin, and whether the word is rare."""
