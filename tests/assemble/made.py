"""Made-up genes and reads, and the transcripts that the whole pipeline finds in them."""

import json
import random
from dataclasses import dataclass

from spata import pipeline
from spata.inputs import Library, Options, Source
from tests.drawn import random_bases, reverse_complement, write_fasta

CODONS = ["GCA", "CTG", "GAA", "ACC", "GGT", "ATC", "AAG", "TTC", "ATA", "GTT", "ACT", "AGC", "TTA", "CTA"]
CODONS += ["TAC", "CAG"]


def gene(*exons, intron=300, seed=""):
    """The exons with GT-AG introns between them."""
    introns = [
        f"GTAAGT{random_bases(intron - 24, f'{seed}{n}')}TTTTCTTTTCTTTTGCAG" for n in range(len(exons))
    ]
    return "".join(part for pair in zip(introns, exons, strict=True) for part in pair)[intron:]


def padded(*parts):
    return random_bases(500, "left") + "".join(parts) + random_bases(500, "right")


def coding(length, seed):
    """Codons without a stop. The other five frames have many."""
    rng = random.Random(seed)
    return "".join(rng.choices(CODONS, k=length // 3))


def mutated(sequence, rate, seed=0):
    rng = random.Random(seed)
    return "".join(rng.choice("ACGT".replace(b, "")) if rng.random() < rate else b for b in sequence)


def tiled(sequence, coverage, *, read=100, size=250):
    """Evenly spaced pairs, as (left, right) on the sequence's strand."""
    count = max(2, round(coverage * (len(sequence) + size - 2 * read) / (2 * read)))
    starts = (read - size + (len(sequence) + size - 2 * read) * n // (count - 1) for n in range(count))
    fragments = (sequence[max(start, 0) : start + size] for start in starts)
    return [(fragment[:read], fragment[-read:]) for fragment in fragments]


def write_library(folder, pairs, *, sense=0, paired=True, name="reads", **fields):
    """`sense` is 1 for a forward library, -1 for a reverse one, or 0."""
    rng = random.Random(0)
    pairs = [(left, reverse_complement(right))[:: sense or rng.choice((1, -1))] for left, right in pairs]
    rng.shuffle(pairs)
    files = [
        write_fasta(folder / f"{name}_{mate + 1}.fa", {n: pair[mate] for n, pair in enumerate(pairs)})
        for mate in range(1 + paired)
    ]
    return Library(*((Source.at(path),) for path in files), **fields)


@dataclass
class Result:
    summary: dict
    loci: list
    records: list
    """The transcripts of graphs.json, each with its `sequence`."""

    @property
    def transcripts(self):
        return sorted(record["sequence"] for record in self.records if not record["partial"])

    @property
    def partial(self):
        return [record["sequence"] for record in self.records if record["partial"]]

    def confidence(self, sequence):
        """Of this sequence, on either strand; 0 if it is not reported."""
        strands = sequence, reverse_complement(sequence)
        return max((own["confidence"] for own in self.records if own["sequence"] in strands), default=0)

    def are(self, *expected, slack=0):
        """Are the transcripts these, on either strand, to within `slack` bases at their ends?"""
        strands = [(own.upper(), reverse_complement(own.upper())) for own in self.transcripts]
        return len(strands) == len(expected) and all(
            any(
                true[slack : len(true) - slack] in strand and len(strand) <= len(true) + 2 * slack
                for both in strands
                for strand in both
            )
            for true in expected
        )


def run(folder, reads, genome=None, annotation=None, long_reads=(), **options):
    """`reads` are pairs or libraries; `genome` is a sequence or a list of scaffolds."""
    libraries = reads if isinstance(reads[0], Library) else [write_library(folder, reads)]
    if genome:
        scaffolds = [genome] if isinstance(genome, str) else genome
        genome = Source.at(
            write_fasta(folder / "genome.fa", {f"s{n}": own for n, own in enumerate(scaffolds)})
        )
    out = folder / "out"
    summary = pipeline.assemble(
        libraries,
        out,
        genome=genome,
        annotation=annotation,
        options=Options(**options),
        long_reads=long_reads,
    )
    loci = json.loads((out / "graphs.json").read_bytes())["loci"]
    records = [
        record | {"sequence": "".join(locus["vertices"][vertex]["sequence"] for vertex in record["path"])}
        for locus in loci
        for record in locus["transcripts"]
    ]
    return Result(summary, loci, records)
