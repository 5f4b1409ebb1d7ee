"""A small made-up data set with known transcripts, for trying SPATA out and for its tests."""

import gzip
import random
from dataclasses import dataclass
from pathlib import Path

READ_LENGTH = 100
FRAGMENT_MEAN, FRAGMENT_SD = 250, 40
ERROR_RATE = 0.002
CHROMOSOMES = 2

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_CODONS = [
    a + b + c for a in "ACGT" for b in "ACGT" for c in "ACGT" if a + b + c not in ("TAA", "TAG", "TGA")
]


@dataclass(frozen=True)
class Sample:
    genome: Path
    reads_1: Path
    reads_2: Path
    """Unstranded pairs, as gzipped FASTQ."""
    annotation: Path
    transcripts: Path
    """What an assembler should find."""


@dataclass(frozen=True)
class _Isoform:
    gene: str
    name: str
    chromosome: str
    strand: str
    exons: list[tuple[int, int]]
    sequence: str
    coverage: int


def write_sample(folder: Path, *, seed: int = 1, genes: int = 12) -> Sample:
    """The same arguments give the same files. Genes have one to three isoforms that skip exons."""
    rng = random.Random(seed)
    genome = {f"chr{number + 1}": _bases(rng, 1000) for number in range(CHROMOSOMES)}
    isoforms = []
    for number in range(genes):
        isoforms += _add_gene(rng, genome, number)
    folder.mkdir(parents=True, exist_ok=True)
    names = "genome.fa", "reads_1.fq.gz", "reads_2.fq.gz", "annotation.gtf", "true_transcripts.fa"
    sample = Sample(*(folder / name for name in names))
    sample.genome.write_text("".join(f">{name}\n{bases}\n" for name, bases in genome.items()))
    sample.transcripts.write_text("".join(f">{isoform.name}\n{isoform.sequence}\n" for isoform in isoforms))
    sample.annotation.write_text(
        "".join(
            f"{isoform.chromosome}\tsample\texon\t{start + 1}\t{end}\t.\t{isoform.strand}\t.\t"
            f'gene_id "{isoform.gene}"; transcript_id "{isoform.name}"; gene_name "{isoform.gene}";\n'
            for isoform in isoforms
            for start, end in isoform.exons
        )
    )
    fragments = [fragment for isoform in isoforms for fragment in _shear(rng, isoform)]
    rng.shuffle(fragments)
    for path, mates in (sample.reads_1, fragments), (sample.reads_2, map(_reverse_complement, fragments)):
        records = (_record(rng, number, mate[:READ_LENGTH]) for number, mate in enumerate(mates, 1))
        path.write_bytes(gzip.compress("".join(records).encode(), 1, mtime=0))
    return sample


def _add_gene(rng: random.Random, genome: dict[str, str], number: int) -> list[_Isoform]:
    """Append a gene to a chromosome."""
    chromosome, strand = list(genome)[number % CHROMOSOMES], rng.choice("+-")
    gene, exons = "", []
    for _ in range(rng.randint(5, 8)):
        gene += f"GT{_bases(rng, rng.randint(100, 800))}AG" if gene else ""
        exon = "".join(rng.choices(_CODONS, k=rng.randint(35, 90)))
        exons.append((len(gene), len(gene) + len(exon)))
        gene += exon
    origin, coverage, isoforms = len(genome[chromosome]), rng.randint(40, 90), []
    genome[chromosome] += (gene if strand == "+" else _reverse_complement(gene)) + _bases(rng, 2000)
    skipped = rng.randint(1, len(exons) - 3)
    for isoform, skip in enumerate([None, skipped, skipped + 1][: number % 3 + 1], 1):
        own = [exon for rank, exon in enumerate(exons) if rank != skip]
        sequence = "".join(gene[start:end] for start, end in own)
        if strand == "-":
            own = [(len(gene) - end, len(gene) - start) for start, end in reversed(own)]
        placed = [(origin + start, origin + end) for start, end in own]
        name = f"gene{number + 1}"
        isoforms.append(
            _Isoform(name, f"{name}.{isoform}", chromosome, strand, placed, sequence, coverage // isoform)
        )
    return isoforms


def _shear(rng: random.Random, isoform: _Isoform) -> list[str]:
    fragments, size = [], len(isoform.sequence)
    for _ in range(isoform.coverage * size // (2 * READ_LENGTH)):
        length = max(READ_LENGTH, round(rng.gauss(FRAGMENT_MEAN, FRAGMENT_SD)))
        start = rng.randint(READ_LENGTH - length, size - READ_LENGTH)
        fragment = isoform.sequence[max(start, 0) : start + length]
        fragments.append(fragment if rng.random() < 0.5 else _reverse_complement(fragment))
    return fragments


def _record(rng: random.Random, number: int, read: str) -> str:
    bases, qualities = list(read), ["I"] * len(read)
    at = int(rng.expovariate(ERROR_RATE))
    while at < len(read):
        bases[at], qualities[at] = rng.choice("ACGT".replace(read[at], "")), "+"
        at += 1 + int(rng.expovariate(ERROR_RATE))
    return f"@read{number}\n{''.join(bases)}\n+\n{''.join(qualities)}\n"


def _bases(rng: random.Random, count: int) -> str:
    return "".join(rng.choices("ACGT", k=count))


def _reverse_complement(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]
