from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Fault(IntEnum):
    NONE = 0
    NO_HEADER = 1
    BAD_BASE = 2
    UNEQUAL_LENGTHS = 3
    TOO_LONG = 4
    INCOMPLETE = 5

class Parser:
    count: int
    """Records held."""
    fault: Fault
    """What is wrong with the record at which `feed` stopped."""
    fault_byte: int
    """With BAD_BASE, the byte."""
    fault_length: int
    """With UNEQUAL_LENGTHS, the number of bases."""
    def __init__(self, fastq: bool, capacity: int, max_length: int) -> None: ...
    def feed(self, block: bytes | memoryview, final: bool) -> int:
        """Parses whole records until full or at a fault, and returns the number of bytes used."""

    def take(
        self,
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None, NDArray[np.int64], NDArray[np.uint64]]:
        """Hands over bases, quality letters, offsets and name keys, and starts empty again."""
