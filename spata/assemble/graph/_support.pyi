import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph._thread import Threader

def both_strands(
    bases: NDArray[np.uint8], starts: NDArray[np.int64], edges: NDArray[np.int32]
) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
    """The fields of a `TwinGraph`."""

class Support:
    def __init__(
        self, threader: Threader, edges: NDArray[np.int32], twin_edges: NDArray[np.int32]
    ) -> None: ...
    def add(
        self,
        bases: NDArray[np.uint8],
        offsets: NDArray[np.int64],
        libraries: NDArray[np.uint16],
        senses: NDArray[np.int8],
    ) -> None: ...
    def sense_strand(self, leak: float) -> tuple[list[tuple[bytes, int]], list[tuple[int, int, int]]]:
        """The bases and summed coverage of each covered span; and each edge between them, with its reads.

        A component that has no fork is one span.
        """
    def one_strand(self) -> tuple[list[tuple[bytes, int]], list[tuple[int, int, int]]]:
        """Likewise, with the reads of both strands on one of each pair of twins."""
