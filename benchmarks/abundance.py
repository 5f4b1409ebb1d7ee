"""How well abundance.tsv ranks transcripts: python -m benchmarks.abundance RESULTS SAMPLE

SAMPLE is the folder of a simulated sample: reads_1.fq.gz, reads_2.fq.gz if paired, and truth.fa with
`fragments=` in its headers. RESULTS is what `spata assemble` made of it. Needs Salmon.
"""

import argparse
import csv
import re
import subprocess
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import dnaio
from scipy.stats import spearmanr

from spata.evaluate.align import Alignment, align

MATCHED_SHARE = 0.9
"""An exactly rebuilt transcript matches this share of both lengths..."""
LONGEST_INDEL = 9
"""...with no longer indel..."""
LONGEST_STRAY_END = 30
"""...and with no end at which both sequences go on, differently, for longer than this."""


def read_column(table: Path, column: str) -> dict[str, float]:
    with table.open(encoding="utf-8") as file:
        return {row["Name"]: float(row[column]) for row in csv.DictReader(file, delimiter="\t")}


def salmon_quant(transcripts: Path, reads: Sequence[Path], folder: Path, threads: int = 1) -> Path:
    """Returns quant.sf."""
    inputs = ["-1", reads[0], "-2", reads[1]] if len(reads) == 2 else ["-r", reads[0]]
    for command in (
        ["index", "--keepDuplicates", "-t", transcripts],
        ["quant", "-l", "A", *inputs, "-o", folder / "quant"],
    ):
        arguments = ["salmon", "--no-version-check", *command, "-i", folder / "index", "-p", threads]
        subprocess.run(list(map(str, arguments)), check=True, capture_output=True)
    return folder / "quant" / "quant.sf"


def correlation(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """Spearman's, over the names in `theirs`."""
    return float(spearmanr([ours[name] for name in theirs], list(theirs.values())).statistic)


def true_counts(transcripts: Path, truth: Path, threads: int = 1) -> dict[str, float]:
    """The true fragments of each exactly rebuilt transcript, by our name. Best matches pair off first."""
    with dnaio.open(transcripts) as our_file, dnaio.open(truth) as true_file:
        ours, true = list(our_file), list(true_file)
    candidates = []
    for alignment in align([each.sequence for each in ours], [each.sequence for each in true], threads):
        contig, reference = alignment.contig.number, alignment.reference.number
        share = alignment.matches / max(len(ours[contig]), len(true[reference]))
        if share >= MATCHED_SHARE and _is_same_isoform(alignment, len(ours[contig]), len(true[reference])):
            candidates.append((share, contig, reference))
    counts: dict[str, float] = {}
    taken = set()
    for _, contig, reference in sorted(candidates, reverse=True):
        if ours[contig].id not in counts and reference not in taken:
            taken.add(reference)
            counts[ours[contig].id] = float(re.findall(r"fragments=(\S+)", true[reference].name)[0])
    return counts


def _is_same_isoform(alignment: Alignment, contig_length: int, true_length: int) -> bool:
    contig, true = alignment.contig.aligned, alignment.reference.aligned
    indels = [right[0] - left[1] for spans in (contig, true) for left, right in pairwise(sorted(spans))]
    our_ends = [min(contig)[0], contig_length - max(contig)[1]][:: alignment.strand]
    true_ends = true[0][0], true_length - true[-1][1]
    return max(indels, default=0) <= LONGEST_INDEL and max(map(min, our_ends, true_ends)) <= LONGEST_STRAY_END


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("sample", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    transcripts, table = arguments.results / "transcripts.fa", arguments.results / "abundance.tsv"
    with TemporaryDirectory() as folder:
        reads = sorted(arguments.sample.glob("reads_[12].fq.gz"))
        salmon = read_column(salmon_quant(transcripts, reads, Path(folder), arguments.threads), "TPM")
    true = true_counts(transcripts, arguments.sample / "truth.fa", arguments.threads)
    for label, column, theirs in (
        ("TPM against Salmon's", "TPM", salmon),
        ("Counts against the truth", "NumReads", true),
    ):
        spearman = correlation(read_column(table, column), theirs)
        print(f"{label}: Spearman {spearman:.3f} over {len(theirs):,} transcripts")


if __name__ == "__main__":
    main()
