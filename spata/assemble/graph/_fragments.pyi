import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph._thread import Threader

CELL: int

class FragmentCounter:
    def __init__(
        self,
        graph: Threader,
        components: NDArray[np.int32],
        cells: NDArray[np.int64],
        senses: NDArray[np.int8],
        stranded: bool,
    ) -> None: ...
    def add(
        self, bases: NDArray[np.uint8], offsets: NDArray[np.int64], libraries: NDArray[np.uint16]
    ) -> None: ...
    def consensus(self) -> tuple[NDArray[np.uint8], NDArray[np.int32]]: ...
    def fragments(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
        """Records of distinct fragments, and the vertices and starts of the paths that they refer to."""
    def ends(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Left and right ends in each cell, in halves of a fragment."""
    def differences(self) -> int:
        """Bases of good quality at which reads differ from the graph."""
    def allele_sites(self, min_depth: int, min_share: float) -> tuple[int, int]:
        """How many bases of this depth have a second letter in this share of reads, and out of how many."""
    def stray_mates(self) -> NDArray[np.int32]: ...
    def length_counts(self) -> NDArray[np.int32]: ...
