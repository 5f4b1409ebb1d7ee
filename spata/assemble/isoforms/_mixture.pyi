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
    def focus(self, first_column: int, end_column: int, background_scale: float) -> None: ...
    def rates(
        self, paths: Sequence[Sequence[int]], start: NDArray[np.float64] | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], float]: ...
    def share_out(
        self, paths: Sequence[Sequence[int]], rates: NDArray[np.float64], first_column: int, end_column: int
    ) -> NDArray[np.float64]: ...

def effective_length(length: float, fragment_length: float) -> float: ...
