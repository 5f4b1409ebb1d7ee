"""Write made-up samples that test scale and the worst cases: genome.fa, reads_?.fq.gz and truth.fa.

    python benchmarks/generate.py KIND FOLDER [--pairs N] [--genes N]

mammal  150 kb of chromosome for each gene, with long introns, repeats, pseudogenes and duplications,
        and a third of the fragments from pre-mRNA. By default 3 Gb and 30 million pairs
large   genes with isoforms, pre-mRNA and an Alu-like repeat family, on thousands of scaffolds
deep    one locus that has every fragment, as rRNA or a mitochondrion may
tandem  a transcript that is mostly a tandem repeat
paths   a gene with 30 independent cassette exons, so 2^30 paths
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from isal import igzip
from numpy.typing import NDArray

READ_LENGTH = 100
ERROR_RATE = 0.003
PRE_MRNA = 0.05
BLOCK = 200_000
GENE_ROOM, CHROMOSOME_GENES = 150_000, 800
MAMMAL_PRE_MRNA = 1 / 3
"""Of all fragments."""
SILENT_GENES, PROCESSED_GENES, DUPLICATED = 0.3, 0.1, 0.03
"""Shares of the genes, and of the bases."""
DONOR, ACCEPTOR = "GTAAGT", "TTTTCTTTCCAG"
LETTERS = b"ACGT".ljust(256)

Bases = NDArray[np.uint8]
rng = np.random.default_rng(1)


@dataclass
class Organism:
    scaffolds: Iterable[Bases] = ()
    molecules: list[tuple[Bases, float, bool]] = field(default_factory=list)
    """Sequence, share of the fragments, and whether it is mature. Complete once `scaffolds` is used up."""


def random_bases(count: float) -> Bases:
    return rng.integers(0, 4, int(count), np.uint8)


def mutated(bases: Bases, rate: float) -> Bases:
    changed, places = bases.copy(), rng.integers(0, bases.size, rng.binomial(bases.size, rate))
    changed.reshape(-1)[places] ^= rng.integers(1, 4, len(places), np.uint8)
    return changed


def coded(letters: str) -> Bases:
    return np.array(list(map("ACGT".index, letters)), np.uint8)


def other_strand(bases: Bases) -> Bases:
    return 3 - bases[..., ::-1]


def unspliced(exons: list[Bases], filler: Callable[[], Bases]) -> Bases:
    donor, acceptor = coded("GT"), coded("AG")
    return np.concatenate([part for exon in exons for part in (donor, filler(), acceptor, exon)][3:])


def mammal(genes: int) -> Organism:
    organism = Organism()
    short, long = np.append(random_bases(280), np.zeros(20, np.uint8)), random_bases(6000)
    older = [random_bases(rng.integers(150, 600)) for _ in range(100)]
    # Each kind of copy, the share of the genome that is drawn for it, and its distance from the first copy.
    repeats = [
        *((family, 0.002, 0.2) for family in older),
        *((long[-size:], 0.012, rate) for size in (300, 900, 2000, 6000) for rate in (0.04, 0.08, 0.13, 0.2)),
        *((short, share, rate) for share, rate in ((0.03, 0.14), (0.06, 0.1), (0.015, 0.05), (0.001, 0.01))),
        *((np.tile(coded(unit), 36 // len(unit)), 0.002, 0.03) for unit in ("A", "CA", "AAT", "GATA")),
    ]

    def chromosomes() -> Iterator[Bases]:
        for first in range(0, genes, CHROMOSOME_GENES):
            count = min(CHROMOSOME_GENES, genes - first)
            chromosome = random_bases(count * GENE_ROOM)
            for family, share, rate in repeats:
                places = np.lib.stride_tricks.sliding_window_view(chromosome, len(family), writeable=True)
                for strand in family, other_strand(family):
                    starts = rng.integers(0, len(places), int(share * len(places) / len(family) / 2))
                    places[starts] = mutated(np.tile(strand, (len(starts), 1)), rate)
            organism.molecules += plant_genes(chromosome, count)
            yield chromosome

    organism.scaffolds = chromosomes()
    return organism


def plant_genes(chromosome: Bases, count: int) -> list[tuple[Bases, float, bool]]:
    """Writes them over the chromosome's own bases, which remain in the introns and the last exon's end."""
    sizes = [gene_parts() for _ in range(count)]
    spans = np.array([own.sum() for own in sizes])
    gaps = (rng.dirichlet(np.ones(count + 1)) * (len(chromosome) - spans.sum())).astype(int)
    starts = (gaps[:-1] + spans).cumsum() - spans
    mature, nascent, copies = [], [], []
    for start, span, parts in zip(starts, spans, sizes, strict=True):
        gene, ends = chromosome[start : start + span].copy(), parts.cumsum()
        exons = [gene[end - size : end] for size, end in zip(parts[::2], ends[::2], strict=True)]
        write_frame(exons)
        for begin, end in zip(ends[:-1:2], ends[1::2], strict=True):
            gene[begin : begin + len(DONOR)], gene[end - len(ACCEPTOR) : end] = coded(DONOR), coded(ACCEPTOR)
        chromosome[start : start + span] = gene if rng.random() < 0.5 else other_strand(gene)
        if rng.random() < PROCESSED_GENES:
            copies.append(np.concatenate(exons))
        if rng.random() >= SILENT_GENES:
            level = rng.lognormal(0, 1.8)
            mature += skipping_isoforms(exons, level)
            nascent.append((gene, level * span, False))
    for start in rng.integers(0, len(chromosome), int(DUPLICATED * len(chromosome) / 20_000)):
        copies.append(chromosome[start : start + 20_000])
    for gap, copy in zip(rng.permutation(count), copies, strict=False):
        if gaps[gap] > len(copy):
            start = starts[gap] - rng.integers(len(copy), gaps[gap])
            chromosome[start : start + len(copy)] = mutated(copy, rng.uniform(0.01, 0.1))
    odds = MAMMAL_PRE_MRNA / (1 - MAMMAL_PRE_MRNA)
    scale = odds * sum(share for _, share, _ in mature) / sum(share for _, share, _ in nascent)
    return mature + [(gene, scale * share, False) for gene, share, _ in nascent]


def gene_parts() -> NDArray[np.int64]:
    """The lengths of exons and introns in turn. Introns average 6 kb, and reach 250 kb."""
    parts = np.empty(2 * rng.integers(4, 17) - 1, np.int64)
    parts[::2] = 60 + rng.exponential(90, len(parts) // 2 + 1)
    parts[1::2] = rng.lognormal(7.5, 1.6, len(parts) // 2).clip(70, 250_000)
    parts[[0, -1]] += 100, 200 + int(rng.exponential(900))
    return parts


def write_frame(exons: list[Bases]) -> None:
    """An open reading frame from the first exon into the last."""
    spliced = np.concatenate(exons)
    codons = (len(spliced) - len(exons[-1])) // 3
    sense = np.setdiff1d(np.arange(64), [0b110000, 0b110010, 0b111000])
    frame = (rng.choice(sense, codons)[:, None] >> [4, 2, 0] & 3).reshape(-1)
    spliced[100 : 106 + len(frame)] = np.concatenate([coded("ATG"), frame, coded("TAA")])
    for exon, own in zip(exons, np.split(spliced, np.cumsum(list(map(len, exons[:-1])))), strict=True):
        exon[:] = own


def skipping_isoforms(exons: list[Bases], level: float) -> Iterator[tuple[Bases, float, bool]]:
    """The whole one, and up to two that skip an exon."""
    skips = [0, *rng.choice(np.arange(1, len(exons) - 1), rng.integers(3), replace=False)]
    for skip, share in zip(skips, rng.dirichlet(np.ones(len(skips))), strict=True):
        isoform = np.concatenate([exon for rank, exon in enumerate(exons) if not skip or rank != skip])
        yield isoform, level * share * len(isoform), True


def large(genes: int) -> Organism:
    scaffolds: list[Bases] = []
    organism, repeat, scaffold = Organism(scaffolds), random_bases(300), []

    def noncoding() -> Bases:
        parts = [random_bases(40 + rng.exponential(400))]
        while rng.random() < 0.35:
            parts += [mutated(repeat, 0.1), random_bases(40 + rng.exponential(400))]
        return np.concatenate(parts)

    for number in range(genes):
        exons = [random_bases(60 + rng.exponential(100)) for _ in range(rng.integers(4, 14))] + [noncoding()]
        gene, level = unspliced(exons, noncoding), rng.lognormal(0, 1.8)
        organism.molecules += skipping_isoforms(exons, level)
        organism.molecules.append((gene, level * PRE_MRNA * sum(map(len, exons)), False))
        scaffold += [gene if rng.random() < 0.5 else other_strand(gene), random_bases(1000), noncoding()]
        if number % 3 == 2 or number == genes - 1:
            scaffolds.append(np.concatenate(scaffold))
            scaffold = []
    return organism


def deep(_: int) -> Organism:
    locus = random_bases(5000)
    return Organism([np.concatenate([random_bases(2000), locus, random_bases(2000)])], [(locus, 1, True)])


def tandem(_: int) -> Organism:
    unit = random_bases(57)
    locus = np.concatenate([random_bases(500), *(mutated(unit, 0.02) for _ in range(300)), random_bases(500)])
    return Organism([np.concatenate([random_bases(2000), locus, random_bases(2000)])], [(locus, 1, True)])


def paths(_: int) -> Organism:
    exons = [random_bases(rng.integers(60, 150)) for _ in range(61)]
    isoforms = [
        [exon for rank, exon in enumerate(exons) if rank % 2 == 0 or rng.random() < 0.5] for _ in range(2000)
    ]
    molecules = [(np.concatenate(isoform), 1.0, True) for isoform in isoforms]
    return Organism([unspliced(exons, lambda: random_bases(300))], molecules)


def fastq(reads: Bases, first: int) -> bytes:
    """One block of records of equal length, built as a matrix."""
    qualities = np.full(reads.shape, ord("I"), np.uint8)
    errors = rng.integers(0, reads.size, int(ERROR_RATE * reads.size))
    reads.reshape(-1)[errors] ^= rng.integers(1, 4, len(errors), np.uint8)
    qualities.reshape(-1)[errors[::2]] = ord("+")
    names = (
        np.arange(first, first + len(reads))[:, None] // 10 ** np.arange(8, -1, -1) % 10 + ord("0")
    ).astype(np.uint8)
    letters = np.frombuffer(reads.tobytes().translate(LETTERS), np.uint8).reshape(reads.shape)
    columns = [b"@", names, b"\n", letters, b"\n+\n", qualities, b"\n"]
    return np.hstack(
        [
            np.tile(np.frombuffer(part, np.uint8), (len(reads), 1)) if isinstance(part, bytes) else part
            for part in columns
        ]
    ).tobytes()


def write(organism: Organism, pairs: int, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "genome.fa").open("wb") as genome:
        for number, scaffold in enumerate(organism.scaffolds):
            genome.write(b">scaffold_%d\n%s\n" % (number, scaffold.tobytes().translate(LETTERS)))
    pool = np.concatenate([bases for bases, _, _ in organism.molecules])
    sizes = np.array([len(bases) for bases, _, _ in organism.molecules])
    shares = np.array([share for _, share, _ in organism.molecules])
    counts, windows = (
        np.zeros(len(sizes), np.int64),
        np.lib.stride_tricks.sliding_window_view(pool, READ_LENGTH),
    )
    with ExitStack() as stack:
        files = [stack.enter_context(igzip.open(folder / f"reads_{mate}.fq.gz", "wb", 1)) for mate in (1, 2)]
        for first in range(0, pairs, BLOCK):
            chosen = rng.choice(len(sizes), min(BLOCK, pairs - first), p=shares / shares.sum())
            counts += np.bincount(chosen, minlength=len(sizes))
            lengths = np.clip(rng.normal(250, 50, len(chosen)).astype(int), READ_LENGTH, sizes[chosen])
            starts = (sizes.cumsum() - sizes)[chosen] + rng.integers(0, sizes[chosen] - lengths + 1)
            left, right = windows[starts], other_strand(windows[starts + lengths - READ_LENGTH])
            swap = (rng.random(len(chosen)) < 0.5)[:, None]
            for file, reads in zip(
                files, (np.where(swap, right, left), np.where(swap, left, right)), strict=True
            ):
                file.write(fastq(reads, first))
    with (folder / "truth.fa").open("w") as truth:
        for number, ((bases, _, mature), count) in enumerate(zip(organism.molecules, counts, strict=True)):
            if mature and count:
                coverage, letters = 2 * READ_LENGTH * count / len(bases), bases.tobytes().translate(LETTERS)
                truth.write(f">t{number} coverage={coverage:.2f}\n{letters.decode()}\n")


def main() -> None:
    kinds = {
        "mammal": (mammal, 30_000_000, 20_000),
        "large": (large, 15_000_000, 24_000),
        "deep": (deep, 2_000_000, 1),
        "tandem": (tandem, 500_000, 1),
        "paths": (paths, 500_000, 1),
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pairs", type=int)
    parser.add_argument("--genes", type=int)
    args = parser.parse_args()
    make, pairs, genes = kinds[args.kind]
    write(make(args.genes or genes), args.pairs or pairs, args.folder)


if __name__ == "__main__":
    main()
