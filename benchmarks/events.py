"""Recall and precision of events.tsv on planted events: python -m benchmarks.events"""

import argparse
import csv
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.planted import KINDS, Planted, simulate
from spata.inputs import Library, Source
from spata.pipeline import assemble

SLIDE = 10
"""Repeated bases let an indel or a join be written a little to either side. Splice sites must be exact."""

Row = dict[str, str]


@dataclass
class Score:
    found: list[tuple[Planted, Row]] = field(default_factory=list)
    missed: list[Planted] = field(default_factory=list)
    false: list[Row] = field(default_factory=list)


def run(folder: Path, seed: int, each: int, threads: int = 1) -> Score:
    simulation = simulate(seed, each)
    genome, reads_1, reads_2 = (Source.at(folder / name) for name in ("genome.fa", "1.fq", "2.fq"))
    simulation.write_genome(genome.path)
    simulation.write_reads(reads_1.path, reads_2.path)
    assemble([Library((reads_1,), (reads_2,))], folder / "out", genome=genome, threads=threads)
    with (folder / "out" / "events.tsv").open(encoding="utf-8") as file:
        score = Score(false=list(csv.DictReader(file, delimiter="\t")))
    for planted in simulation.events:
        if row := next((row for row in score.false if _is_match(planted, row)), None):
            score.false.remove(row)
            score.found.append((planted, row))
        else:
            score.missed.append(planted)
    return score


def _is_match(planted: Planted, row: Row) -> bool:
    if (row["kind"], row["reference"]) != (planted.kind, planted.reference):
        return False
    start, end = int(row["start"]) - 1, int(row["end"])
    if planted.kind in ("insertion", "deletion", "join"):
        return abs(start - planted.start) <= SLIDE and int(row["length"]) == planted.length
    if planted.kind in ("alternative_first_exon", "alternative_last_exon"):
        # Only the splice site is sharp: reads thin out towards the end of a transcript.
        spliced_at_end = (planted.kind == "alternative_first_exon") == (row["strand"] == "+")
        return end == planted.end if spliced_at_end else start == planted.start
    return (start, end) == (planted.start, planted.end)


def _print_table(score: Score) -> None:
    print(f"{'kind':26}{'planted':>8}{'recall':>8}{'precision':>11}{'median inclusion error':>24}")
    for kind in *KINDS, "all":
        found = [(planted, row) for planted, row in score.found if kind in (planted.kind, "all")]
        total = len(found) + sum(kind in (planted.kind, "all") for planted in score.missed)
        reported = len(found) + sum(kind in (row["kind"], "all") for row in score.false)
        errors = [abs(planted.inclusion - float(row["inclusion"] or 0)) for planted, row in found]
        print(
            f"{kind:26}{total:8}{len(found) / total:8.1%}{len(found) / max(reported, 1):11.1%}"
            f"{median(errors or [float('nan')]):24.3f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", type=int, default=50, help="events of each kind")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--keep", type=Path, help="keep the sample and results in this folder, and list mistakes"
    )
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        score = run(folder, arguments.seed, arguments.each, arguments.threads)
    if arguments.keep:
        for planted in score.missed:
            print("missed", *planted)
        for row in score.false:
            print("false", *(row[key] for key in ("kind", "reference", "start", "end", "length", "id")))
    _print_table(score)


if __name__ == "__main__":
    main()
