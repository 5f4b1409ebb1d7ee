import numpy as np
from numpy.typing import NDArray

def pack(
    bases: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    libraries: NDArray[np.uint16],
    marks: NDArray[np.uint8],
) -> NDArray[np.uint8]: ...
def mark(records: NDArray[np.uint8], marks: NDArray[np.uint8]) -> None: ...
def unpack(
    records: NDArray[np.uint8] | bytes,
) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.uint16], NDArray[np.uint8]]: ...
def sort_by_bin(
    parts: list[tuple[NDArray[np.uint8], NDArray[np.int32]]], bin_count: int
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The records by bin, without those of bin -1, and where each bin starts and ends."""

def scatter(
    records: NDArray[np.uint8],
    starts: NDArray[np.int64],
    bins: NDArray[np.int64],
    cursors: NDArray[np.int64],
    out: NDArray[np.uint8],
) -> None:
    """Copies each stretch of the records to its bin's cursor in `out`, and moves that on."""

def whole_records(records: bytes) -> int:
    """The bytes before a record that is cut off, if any is."""
