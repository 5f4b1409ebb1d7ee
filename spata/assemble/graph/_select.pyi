import numpy as np
from numpy.typing import NDArray

def select(
    bases: NDArray[np.uint8], offsets: NDArray[np.int64], marks: NDArray[np.uint8], share: float
) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.uint8]]: ...
