import numpy as np
from numpy.typing import NDArray

STOP: int
REACH: int
DROP: int
SHAPES: tuple[tuple[int, int, int, int], ...]

class Seeds:
    """A protein, ready to be compared with the six frames of many sequences.

    Residues are numbered below `STOP`. `scores` has a row for each of the query's, and a column for each
    residue and for `STOP`. `codons` gives the residue of each codon, in the order AAA, AAC, ... TTT.
    Only the places in `starts` begin seeds, and of equal seeds only the last counts.
    """

    def __init__(self, query: bytes, starts: list[int], scores: NDArray[np.int8], codons: bytes) -> None: ...
    def best(self, sequence: bytes) -> tuple[int, int, int]:
        """The best gapless match around a seed: its score, its frame, and the seed's codon in that frame.

        Frames 0 to 2 start at those bases, and 3 to 5 likewise on the reverse complement. A letter other
        than A, C, G or T, in either case, is taken for one of them.
        """
