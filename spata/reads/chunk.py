"""Reads in memory: one byte a base, many fragments to an array."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# The low two bits of a base are A, C, G, T as 0 to 3, so `3 - base` is the complement.
DOUBTFUL = 4
"""Set on a base of low quality."""
UNKNOWN = 8
"""Set, with DOUBTFUL, on an N."""


@dataclass(frozen=True)
class Chunk:
    """Fragments as sequenced. Read `r` is `bases[offsets[r] : offsets[r + 1]]`.

    Fragment `f` has reads `2f` and `2f + 1`. The second is empty in a single-end library, and
    either may be empty after trimming.
    """

    bases: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    libraries: NDArray[np.uint16]
    """For each fragment, the position of its library in the job."""

    def __len__(self) -> int:
        return len(self.libraries)
