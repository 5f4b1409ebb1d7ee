import numpy as np
from numpy.typing import NDArray

def place_nearby(
    genome: NDArray[np.uint8],
    bases: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    groups: NDArray[np.int64],
    most: int,
    positions: NDArray[np.int64],
) -> None:
    """`groups` has rows of first and end read, and of start and end on the genome.

    Each of those reads without a position gets one at which it lies there whole, on either strand, if no more
    than `most` of its good bases differ and a tenth of all are doubtful and differ. One of four words of
    eight bases, spread evenly from end to end, must be the same.
    """
