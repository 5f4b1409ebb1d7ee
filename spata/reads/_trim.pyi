import numpy as np
from numpy.typing import NDArray

from spata.reads.artifacts import Artifacts
from spata.reads.records import Records

MIN_READ_LENGTH: int
TAG_START: int

class Trimmer:
    """Trims one library. It learns which adapters are common as it goes, one fragment at a time,
    so the result does not depend on how the fragments are divided between calls.
    """

    counts: dict[str, int]
    """The fields of `Trimming`, so far."""
    def __init__(self, artifacts: Artifacts = ...) -> None: ...
    def trim(self, first: Records, second: Records) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The bases and offsets, as in a `Chunk`, of the fragments that keep a read."""
    def lay_out(
        self, reads: Records, mate: int, width: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]:
        """The `bases`, `spans` and `adapter_bases` of a `Sample`."""
