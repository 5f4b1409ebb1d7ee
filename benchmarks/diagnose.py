"""Say which step lost each true transcript, and what kind of mistake each false one is.

    python -m benchmarks.diagnose READS_1 [READS_2] [--genome GENOME] --truth TRUTH.fa
    python -m benchmarks.diagnose READS_1 [READS_2] [--genome GENOME] --annotation GENES.gtf COMPLETE_GENOME

For simulated reads, a truth record whose header has `coverage=` below 5 is not expected, but may be matched.
For real ones, an annotated intron chain is expected if some read crosses each of its junctions.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import dnaio
import numpy as np
from numpy.typing import NDArray

from benchmarks.training.examples import localize
from benchmarks.training.labels import MIN_MATCH, Annotated, K, Label, Truth, among, words
from benchmarks.training.scoring import WANTED_COVERAGE
from spata.assemble.graph._thread import Threader
from spata.assemble.isoforms.proposals import Proposals, propose
from spata.assemble.judgement.judging import judge
from spata.assemble.judgement.selection import select
from spata.assemble.route import build_graphs
from spata.inputs import Library, Source
from spata.pipeline.plan import BinStore, Plan
from spata.reads.chunk import UNKNOWN, Chunk
from spata.reads.reader import Reader
from spata.sequence import decode, encode, reverse_complement

PROBE = 60
"""A transcript that is no path is looked for in windows of this many bases."""
OVERHANG = 12
"""Bases of its first and last exon that stand for an annotated chain's ends."""


@dataclass
class Expected:
    key: object
    """As in `Label.matches`."""
    name: str
    sequence: bytes
    least_match: float


class Graphs:
    """All of a job's, to look sequences up in."""

    def __init__(self, graphs: list[tuple[int, Proposals]]) -> None:
        sequences, edges, self.bins = [], [], []
        for number, own in graphs:
            edges += [
                (len(sequences) + link.source, len(sequences) + link.target) for link in own.graph.links
            ]
            sequences += [piece.sequence for piece in own.graph.pieces]
            self.bins += [number] * len(own.graph.pieces)
        starts, bases = np.cumsum([0, *map(len, sequences)]), np.frombuffer(b"".join(sequences), np.uint8)
        self.threader = Threader(bases, starts, np.array(edges, np.int32).reshape(-1, 2))

    def bin_of(self, sequence: bytes, least_match: float = 0) -> int | None:
        for found in map(self.threader.find, (sequence, reverse_complement(sequence))):
            if found and found[4] - found[3] >= least_match * len(sequence):
                return self.bins[found[0][0]]
        return None


class Words:
    """Those that some read has, on either strand."""

    def __init__(self, chunks: Iterable[Chunk]) -> None:
        found = [np.unique(self._canonical(chunk.bases)) for chunk in chunks if len(chunk.bases) >= K]
        self._seen = np.unique(np.concatenate(found))

    @staticmethod
    def _canonical(bases: NDArray[np.uint8]) -> NDArray[np.uint32]:
        return np.minimum(words(bases), words(~bases[::-1])[::-1])

    def present(self, sequence: bytes) -> NDArray[np.bool_]:
        bases = np.frombuffer(sequence, np.uint8)
        return among(self._canonical(bases), self._seen) | (
            np.convolve(bases & UNKNOWN, np.ones(K), "valid") > 0
        )

    def has_gap(self, expected: Expected) -> bool:
        present = self.present(expected.sequence)
        bounds = [-1, *np.flatnonzero(~present).tolist(), len(present)]
        return max(right - left for left, right in pairwise(bounds)) + K < MIN_MATCH * len(expected.sequence)


