"""Open reading frames, as evidence of strand and of completeness."""

from functools import cache
from typing import NamedTuple

from spata.assemble.evidence import _frames
from spata.genetic_code import stop_codons

MIN_CODONS = 100
"""A shorter open frame is often chance, and says nothing."""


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
    return Frames._make(_frames.scan(sequence, strand, stop_bits(code)))


def opposed_frames(sequence: bytes, code: int) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """The spans of the longest coding part of each strand, forward first, if they seem to be two genes."""
    if len(sequence) < 6 * MIN_CODONS or (forward := find_frames(sequence, 1, code)).codons < MIN_CODONS:
        return None
    reverse = find_frames(sequence, -1, code)
    start, end = len(sequence) - reverse.end, len(sequence) - reverse.start
    apart = forward.end <= start or end <= forward.start
    return ((forward.start, forward.end), (start, end)) if apart and reverse.codons >= MIN_CODONS else None


def between_genes(sequence: bytes, code: int) -> tuple[int, int] | None:
    """The span between `opposed_frames`."""
    frames = opposed_frames(sequence, code)
    return frames and (min(frames)[1], max(frames)[0])


@cache
def stop_bits(code: int) -> int:
    """Bit c is set for each stop codon c, as the kernels take them."""
    return sum(1 << int(codon.translate(str.maketrans("ACGT", "0123")), 4) for codon in stop_codons(code))
