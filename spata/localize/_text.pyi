import numpy as np
from numpy.typing import NDArray

def as_fasta(
    names: NDArray[np.int64], bases: NDArray[np.uint8], spans: NDArray[np.int64]
) -> NDArray[np.uint8]:
    """A record for each row of start and end in `bases`. No name is negative."""

def parse_sam(text: bytes) -> NDArray[np.int64]:
    """For each of Bowtie2's lines: the read's name, its sequence's, its offset from 0, and its lead.

    That is the points by which it beats the next best alignment, and very many if there is none.
    """
