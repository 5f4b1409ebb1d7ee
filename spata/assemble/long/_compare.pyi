import numpy as np
from numpy.typing import NDArray

def compare(
    reads: list[tuple[int, ...]], candidates: list[tuple[int, ...]], lengths: list[int]
) -> NDArray[np.int32]: ...
