from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spata.assemble.isoforms._mixture import Mixture

class Proposer:
    def __init__(
        self,
        mixture: Mixture,
        edges: Sequence[tuple[int, int, float, int, float]],
        strands: NDArray[np.int8],
        start_costs: NDArray[np.float64],
        end_costs: NDArray[np.float64],
        path_costs: NDArray[np.float64],
        nested_starts: NDArray[np.float64],
        nested_ends: NDArray[np.float64],
    ) -> None:
        """An edge is source, target, support, strand and cost. A path pays its dearest piece's path cost."""
    def hint(self, path: Sequence[int], share: float) -> None:
        """Always propose this path, at this share of its cost."""
