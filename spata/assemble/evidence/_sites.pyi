import numpy as np
from numpy.typing import NDArray

from spata.profile.introns import Introns

class Sites:
    def __init__(self, genome: NDArray[np.uint8], introns: Introns) -> None: ...
    def best_site(
        self, matrix: NDArray[np.float64], lead: int, first: int, last: int, covered: int, cost: float
    ) -> tuple[float, int]:
        """The best score and site from `first` to `last`, at a `cost` for each base away from `covered`."""
    def context_bits(self, first: int, after: int, strand: int) -> float:
        """How like the consensus the bases around an intron's two signals are, in bits."""
    def consensus_bits(self, first: int, after: int, strand: int) -> float:
        """The same with the signals themselves."""
