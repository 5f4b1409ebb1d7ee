import numpy as np
from numpy.typing import NDArray

WORD: int

def count_words(bases: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For the word that ends at each base: no less than how often it occurs on either strand, up to 3."""

def mark_repeats(
    bases: NDArray[np.uint8],
    starts: NDArray[np.int64],
    depths: NDArray[np.uint16],
    order: NDArray[np.int64],
    counts: NDArray[np.uint8],
) -> NDArray[np.uint8]:
    """A copy of `bases` with the REPEAT flag set."""
