from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Mixture:
    def __init__(
        self,
        lengths: NDArray[np.int32],
        first_piece: int,
        class_starts: NDArray[np.int32],
        members: NDArray[np.int32],
        member_starts: NDArray[np.int32],
        splits: NDArray[np.int32],
        spans: NDArray[np.int32],
        counts: NDArray[np.float64],
        backgrounds: NDArray[np.float64],
        evenness: NDArray[np.float64],
        length_weights: NDArray[np.float64],
        fragment_length: float,
    ) -> None: ...
    def estimate(
        self, paths: Sequence[Sequence[int]], background_scale: float
    ) -> tuple[NDArray[np.float64], list[float]]:
        """Each path's share of each column of the counts, and its effective length."""
