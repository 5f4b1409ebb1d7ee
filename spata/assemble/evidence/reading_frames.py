"""Open reading frames, as evidence of strand and of completeness."""

from functools import cache
from typing import NamedTuple

from spata.assemble.evidence import _frames
from spata.genetic_code import stop_codons


class Frames(NamedTuple):
    """Of one strand of a sequence."""

    start: int
    end: int
    """The longest coding part: from an ATG or the sequence's start, up to a stop or the sequence's end."""
    longest_run: int
    """The most codons without a stop."""
    protein: int
    """The most codons from an ATG on."""
    other: int
    """The codons of the longest coding part beside the first."""

    @property
    def codons(self) -> int:
        return (self.end - self.start) // 3


def find_frames(sequence: bytes, strand: int, code: int) -> Frames:
    """On strand 1 or -1, under the genetic code of this number."""
    return Frames._make(_frames.scan(sequence, strand, _stop_bits(code)))


@cache
def _stop_bits(code: int) -> int:
    return sum(1 << int(codon.translate(str.maketrans("ACGT", "0123")), 4) for codon in stop_codons(code))
