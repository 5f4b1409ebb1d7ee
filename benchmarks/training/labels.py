"""Which true or annotated transcript each assembled sequence is, if any."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import dnaio
import mappy
import numpy as np
from numpy.typing import NDArray

from benchmarks.training.organisms import Exons, codes, introns_of, read_genes

K, STRIDE, MOST_COPIES = 16, 4, 20
MIN_MATCH, MAX_FORK = 0.9, 26
"""A match has this share of both lengths, and at neither end do both go their own way for longer."""
LEAST_EXONIC = 0.2
"""Sequence with less annotated exon is no known gene, and is not aligned: repeats take long."""
WHOLE_GENE, MIN_GENE = 0.8, 400
"""Annotated ends are unsure, so less of a real gene will do. Shorter ones are mostly small RNAs."""


class Label(NamedTuple):
    matches: tuple[object, ...] = ()
    """The names of the true transcripts that it is; or its intron chain, if that is annotated."""
    introns: tuple[str, Exons] | None = None
    genes: frozenset[str] = frozenset()
    """The annotated genes that it holds whole."""
    fused: bool = False
    unknown: bool = False
    """It has an intron that the annotation lacks, or lies outside it, and so may be true all the same."""

    @property
    def true(self) -> bool:
        return bool(self.matches or (self.genes and not self.introns and not self.unknown)) and not self.fused


def words(bases: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """The 16-mer at each position."""
    found = (bases & 3).astype(np.uint32)
    for width in 1, 2, 4, 8:
        found = found[:-width] << 2 * width | found[width:]
    return found


def among(own: NDArray[np.uint32], ordered: NDArray[np.uint32]) -> NDArray[np.bool_]:
    return ordered.take(np.searchsorted(ordered, own), mode="clip") == own


class Truth:
    """The transcripts that a sample was simulated from."""

    def __init__(self, path: Path) -> None:
        with dnaio.open(path) as records:
            own = [
                (record.id, re.search(r"coverage=(\S+)", record.name), record.sequence) for record in records
            ]
        self.coverages = {name: float(found[1]) if found else float("inf") for name, found, _ in own}
        self.sequences = {name: sequence for name, _, sequence in own}
        self._names = list(self.sequences)
        strands = [
            strand for _, _, text in own for bases in [codes(text)] for strand in (bases, 3 - bases[::-1])
        ]
        self._lengths = np.array([len(strand) for strand in strands])
        keys = np.concatenate([words(strand) for strand in strands])
        order = np.argsort(keys, kind="stable")
        self._keys, self._owners = (
            keys[order],
            np.repeat(np.arange(len(strands)), self._lengths - K + 1)[order],
        )
        self._offsets = np.concatenate([np.arange(length - K + 1) for length in self._lengths])[order]

    def label(self, sequence: str) -> Label:
        return Label(tuple(name for name, mistake in self._compare(sequence) if not mistake))

    def mistake(self, sequence: str) -> str:
        """How a false sequence differs from the true one that it is most like."""
        return min(
            (mistake for _, mistake in self._compare(sequence)), default="wrong inner exons, or background"
        )

    def _compare(self, sequence: str) -> Iterator[tuple[str, str]]:
        """Each transcript that has most of the sequence without a gap, and how they differ, if they do."""
        own, length = words(codes(sequence)), len(sequence)
        places = np.append(np.arange(0, len(own) - 1, STRIDE), len(own) - 1)
        firsts = np.searchsorted(self._keys, own[places])
        counts = np.minimum(np.searchsorted(self._keys, own[places], "right") - firsts, MOST_COPIES)
        hits = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
        places = np.repeat(places, counts)
        diagonals = self._owners[hits] << 32 | self._offsets[hits] - places + length
        found, counts = np.unique(diagonals, return_counts=True)
        for diagonal in found[2 * STRIDE * counts > length].tolist():
            on, shift = places[diagonals == diagonal], (diagonal & 0xFFFFFFFF) - length
            name, true_length, start, end = (
                self._names[diagonal >> 33],
                self._lengths[diagonal >> 32],
                on[0],
                on[-1] + K,
            )
            if np.diff(on).max() > 5 * K:
                continue
            if max(min(start, start + shift), min(length - end, true_length - end - shift)) > MAX_FORK:
                yield name, "other first or last exon"
            elif end - start < MIN_MATCH * max(length, true_length):
                yield name, "ends too long" if length > true_length else "ends too short"
            else:
                yield name, ""


class Annotated:
    """A real sample's complete genome and its genes."""

    def __init__(self, genome: Path, gtf: Path) -> None:
        self._aligner = mappy.Aligner(str(genome), preset="splice:hq", n_threads=1)
        self.chains: set[tuple[str, Exons]] = set()
        self._introns: set[tuple[str, tuple[int, int]]] = set()
        self._near: dict[tuple[str, int], list[tuple[str, Exons]]] = defaultdict(list)
        with dnaio.open(genome) as records:
            texts, exonic = {record.id: record.sequence for record in records}, []
        for sequence, genes in read_genes(gtf).items():
            for name, exons in ((name, exons) for name, gene in genes.items() for exons in gene.isoforms):
                bases = codes("".join(texts.get(sequence, "")[start:end] for start, end in exons))
                exonic += [words(bases), words(3 - bases[::-1])]
                self.chains.add((sequence, introns_of(exons)))
                self._introns.update((sequence, intron) for intron in introns_of(exons))
                for block in range(exons[0][0] >> 14, (exons[-1][1] >> 14) + 1):
                    self._near[sequence, block].append((name, exons))
        self._exonic = np.unique(np.concatenate(exonic))

    def label(self, sequence: str) -> Label:
        if among(words(codes(sequence))[::K], self._exonic).mean() < LEAST_EXONIC:
            return Label(unknown=True)
        if not (hit := next((hit for hit in self._aligner.map(sequence) if hit.is_primary), None)):
            return Label(unknown=True)
        edges = [at := hit.r_st]
        for length, operation in hit.cigar:
            edges += [at, at + length] * (operation == 3)
            at += length * (operation != 1)
        exons = tuple(zip(edges[::2], [*edges[1::2], at], strict=True))
        chain, blocks = (hit.ctg, introns_of(exons)), range(hit.r_st >> 14, (at >> 14) + 1)
        near = {
            (name, own, _shared(own, exons)) for block in blocks for name, own in self._near[hit.ctg, block]
        }
        held = [
            (name, own)
            for name, own, shared in near
            if shared >= WHOLE_GENE * _shared(own, own) >= WHOLE_GENE * MIN_GENE
        ]
        fused = any(
            name != other and own[-1][1] <= later[0][0] for name, own in held for other, later in held
        )
        known = len(exons) > 1 and chain in self.chains and hit.q_en - hit.q_st >= MIN_MATCH * len(sequence)
        unknown = any((hit.ctg, intron) not in self._introns for intron in chain[1]) or not any(
            shared for *_, shared in near
        )
        unknown |= len(exons) == 1 and bool(held) and all(len(own) > 1 for _, own in held)
        return Label(
            (chain,) * known, chain if chain[1] else None, frozenset(name for name, _ in held), fused, unknown
        )


def _shared(exons: Sequence[tuple[int, int]], others: Sequence[tuple[int, int]]) -> int:
    return sum(max(0, min(b, d) - max(a, c)) for a, b in exons for c, d in others)
