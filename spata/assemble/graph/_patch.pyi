import numpy as np
from numpy.typing import NDArray

class Patcher:
    def __init__(
        self,
        bases: NDArray[np.uint8],
        starts: NDArray[np.int64],
        depth: NDArray[np.uint16],
        places: NDArray[np.int64],
        k: int,
        e1: float,
        allele_divergence: float,
    ) -> None: ...
    def patch(self, order: NDArray[np.int64], counts: NDArray[np.uint8], word: int) -> None:
        """`counts` tells how often the word of this length that ends at each base may occur."""
    def cut(self) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int32]]:
        """Bases, vertex starts, and edges between vertices numbered 2v, or 2v + 1 when flipped."""
