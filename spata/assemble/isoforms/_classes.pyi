import numpy as np
from numpy.typing import NDArray

class Classifier:
    def __init__(
        self,
        path_vertices: NDArray[np.int32],
        path_starts: NDArray[np.int32],
        first_pieces: NDArray[np.int32],
        piece_at: NDArray[np.int32],
        first_cells: NDArray[np.int32],
        lengths: NDArray[np.int32],
        only_next: NDArray[np.int32],
        only_previous: NDArray[np.int32],
    ) -> None: ...
    def classify(
        self, records: NDArray[np.int32], groups: int, cell: int
    ) -> tuple[
        NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]
    ]:
        """The members, member starts, splits, spans and counts of `pieces.Classes`."""
