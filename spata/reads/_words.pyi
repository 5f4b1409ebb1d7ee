import numpy as np
from numpy.typing import NDArray

SEED: int
WORD: int

def overlaps(bases: NDArray[np.uint8], spans: NDArray[np.int64], most: int) -> NDArray[np.int64]:
    """Rows of (read, cycle, read, later cycle) at which two reads share a seed on one strand.

    A seed is used once, so that no abundant transcript decides alone. Reads that start together, as
    duplicates do, are left out, for they would share their foreign bases too.
    """

def novel_contexts(bases: NDArray[np.uint8], spans: NDArray[np.int64], least: int) -> NDArray[np.int64]:
    """Rows of (packed word, before, after): how often a frequent word had bases on that side that were
    unlike those it had lately. Only words that reach `least` on a side are given.
    """

def places_of(
    bases: NDArray[np.uint8], spans: NDArray[np.int64], word: NDArray[np.uint8]
) -> NDArray[np.int64]:
    """Rows of (read, cycle) for the word's first place in each read."""
