"""Local alignments between contigs and reference transcripts, on either strand, by minimap2."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import mappy

from spata.placement import Span

ALL_CHAINS = 0x800000
"""minimap2's -P. Without it a contig is aligned only to its best few isoforms, not to all that it covers."""
_MATCH, _INSERTION, _DELETION = 0, 1, 2


class Side(NamedTuple):
    """One sequence's view of an alignment."""

    number: int
    aligned: list[Span]
    """Its bases that face a base of the other sequence."""
    unaligned_ends: int


class Alignment(NamedTuple):
    contig: Side
    reference: Side
    strand: int
    matches: int
    mismatches: int
    gaps: int
    """The summed length of insertions and deletions."""


def align(contigs: Sequence[str], references: Sequence[str], threads: int) -> Iterator[Alignment]:
    with TemporaryDirectory(prefix="spata-evaluate-") as folder:
        # mappy indexes several sequences only from a file. Numbers for names keep duplicates apart.
        path = Path(folder, "references.fa")
        with path.open("w", encoding="ascii") as file:
            file.writelines(f">{number}\n{sequence}\n" for number, sequence in enumerate(references))
        aligner = mappy.Aligner(str(path), extra_flags=ALL_CHAINS, n_threads=threads)

    def align_one(number: int) -> list[Alignment]:
        return [_alignment(number, len(contigs[number]), hit) for hit in aligner.map(contigs[number])]

    pool = ThreadPoolExecutor(threads)
    try:
        for alignments in pool.map(align_one, range(len(contigs))):
            yield from alignments
    finally:
        pool.shutdown(cancel_futures=True)


def _alignment(number: int, length: int, hit: Any) -> Alignment:
    """The CIGAR runs along the reference, so on the minus strand it runs down the contig."""
    on_contig: list[Span] = []
    on_reference: list[Span] = []
    contig, reference = (hit.q_st if hit.strand > 0 else hit.q_en), hit.r_st
    facing = gaps = 0
    for size, operation in hit.cigar:
        if operation == _MATCH:
            on_contig.append((contig, contig + size) if hit.strand > 0 else (contig - size, contig))
            on_reference.append((reference, reference + size))
            facing += size
        else:
            gaps += size
        if operation != _DELETION:
            contig += size * hit.strand
        if operation != _INSERTION:
            reference += size
    return Alignment(
        Side(number, on_contig, length - (hit.q_en - hit.q_st)),
        Side(int(hit.ctg), on_reference, hit.ctg_len - (hit.r_en - hit.r_st)),
        hit.strand,
        hit.mlen,
        facing - hit.mlen,
        gaps,
    )
