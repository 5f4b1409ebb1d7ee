"""The IsoTree paper's simulation: python -m benchmarks.isotree_setting GENOME ANNOTATION

100 isoforms of 41 genes give 100,000 pairs, which are assembled without a genome and scored by that paper's
recall and precision at 95% of length. Needs art_illumina.
"""

import argparse
import random
import subprocess
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

from spata.annotation import read_annotation
from spata.evaluate import evaluate
from spata.inputs import Library, Method, Options, Source
from spata.localize.index import default_cache, index_genome
from spata.pipeline import assemble
from spata.sequence import decode, reverse_complement

GENES, ISOFORMS, PAIRS = 41, 100, 100_000
MIN_LENGTH = 300
"""Of an isoform, so that it is longer than a typical fragment."""
EXPRESSION_SIGMA = 1.3
"""Log-normal. It puts about a tenth of the isoforms under 1,000 FPKM; the paper has 12 there."""
FRAGMENT_MEAN, FRAGMENT_SD, MIN_FRAGMENT = 250, 50, 150
SETTINGS = [(100, 20), (50, 20), (75, 20), (150, 20), (100, 15), (100, 25), (100, 30)]
"""Read length and k. The first is the paper's headline."""

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def read_genes(genome: Source, annotation: Source) -> list[dict[str, str]]:
    """Each gene's spliced isoforms by name, one for each chain of introns."""
    index = index_genome(genome, default_cache())
    genes: dict[str, dict[str, str]] = defaultdict(dict)
    chains: set[tuple[tuple[int, int], ...]] = {()}
    for transcript in read_annotation(annotation, index).transcripts_overlapping(0, len(index.bases)):
        codes = b"".join(index.bases[start:end].tobytes() for start, end in transcript.exons)
        sequence = decode(reverse_complement(codes) if transcript.strand < 0 else codes)
        chain = tuple(transcript.introns)
        if len(sequence) >= MIN_LENGTH and "N" not in sequence and chain not in chains:
            chains.add(chain)
            genes[transcript.gene_name][transcript.name] = sequence
    return [genes[name] for name in sorted(genes)]


def choose_isoforms(genes: list[dict[str, str]], rng: random.Random) -> dict[str, str]:
    """Random genes, one random isoform of each, and the rest at random from all their other isoforms."""
    if sum(sorted(map(len, genes))[-GENES:]) < ISOFORMS or len(genes) < GENES:
        raise SystemExit(f"The annotation has no {GENES} genes with {ISOFORMS} spliced isoforms.")
    while sum(map(len, chosen := rng.sample(genes, GENES))) < ISOFORMS:
        pass
    isoforms = dict(rng.choice(sorted(gene.items())) for gene in chosen)
    others = [isoform for gene in chosen for isoform in sorted(gene.items()) if isoform[0] not in isoforms]
    return isoforms | dict(rng.sample(others, ISOFORMS - GENES))


def shear(isoforms: dict[str, str], rng: random.Random) -> list[str]:
    """Unstranded fragments. Molecules break at random, so some fragments end where the molecule does."""
    sequences, fragments = list(isoforms.values()), []
    masses = [rng.lognormvariate(0, EXPRESSION_SIGMA) * len(sequence) for sequence in sequences]
    for sequence in rng.choices(sequences, masses, k=PAIRS):
        fragment = ""
        while len(fragment) < MIN_FRAGMENT:
            length = round(rng.gauss(FRAGMENT_MEAN, FRAGMENT_SD))
            start = rng.randrange(-length, len(sequence))
            fragment = sequence[max(start, 0) : max(start + length, 0)]
        fragments.append(fragment if rng.random() < 0.5 else fragment.translate(_COMPLEMENT)[::-1])
    return fragments


def sequence_ends(fragments: list[str], length: int, seed: int, folder: Path) -> Library:
    """Read both ends of each fragment, with ART's HiSeq 2500 errors."""
    amplicons, prefix = folder / "fragments.fa", folder / f"reads_{length}_"
    amplicons.write_text("".join(f">f{number}\n{bases}\n" for number, bases in enumerate(fragments)))
    options = f"-ss HS25 -amp -p -na -q -c 1 -l {length} -rs {seed}".split()
    subprocess.run(["art_illumina", *options, "-i", amplicons, "-o", prefix], check=True, capture_output=True)
    return Library((Source.at(f"{prefix}1.fq"),), (Source.at(f"{prefix}2.fq"),))


def run(arguments: argparse.Namespace, folder: Path) -> None:
    genome, rng = Source.at(arguments.genome), random.Random(arguments.seed)
    isoforms = choose_isoforms(read_genes(genome, Source.at(arguments.annotation)), rng)
    truth = Source.at(folder / "truth.fa")
    truth.path.write_text("".join(f">{name}\n{bases}\n" for name, bases in isoforms.items()))
    fragments, libraries = shear(isoforms, rng), {}
    print(f"{'read length':>11}{'k':>4}  {'method':12}{'contigs':>8}{'recall':>8}{'precision':>11}")
    for length, k in SETTINGS if arguments.all else SETTINGS[:1]:
        if length not in libraries:
            libraries[length] = sequence_ends(fragments, length, arguments.seed, folder)
        for method in arguments.methods:
            out, reference = folder / f"{method}_{length}_{k}", genome if arguments.with_genome else None
            assemble([libraries[length]], out, genome=reference, options=Options(method=method, k=k))
            score = evaluate(Source.at(out / "transcripts.fa"), truth).isotree[0]
            print(
                f"{length:11}{k:4}  {method:12}{score.precision.total:8}"
                f"{score.recall.share:8.2f}{score.precision.share or 0:11.2f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genome", type=Path)
    parser.add_argument("annotation", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--methods", nargs="+", choices=get_args(Method), default=["isotree", "phased"])
    parser.add_argument("--all", action="store_true", help="also reads of 50, 75 and 150, and k of 15 to 30")
    parser.add_argument("--with-genome", action="store_true", help="give the assembler the genome")
    parser.add_argument("--keep", type=Path, help="a new folder for the sample and the results")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True)
        run(arguments, arguments.keep)
    else:
        with TemporaryDirectory() as folder:
            run(arguments, Path(folder))


if __name__ == "__main__":
    main()
