from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

class Matcher:
    def __init__(self, tables: Mapping[str, NDArray[np.uint8]]) -> None:
        """`tables` are a scanner's, and are only read. Each thread needs a matcher of its own."""
    def match(
        self, bases: NDArray[np.uint8], offsets: NDArray[np.int64]
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """How many stretches cover each read, or 255 if it is left to the scanner; and those matches."""
