import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph._thread import Threader

def count_support(
    threader: Threader,
    bases: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    libraries: NDArray[np.uint16],
    senses: NDArray[np.int8],
    changes: NDArray[np.int32],
    support: NDArray[np.int32],
) -> None:
    """Add the reads to `support` for each edge, and to `changes` of coverage from base to base."""

def both_strands(
    bases: NDArray[np.uint8], starts: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]: ...
def live_spans(
    bases: NDArray[np.uint8],
    starts: NDArray[np.int64],
    coverage: NDArray[np.int32],
    leak: float,
    longest_hole: int,
) -> NDArray[np.int64]: ...
def orient(edges: NDArray[np.int32], count: int) -> NDArray[np.bool_]: ...
