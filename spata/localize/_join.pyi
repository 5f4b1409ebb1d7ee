import numpy as np
from numpy.typing import NDArray

def join(
    parent: NDArray[np.int32],
    sizes: NDArray[np.int64],
    first: NDArray[np.int32],
    second: NDArray[np.int32],
    cap: int,
    crumb: int,
) -> None:
    """Join sets link by link, up to `cap`, or four times that for a `crumb`. Leaves roots in `parent`."""
