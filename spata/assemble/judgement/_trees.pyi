import numpy as np
from numpy.typing import NDArray

class Forest:
    def __init__(
        self,
        names: list[str],
        features: NDArray[np.intp],
        thresholds: NDArray[np.float64],
        leaves: NDArray[np.int64],
    ) -> None: ...
    def total(self, candidate: dict[str, float]) -> int: ...
