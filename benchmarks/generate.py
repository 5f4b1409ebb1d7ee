"""Write made-up samples that test scale and the worst cases: genome.fa, reads_?.fq.gz and truth.fa.

    python benchmarks/generate.py KIND FOLDER [--pairs N] [--genes N]

large   genes with isoforms, pre-mRNA and an Alu-like repeat family, on thousands of scaffolds
deep    one locus that has every fragment, as rRNA or a mitochondrion may
tandem  a transcript that is mostly a tandem repeat
paths   a gene with 30 independent cassette exons, so 2^30 paths
"""

import argparse
from collections.abc import Callable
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
LETTERS = np.frombuffer(b"ACGT", np.uint8)

Bases = NDArray[np.uint8]
rng = np.random.default_rng(1)


@dataclass
class Organism:
    scaffolds: list[Bases] = field(default_factory=list)
    molecules: list[tuple[Bases, float, bool]] = field(default_factory=list)
    """Sequence, share of the fragments, and whether it is mature."""


def random_bases(count: float) -> Bases:
    return rng.integers(0, 4, int(count), np.uint8)


def mutated(bases: Bases, rate: float) -> Bases:
    return (bases + (rng.random(len(bases)) < rate) * rng.integers(1, 4, len(bases), np.uint8)) & 3


def unspliced(exons: list[Bases], filler: Callable[[], Bases]) -> Bases:
    donor, acceptor = np.array([2, 3], np.uint8), np.array([0, 2], np.uint8)
    return np.concatenate([part for exon in exons for part in (donor, filler(), acceptor, exon)][3:])


def large(genes: int) -> Organism:
    organism, repeat, scaffold = Organism(), random_bases(300), []

    def noncoding() -> Bases:
        parts = [random_bases(40 + rng.exponential(400))]
        while rng.random() < 0.35:
            parts += [mutated(repeat, 0.1), random_bases(40 + rng.exponential(400))]
        return np.concatenate(parts)

    for number in range(genes):
        exons = [random_bases(60 + rng.exponential(100)) for _ in range(rng.integers(4, 14))] + [noncoding()]
        gene, level = unspliced(exons, noncoding), rng.lognormal(0, 1.8)
        skips = [0, *rng.choice(np.arange(1, len(exons) - 1), rng.integers(3), replace=False)]
        for skip, share in zip(skips, rng.dirichlet(np.ones(len(skips))), strict=True):
            isoform = np.concatenate([exon for rank, exon in enumerate(exons) if not skip or rank != skip])
            organism.molecules.append((isoform, level * share * len(isoform), True))
        organism.molecules.append((gene, level * PRE_MRNA * sum(map(len, exons)), False))
        scaffold += [gene if rng.random() < 0.5 else 3 - gene[::-1], random_bases(1000), noncoding()]
        if number % 3 == 2 or number == genes - 1:
            organism.scaffolds.append(np.concatenate(scaffold))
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
    columns = [b"@", names, b"\n", LETTERS[reads], b"\n+\n", qualities, b"\n"]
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
            genome.write(b">scaffold_%d\n%s\n" % (number, LETTERS[scaffold].tobytes()))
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
            left, right = windows[starts], 3 - windows[starts + lengths - READ_LENGTH][:, ::-1]
            swap = (rng.random(len(chosen)) < 0.5)[:, None]
            for file, reads in zip(
                files, (np.where(swap, right, left), np.where(swap, left, right)), strict=True
            ):
                file.write(fastq(reads, first))
    with (folder / "truth.fa").open("w") as truth:
        for number, ((bases, _, mature), count) in enumerate(zip(organism.molecules, counts, strict=True)):
            if mature and count:
                coverage = 2 * READ_LENGTH * count / len(bases)
                truth.write(f">t{number} coverage={coverage:.2f}\n{LETTERS[bases].tobytes().decode()}\n")


def main() -> None:
    kinds = {
        "large": (large, 15_000_000),
        "deep": (deep, 2_000_000),
        "tandem": (tandem, 500_000),
        "paths": (paths, 500_000),
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pairs", type=int)
    parser.add_argument("--genes", type=int, default=24_000)
    args = parser.parse_args()
    make, pairs = kinds[args.kind]
    write(make(args.genes), args.pairs or pairs, args.folder)


if __name__ == "__main__":
    main()
