"""What the genome has between two blocks of a transcript."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spata.localize.genome import GenomeIndex

_LETTERS = bytes.maketrans(bytes([0, 1, 2, 3, 12]), b"ACGTN")
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")

SPLICE_MOTIFS = frozenset({b"GTAG", b"GCAG", b"ATAC", b"CTAC", b"CTGC", b"GTAT"})
"""An intron's first two and last two bases, on either strand."""
SHORTEST_IMPERFECT_INTRON = 60
"""From this length a gap one base off GT-AG is likelier an intron in a faulty genome than a deletion."""
LONGEST_SLIDE = 8
"""How far a gap is moved through repeated bases in search of such a motif."""


class Genome:
    def __init__(self, index: GenomeIndex) -> None:
        self._index = index

    @cached_property
    def _origins(self) -> dict[str, int]:
        return dict(zip(self._index.names, self._index.starts.tolist(), strict=False))

    @cached_property
    def _bases(self) -> memoryview:
        # Slicing an array costs several times as much, and there is a slice for each splice site.
        return self._index.bases.data

    def read(self, reference: str, strand: int, start: int, end: int) -> bytes:
        """The bases in the transcript's direction, by coordinates that are negated on the minus strand."""
        origin = self._origins[reference]
        if strand > 0:
            return self._letters(origin + start, origin + end)
        return self._letters(origin - end, origin - start).translate(_COMPLEMENT)[::-1]

    def is_intron(self, reference: str, strand: int, start: int, end: int) -> bool:
        """Whether a stretch that a transcript skips has the ends of an intron."""
        origin = self._origins[reference]
        left, right = (origin + start, origin + end) if strand > 0 else (origin - end, origin - start)
        bases = self._bases
        motif = (bases[left : left + 2].tobytes() + bases[right - 2 : right].tobytes()).translate(_LETTERS)
        if motif in SPLICE_MOTIFS or b"N" in motif:
            return True
        if end - start < SHORTEST_IMPERFECT_INTRON:
            return False
        head = self.read(reference, strand, start - LONGEST_SLIDE, start + LONGEST_SLIDE + 2)
        tail = self.read(reference, strand, end - LONGEST_SLIDE - 2, end + LONGEST_SLIDE)
        for slide in range(2 * LONGEST_SLIDE + 1):
            low, high = sorted((slide, LONGEST_SLIDE))
            if head[low:high] == tail[low + 2 : high + 2]:
                motif = head[slide : slide + 2] + tail[slide : slide + 2]
                if sum(base == usual for base, usual in zip(motif, b"GTAG", strict=True)) >= 3:
                    return True
        return False

    def _letters(self, start: int, end: int) -> bytes:
        """Padded with N beyond the ends of the genome."""
        found = self._bases[max(start, 0) : end].tobytes().translate(_LETTERS)
        return (b"N" * -start + found).ljust(end - start, b"N")
