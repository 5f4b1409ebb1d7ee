"""The share of spliced, exactly rebuilt transcripts that are on the sense strand.

    python benchmarks/sense.py transcripts.fa truth.fa

A truth record is sense, and says `exons=` in its header. Rebuilt means 90% of both lengths, in one
alignment with no gap over 9 bases.
"""

import re
import sys

import dnaio
import mappy

MIN_MATCH, MAX_GAP = 0.9, 9


def main() -> None:
    transcripts, truth = sys.argv[1:]
    with dnaio.open(truth) as records:
        spliced = {record.id for record in records if not re.search(r"exons=1\b", record.name)}
    aligner, strands = mappy.Aligner(truth, best_n=50), []
    with dnaio.open(transcripts) as records:
        for record in records:
            hits = [
                hit
                for hit in aligner.map(record.sequence)
                if hit.ctg in spliced
                and hit.mlen >= MIN_MATCH * max(len(record), hit.ctg_len)
                and all(length <= MAX_GAP for length, kind in hit.cigar if kind)
            ]
            strands += [hit.strand for hit in hits[:1]]
    print(f"{strands.count(1)} of {len(strands)} are sense ({strands.count(1) / len(strands):.1%})")


if __name__ == "__main__":
    main()
