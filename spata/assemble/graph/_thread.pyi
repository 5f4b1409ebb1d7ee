import numpy as np
from numpy.typing import NDArray

class Threader:
    def __init__(
        self, bases: NDArray[np.uint8], starts: NDArray[np.int64], edges: NDArray[np.int32]
    ) -> None: ...
    def find(self, sequence: bytes) -> tuple[tuple[int, ...], int, int, int, int] | None:
        """The path that spells at least half of the sequence, without gaps.

        With it: the start in its first vertex, the end in its last, and the start and end in the sequence.
        """
