import numpy as np
from numpy.typing import NDArray

def describe(
    bases: bytes, depths: NDArray[np.int32]
) -> tuple[float, float, float, int, int, int, tuple[float, float, int], tuple[float, float, int]]:
    """The mean depth; the deepest valley beside the lower of the peaks around it; the greatest ratio
    between the two sides of any place; the bases that are repeat, filled in, and on one read at most. Then
    for each end: the depth of its tip, that of its last fragment's length, and how many bases are thin."""
