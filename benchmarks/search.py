"""How long a search by protein takes among many transcripts, and whether it finds a half-identical one."""

import argparse
import resource
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from spata.search.proteins import find_protein
from tests.search.sequences import coding_sequence, half_changed, protein

TRANSCRIPT_BASES = 2000
QUERY_LENGTHS = 60, 400, 3000
QUERIES = 5


def write_transcripts(path: Path, count: int, wanted: list[str]) -> None:
    """Locus n codes for `wanted[n]`, and the rest are random."""
    chance, letters = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)
    with path.open("w") as file:
        for number in range(count):
            bases = chance.choice(letters, TRANSCRIPT_BASES).tobytes().decode()
            coding = coding_sequence(wanted[number]) if number < len(wanted) else ""
            file.write(f">SPATA_c{number}_g1_i1\n{coding}{bases[len(coding) :]}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transcripts", type=int, default=100_000)
    wanted = [protein(length, f"{length} {seed}") for length in QUERY_LENGTHS for seed in range(QUERIES)]
    with tempfile.TemporaryDirectory() as folder:
        fasta = Path(folder, "transcripts.fa")
        write_transcripts(fasta, parser.parse_args().transcripts, wanted)
        for first in range(0, len(wanted), QUERIES):
            seconds, found = [], 0
            for number in range(first, first + QUERIES):
                started = time.process_time()
                matches = find_protein(half_changed(wanted[number], number), [fasta], 1)
                seconds.append(time.process_time() - started)
                found += [match.transcript for match in matches[:1]] == [f"SPATA_c{number}_g1_i1"]
            median = statistics.median(seconds)
            print(
                f"{len(wanted[first])} residues: {found} of {QUERIES} found, median {median:.1f} CPU seconds"
            )
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000} MB")


if __name__ == "__main__":
    main()
