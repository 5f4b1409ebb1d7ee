"""Small organisms to simulate libraries of: stretches of real genomes, with their genes."""

import gzip
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import dnaio
import numpy as np
from numpy.typing import NDArray

Bases = NDArray[np.uint8]
Exons = tuple[tuple[int, int], ...]
Random = np.random.Generator

LETTERS = np.frombuffer(b"ACGTN", np.uint8)
CODES = bytes("ACGT".find(chr(letter).upper()) % 5 if letter < 128 else 4 for letter in range(256))
KEPT_GAP = 6000
"""A longer intron or spacer is shortened to this, so that indexing is quick."""


@dataclass
class Gene:
    strand: int
    isoforms: list[Exons]


@dataclass
class Organism:
    genome: Bases
    genes: list[Gene]

    def spell(self, strand: int, exons: Exons) -> Bases:
        bases = np.concatenate([self.genome[start:end] for start, end in exons])
        return bases if strand > 0 else 3 - bases[::-1]


def codes(text: str) -> Bases:
    return np.frombuffer(text.encode().translate(CODES), np.uint8)


def read_genes(gtf: Path) -> dict[str, dict[str, Gene]]:
    """By sequence and name, with one isoform for each intron chain."""
    exons = defaultdict(list)
    with gzip.open(gtf, "rt") if gtf.suffix == ".gz" else gtf.open() as lines:
        for cells in (line.split("\t") for line in lines):
            if len(cells) == 9 and cells[2] == "exon":
                tags = dict(re.findall(r'(\w+) "([^"]*)"', cells[8]))
                key = cells[0], tags["gene_id"], cells[6], tags["transcript_id"]
                exons[key].append((int(cells[3]) - 1, int(cells[4])))
    genes: dict[str, dict[str, Gene]] = defaultdict(dict)
    for (sequence, name, strand, _), own in exons.items():
        gene = genes[sequence].setdefault(name, Gene(-1 if strand == "-" else 1, []))
        if introns_of(own := tuple(sorted(own))) not in map(introns_of, gene.isoforms):
            gene.isoforms.append(own)
    return genes


def introns_of(exons: Exons) -> Exons:
    return tuple((left[1], right[0]) for left, right in pairwise(exons))


def real_organism(folder: Path, first: float, count: int, add_ends: bool, rng: Random) -> Organism:
    """`count` neighbouring genes, from this share of the way through the annotation.

    `add_ends` is for an annotation of coding parts only.
    """
    annotated, parts, genes, origin = read_genes(folder / "annotation.gtf.gz"), [], [], 0
    with dnaio.open(folder / "genome.fa.gz") as records:
        for record in records:
            for gene in annotated[record.id].values():
                ends = 20 + rng.exponential((50, 130)[:: gene.strand]).astype(int) if add_ends else (0, 0)
                isoforms = [widened(own, *ends) for own in gene.isoforms if sum(b - a for a, b in own) >= 250]
                if isoforms := [own for own in isoforms if own[0][0] >= 0 and own[-1][1] <= len(record)]:
                    genes.append(Gene(gene.strand, [shifted(own, origin) for own in isoforms]))
            parts.append(codes(record.sequence))
            origin += len(record)
    genome = np.concatenate(parts)
    genes = sorted(genes, key=lambda gene: gene.isoforms[0])[int(first * len(genes)) :][:count]
    kept = np.zeros(len(genome), np.bool_)
    for start, end in {exon for gene in genes for own in gene.isoforms for exon in own}:
        kept[max(0, start - KEPT_GAP // 2) : end + KEPT_GAP // 2] = True
    places, genome = np.flatnonzero(kept), genome[kept]
    for gene in genes:
        gene.isoforms = [tuple(map(tuple, np.searchsorted(places, own).tolist())) for own in gene.isoforms]
    return Organism(np.where(genome > 3, rng.integers(0, 4, len(genome), np.uint8), genome), genes)


def widened(exons: Exons, before: int, after: int) -> Exons:
    edges = [edge for exon in exons for edge in exon]
    edges[0], edges[-1] = edges[0] - int(before), edges[-1] + int(after)
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def shifted(exons: Exons, by: int) -> Exons:
    return tuple((start + by, end + by) for start, end in exons)


def mutated(bases: Bases, rate: float, rng: Random) -> Bases:
    changed, size = bases.copy(), int(rate * len(bases))
    changed[rng.integers(0, len(bases), size)] ^= rng.integers(1, 4, size, np.uint8)
    return changed


def write_genome(path: Path, genome: Bases, rng: Random, divergence: float | None = None) -> None:
    """With a `divergence`, as a draft of a relative: in scaffolds, with gaps and small deletions."""
    scaffolds = [genome]
    if divergence is not None:
        genome = np.delete(
            mutated(genome, divergence, rng), rng.integers(0, len(genome), int(len(genome) * divergence / 15))
        )
        for start in rng.integers(0, len(genome), len(genome) // 9000):
            genome[start : start + int(rng.exponential(600))] = 4
        cuts = np.sort(rng.integers(0, len(genome), len(genome) // rng.integers(8000, 60_000)))
        scaffolds = [own for own in np.split(genome, cuts) if len(own) > 300 and rng.random() > 0.04]
    path.write_bytes(
        b"".join(b">s%d\n%b\n" % (number, LETTERS[own].tobytes()) for number, own in enumerate(scaffolds))
    )
