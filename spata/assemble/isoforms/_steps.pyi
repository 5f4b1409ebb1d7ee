import numpy as np
from numpy.typing import NDArray

class StepFinder:
    def __init__(self, noise: float, least: float, margin: int, reach: int) -> None: ...
    def find(
        self, halves: NDArray[np.int32], cells: NDArray[np.int64]
    ) -> list[tuple[int, int, float, float, float]]:
        """By binary segmentation: vertex, cell, sharpness, and the densities before and after."""
