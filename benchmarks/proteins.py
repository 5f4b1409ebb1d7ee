"""Scores the coding parts, and the search among known proteins.

python -m benchmarks.proteins transdecoder RESULTS PEP TRUTH
    PEP is TransDecoder's, of RESULTS/transcripts.fa. TRUTH has the true transcripts, on their sense strands.
python -m benchmarks.proteins search PROTEINS
    Looks for changed copies of a FASTA file's own proteins.
"""

import argparse
import random
import re
import time
from collections import Counter
from itertools import islice
from pathlib import Path

import dnaio
import mappy

from spata.inputs import Source
from spata.proteins.known import read_proteins
from spata.proteins.search import ProteinSearch

IDENTITIES = 0.9, 0.7, 0.5, 0.4
INDELS_PER_CHANGE = 0.04


def against_transdecoder(results: Path, theirs: Path, truth: Path) -> Counter[str]:
    """What became of each of TransDecoder's complete proteins."""
    with dnaio.open(results / "transcripts.fa") as file:
        sequences = {each.id: each.sequence for each in file}
    aligner = mappy.Aligner(str(truth), preset="map-ont")
    with dnaio.open(results / "cds.fna") as file:
        ours = {each.id: tuple(map(int, re.findall(r"cds=(\d+)-(\d+)", each.name)[0])) for each in file}
    outcomes: Counter[str] = Counter()
    for name, first, last, strand in re.findall(
        r"type:complete .* (\S+):(\d+)-(\d+)\((.)\)", theirs.read_text()
    ):
        start, end = ours.get(name, (0, 0))
        if strand == "-":
            is_sense = any(hit.strand > 0 for hit in islice(aligner.map(sequences[name]), 1))
            outcomes[f"on the other strand, and {'ours' if is_sense else 'theirs'} is the true one"] += 1
        elif end != int(last):
            outcomes["another frame" if end else "none of ours"] += 1
        elif start == int(first):
            outcomes["the same protein"] += 1
        else:
            outcomes[
                f"the same frame and stop, and ours starts {'earlier' if start < int(first) else 'later'}"
            ] += 1
    return outcomes


def changed(protein: str, identity: float, chance: random.Random) -> str:
    """Changes fall evenly and at random, which is harder to find than a relative's protein as distant."""
    residues = []
    for residue in protein:
        if chance.random() < identity:
            residues.append(residue)
        else:
            count = chance.choice([0, 2]) if chance.random() < INDELS_PER_CHANGE else 1
            residues += chance.sample("ACDEFGHIKLMNPQRSTVWY".replace(residue, ""), count)
    return "".join(residues)


def measure_search(proteins: Path, queries: int) -> None:
    began = time.process_time()
    search = ProteinSearch(read_proteins(Source.at(proteins)))
    print(f"{len(search.known):,} proteins are read and indexed in {time.process_time() - began:.1f} CPU s")
    chance = random.Random(1)
    long_enough = [each for each in search.known if len(each.residues) >= 100]
    for identity in IDENTITIES:
        chosen = chance.sample(long_enough, min(queries, len(long_enough)))
        copies = [changed(each.residues, identity, chance) for each in chosen]
        began = time.process_time()
        matches = search.best_matches(copies)
        each = 1000 * (time.process_time() - began) / len(chosen)
        own = sum(
            match is not None and match.id == known.id for match, known in zip(matches, chosen, strict=True)
        )
        print(
            f"{identity:.0%} identical: {sum(map(bool, matches)) / len(chosen):.1%} match, "
            f"{own / len(chosen):.1%} their own source; {each:.1f} CPU ms each"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    agreement, search = commands.add_parser("transdecoder"), commands.add_parser("search")
    agreement.add_argument("results", type=Path)
    agreement.add_argument("pep", type=Path)
    agreement.add_argument("truth", type=Path)
    search.add_argument("proteins", type=Path)
    search.add_argument("--queries", type=int, default=500)
    arguments = parser.parse_args()
    if arguments.command == "search":
        measure_search(arguments.proteins, arguments.queries)
        return
    outcomes = against_transdecoder(arguments.results, arguments.pep, arguments.truth)
    for outcome, count in outcomes.most_common():
        print(f"{count:6,} {count / outcomes.total():6.1%}  {outcome}")


if __name__ == "__main__":
    main()
