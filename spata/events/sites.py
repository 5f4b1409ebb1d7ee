"""What the genome has between two blocks of a transcript."""

from collections.abc import Iterable
from functools import cached_property

from spata.genome import GenomeIndex
from spata.model import Block
from spata.placement import SHORTEST_INTRON, Span
from spata.sequence import decode, encode, reverse_complement

SPLICE_MOTIFS = ("GTAG", "GCAG", "ATAC", "CTAC", "CTGC", "GTAT")
"""An intron's first two and last two bases, on either strand."""
_N = encode("N")
SHORTEST_IMPERFECT_INTRON = 60
"""From this length a gap one base off GT-AG is likelier an intron in a faulty genome than a deletion."""
LONGEST_SLIDE = 8
"""How far a gap is moved through repeated bases in search of such a motif."""


def ascending(block: Block) -> Span:
    """The block's start and end, negated on the minus strand so that they rise along the transcript."""
    end = block.start + block.length
    return (block.start, end) if block.strand > 0 else (-end, -block.start)


class Genome:
    def __init__(
        self, index: GenomeIndex, shortest_intron: int = SHORTEST_INTRON, motifs: Iterable[str] = ()
    ) -> None:
        """`motifs` are the organism's own, such as GA-AG, which count beside the usual ones."""
        self.shortest_intron = shortest_intron
        self._index = index
        codes = [encode(motif.replace("-", "")) for motif in (*SPLICE_MOTIFS, *motifs)]
        self._motifs = {tuple(each) for motif in codes for each in (motif, reverse_complement(motif))}

    @cached_property
    def _origins(self) -> dict[str, int]:
        return dict(zip(self._index.names, self._index.starts.tolist(), strict=False))

    @cached_property
    def _bases(self) -> memoryview:
        # Indexing an array costs several times as much, and every splice site is looked up.
        return self._index.bases.data

    def read(self, reference: str, strand: int, start: int, end: int) -> str:
        """The bases in the transcript's direction, by coordinates like those of `ascending`."""
        origin = self._origins[reference]
        if strand > 0:
            return decode(self._codes(origin + start, origin + end))
        return decode(reverse_complement(self._codes(origin - end, origin - start)))

    def is_intron(self, reference: str, strand: int, start: int, end: int) -> bool:
        """Whether a stretch that a transcript skips has the ends of an intron."""
        origin = self._origins[reference]
        left, right = (origin + start, origin + end) if strand > 0 else (origin - end, origin - start)
        bases = self._bases
        codes = bases[left], bases[left + 1], bases[right - 2], bases[right - 1]
        if codes in self._motifs or _N[0] in codes:
            return True
        if end - start < SHORTEST_IMPERFECT_INTRON:
            return False
        head = self.read(reference, strand, start - LONGEST_SLIDE, start + LONGEST_SLIDE + 2)
        tail = self.read(reference, strand, end - LONGEST_SLIDE - 2, end + LONGEST_SLIDE)
        for slide in range(2 * LONGEST_SLIDE + 1):
            low, high = sorted((slide, LONGEST_SLIDE))
            if head[low:high] == tail[low + 2 : high + 2]:
                motif = head[slide : slide + 2] + tail[slide : slide + 2]
                if sum(base != usual for base, usual in zip(motif, "GTAG", strict=True)) <= 1:
                    return True
        return False

    def _codes(self, start: int, end: int) -> bytes:
        """Padded with N beyond the ends of the genome."""
        found = self._bases[max(start, 0) : end].tobytes()
        return (_N * -start + found).ljust(end - start, _N)
