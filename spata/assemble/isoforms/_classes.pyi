import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms.pieces import Link

class Classifier:
    def __init__(
        self, first_cells: list[int], first_pieces: list[int], piece_starts: list[int], links: list[Link]
    ) -> None: ...
    def classify(
        self,
        records: NDArray[np.int32],
        path_vertices: NDArray[np.int32],
        path_starts: NDArray[np.int32],
        groups: int,
        cell: int,
    ) -> tuple[
        list[int],
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.float64],
    ]:
        """The starts, members, member starts, splits, spans and counts of `pieces.Classes`."""

def sums(values: NDArray[np.int32], starts: list[int]) -> list[int]:
    """Of the values from each start to the next."""
