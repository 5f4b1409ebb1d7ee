import numpy as np
from numpy.typing import NDArray

def mark_repeats(
    bases: NDArray[np.uint8], starts: NDArray[np.int64], depths: NDArray[np.uint16], order: NDArray[np.int64]
) -> NDArray[np.uint8]:
    """A copy of `bases` with the REPEAT flag set."""
