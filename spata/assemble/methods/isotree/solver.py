"""HiGHS through scipy: on one thread, silent, and with a limit on nodes."""

import ctypes
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_REFUSED = 4
"""scipy's status for, among other things, a thread count that HiGHS will not take."""


class Constraint(NamedTuple):
    matrix: Array
    low: Array | float = -np.inf
    high: Array | float = np.inf


class Solution(NamedTuple):
    values: Array | None
    """None if the nodes ran out before any solution was found."""
    optimal: bool
    nodes: int


def minimize(
    costs: Array, constraints: Sequence[Constraint], binary: NDArray[np.bool_], most_nodes: int
) -> Solution:
    """Variables that are not `binary` are real and not negative."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    # A pool of threads would not survive a fork. The feasibility jump takes most of a small program's time.
    options: Any = {"node_limit": most_nodes, "mip_heuristic_run_feasibility_jump": False}
    with warnings.catch_warnings(), _no_stdout():
        warnings.filterwarnings("ignore", "Unrecognized options")  # scipy passes them on, as intended
        for threads in {"threads": 1}, {}:  # HiGHS keeps the count that it first had in this process
            result = milp(
                costs,
                constraints=[LinearConstraint(*constraint) for constraint in constraints],
                integrality=binary.astype(int),
                bounds=Bounds(0, np.where(binary, 1, np.inf)),
                options=options | threads,
            )
            if result.x is not None or result.status != _REFUSED:
                break
    return Solution(result.x, bool(result.success), result.mip_node_count or 0)


@contextmanager
def _no_stdout() -> Iterator[None]:
    """The HiGHS in scipy 1.17 has a debugging printf that no option turns off."""
    flush = ctypes.CDLL(None).fflush
    with Path(os.devnull).open("wb") as nowhere:
        flush(None)
        saved = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            flush(None)
            os.dup2(saved, 1)
            os.close(saved)
