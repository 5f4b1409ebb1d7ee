import numpy as np
from numpy.typing import NDArray

class Threader:
    def __init__(
        self, bases: NDArray[np.uint8], starts: NDArray[np.int64], edges: NDArray[np.int32]
    ) -> None: ...
