import numpy as np
from numpy.typing import NDArray

from spata.profile.introns import Introns

class Sites:
    def __init__(self, genome: NDArray[np.uint8], introns: Introns) -> None: ...
    def context_bits(self, first: int, after: int, strand: int) -> float:
        """How like the consensus the bases around an intron's two signals are, in bits."""
    def consensus_bits(self, first: int, after: int, strand: int) -> float:
        """The same with the signals themselves."""