def expected_chains(annotated: Annotated, genome: Path, in_reads: Words) -> Iterator[Expected]:
    with dnaio.open(genome) as records:
        sequences = {record.id: record.sequence.upper() for record in records}
    for name, introns in sorted(chain for chain in annotated.chains if chain[1] and chain[0] in sequences):
        edges = [
            introns[0][0] - OVERHANG,
            *(edge for intron in introns for edge in intron),
            introns[-1][1] + OVERHANG,
        ]
        exons = [
            encode(sequences[name][start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        present = in_reads.present(b"".join(exons))
        if present[np.cumsum(list(map(len, exons[:-1]))) - K // 2].all():
            yield Expected((name, introns), f"{name}:{introns[0][0]}-{introns[-1][1]}", b"".join(exons), 0.99)


def why_no_candidate(expected: Expected, graphs: Graphs, in_reads: Words, in_bins: Words) -> str:
    if graphs.bin_of(expected.sequence, expected.least_match) is not None:
        return "in the graph, but not proposed"
    if in_reads.has_gap(expected):
        return "gap in the reads"
    if in_bins.has_gap(expected):
        return "reads not localized"
    probes = (
        expected.sequence[at : at + PROBE] for at in range(0, len(expected.sequence) - PROBE + 1, PROBE)
    )
    bins = Counter(number for number in map(graphs.bin_of, probes) if number is not None)
    return "split across bins" if bins and max(bins.values()) < MIN_MATCH * bins.total() else "graph broken"


def kind_of(label: Label, sequence: str, key: Truth | Annotated) -> str:
    if label.true:
        return "true"
    if isinstance(key, Truth):
        return key.mistake(sequence)
    if label.fused:
        return "two genes"
    if label.unknown:
        return "with an intron that is not annotated" if label.introns else "mostly not annotated exon"
    return "annotated introns, but not their chain" if label.introns else "unspliced piece of a gene"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reads", type=Path, nargs="+")
    parser.add_argument("--genome", type=Path)
    keys = parser.add_mutually_exclusive_group(required=True)
    keys.add_argument("--truth", type=Path)
    keys.add_argument("--annotation", type=Path, nargs=2)
    parser.add_argument("--list", action="store_true", help="also name each missed transcript")
    args = parser.parse_args()
    key = Truth(args.truth) if args.truth else Annotated(args.annotation[1], args.annotation[0])
    with tempfile.TemporaryDirectory() as scratch:
        index = localize(args.reads, args.genome, work := Path(scratch, "work"))
        plan, store, proposed = Plan.load(work), BinStore(work, index), []
        for number in range(len(store.fragments)):
            built = build_graphs(store.open(number), plan.options, plan.profile)
            judge(
                own := [propose(graph, built.placer, plan.profile) for graph in built.graphs],
                built.placer,
                plan.profile,
            )
            proposed += [(number, proposals) for proposals in own]
        in_bins = Words(
            chunk for number in range(len(store.fragments)) for chunk in store.open(number).chunks()
        )
    in_reads = Words(Reader([Library(*((Source.at(path),) for path in args.reads))]).chunks())

    fates, kinds, cut = defaultdict(set), Counter(), plan.options.min_confidence
    for _, proposals in proposed:
        reported = [call for call in select(proposals, [], cut, plan.profile) if not call.partial]
        for call in (own.call for own in proposals.chosen + proposals.others):
            label = key.label(sequence := decode(call.sequence).upper())
            fate = (
                "found"
                if call in reported
                else "judged too doubtful"
                if call.confidence < cut
                else "other ends preferred"
            )
            for match in label.matches:
                fates[match].add(fate)
            kinds.update([kind_of(label, sequence, key)] if call in reported else [])
    if isinstance(key, Truth):
        names = [name for name, coverage in key.coverages.items() if coverage >= WANTED_COVERAGE]
        expected = [Expected(name, name, encode(key.sequences[name]), MIN_MATCH) for name in names]
    else:
        expected = list(expected_chains(key, args.annotation[1], in_reads))
    tally, graphs = Counter(), Graphs(proposed)
    for own in expected:
        tally[
            fate := min(fates[own.key], default="") or why_no_candidate(own, graphs, in_reads, in_bins)
        ] += 1
        if args.list and fate != "found":
            print(f"{own.name}\t{fate}")
    for title, counts in ("Expected transcripts", tally), ("Sequences in transcripts.fa", kinds):
        print(title, *(f"{count:7}  {kind}" for kind, count in counts.most_common()), sep="\n")


if __name__ == "__main__":
    main()
