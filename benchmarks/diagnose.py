"""Say which stage lost each true transcript, and what kind of mistake each false one is.

    python benchmarks/diagnose.py truth.fa reads_1.fq.gz [reads_2.fq.gz] [--genome genome.fa] [--list]

A truth record whose header has `coverage=` below 5 is not expected, but a contig may match it. A match
is judged on the graph: 90% of both lengths, and no different exon.
"""

import argparse
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import dnaio
import numpy as np
from numpy.typing import NDArray

from spata import pipeline
from spata.assemble.graph._thread import Threader
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.route import build_graphs, call_transcripts
from spata.inputs import Library, Options, Source
from spata.localize.index import default_cache
from spata.pipeline.plan import BinStore
from spata.reads.chunk import UNKNOWN, Chunk
from spata.reads.reader import Reader
from spata.sequence import encode, reverse_complement

MIN_COVERAGE = 5
MIN_MATCH = 0.9
MAX_FORK = 20
PROBE = 60
"""A transcript that is no path is looked for in windows of this many bases."""
K = 16


@dataclass
class Truth:
    name: str
    sequence: bytes
    coverage: float
    path: tuple[int, ...] = ()
    """Empty if the graph does not hold it."""
    overhangs: tuple[int, int] = (0, 0)
    """Bases by which it passes each end of its path; negative if it stops short."""


class Assembly:
    """All graphs and calls of a job, with pieces numbered throughout."""

    def __init__(self, graphs: list[tuple[int, PieceGraph, list[Call]]]) -> None:
        self.bins: list[int] = []
        self.calls: list[tuple[tuple[int, ...], Call]] = []
        sequences, edges = [], []
        for number, graph, calls in graphs:
            first = len(sequences)
            sequences += [piece.sequence for piece in graph.pieces]
            self.bins += [number] * len(graph.pieces)
            edges += [(first + link.source, first + link.target) for link in graph.links]
            self.calls += [(tuple(first + piece for piece in call.path), call) for call in calls]
        self.lengths = list(map(len, sequences))
        bases = np.frombuffer(b"".join(sequences), np.uint8)
        self.threader = Threader(
            bases, np.cumsum([0, *self.lengths]), np.array(edges, np.int32).reshape(-1, 2)
        )

    def locate(self, truth: Truth) -> None:
        for sequence in truth.sequence, reverse_complement(truth.sequence):
            found = self.threader.find(sequence)
            if found and found[4] - found[3] >= MIN_MATCH * len(sequence) and not truth.path:
                truth.path, start, end, first, last = found
                truth.overhangs = first - start, len(sequence) - last - (self.lengths[truth.path[-1]] - end)

    def bins_along(self, truth: Truth) -> list[int | None]:
        bins = []
        for at in range(0, len(truth.sequence) - PROBE + 1, PROBE):
            probe = truth.sequence[at : at + PROBE]
            found = self.threader.find(probe) or self.threader.find(reverse_complement(probe))
            bins.append(self.bins[found[0][0]] if found else None)
        return bins

    def compare(self, truth: Truth, path: tuple[int, ...]) -> str:
        """How a path differs from a true one: "same", "ends", "terminal exon" or "inner exon"."""
        shared = [piece for piece in path if piece in truth.path]
        (a, b), (c, d) = ((own.index(shared[0]), own.index(shared[-1]) + 1) for own in (path, truth.path))
        if path[a:b] != truth.path[c:d]:
            return "inner exon"
        ours = self._length(path[:a]), self._length(path[b:])
        theirs = (
            self._length(truth.path[:c]) + truth.overhangs[0],
            self._length(truth.path[d:]) + truth.overhangs[1],
        )
        if max(map(min, zip(ours, theirs, strict=True))) > MAX_FORK:
            return "terminal exon"
        matched = len(truth.sequence) - sum(max(0, extra) for extra in theirs)
        return "same" if matched >= MIN_MATCH * max(len(truth.sequence), self._length(path)) else "ends"

    def _length(self, path: tuple[int, ...]) -> int:
        return sum(self.lengths[piece] for piece in path)


def kmers(bases: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """The canonical 16-mer at each position."""
    forward, reverse = (bases & 3).astype(np.uint32), (~bases & 3).astype(np.uint32)
    for width in 1, 2, 4, 8:
        forward = forward[:-width] << 2 * width | forward[width:]
        reverse = reverse[width:] << 2 * width | reverse[:-width]
    return np.minimum(forward, reverse)


def seen_in(chunks: Iterator[Chunk]) -> NDArray[np.bool_]:
    seen = np.zeros(1 << 32, np.bool_)  # pages that are never touched cost nothing
    for chunk in chunks:
        if len(chunk.bases) >= K:
            seen[kmers(chunk.bases)] = True
    return seen


def has_gap(truth: Truth, seen: NDArray[np.bool_]) -> bool:
    bases = np.frombuffer(truth.sequence, np.uint8)
    present = seen[kmers(bases)] | (np.convolve(bases & UNKNOWN, np.ones(K), "valid") > 0)
    bounds = [-1, *np.flatnonzero(~present).tolist(), len(present)]
    return max(right - left for left, right in pairwise(bounds)) + K < MIN_MATCH * len(bases)


def explain(assembly: Assembly, truths: list[Truth]) -> tuple[dict[str, str], list[str]]:
    """The fate of each truth that is a path, and the kind of each call."""
    holders = defaultdict(list)
    for truth in truths:
        assembly.locate(truth)
        for piece in truth.path:
            holders[piece].append(truth)
    seen: dict[str, set[str]] = defaultdict(set)
    kinds = []
    for path, call in assembly.calls:
        near = {truth.name: truth for piece in path for truth in holders[piece]}
        verdicts = {name: assembly.compare(truth, path) for name, truth in near.items()}
        match = next((name for name in near if verdicts[name] == "same" and "found" not in seen[name]), None)
        if match:
            seen[match].add("filtered" if call.partial else "found")
        for name in () if match or call.partial else near:
            seen[name].add(verdicts[name])
        wrong = ("same", "duplicate"), ("ends", "ends wrong"), ("terminal exon", "wrong terminal exon")
        kind = next((kind for verdict, kind in wrong if verdict in verdicts.values()), "wrong inner exons")
        kinds.append(
            "partial" if call.partial else "true" if match else kind if near else "piece or background"
        )
    names = ("found", "found"), ("filtered", "filtered"), ("ends", "ends wrong")
    fates = {
        truth.name: next(
            (fate for key, fate in names if key in seen[truth.name]), "path present but not chosen"
        )
        for truth in truths
        if truth.path
    }
    return fates, kinds


def why_no_path(
    assembly: Assembly, truth: Truth, in_reads: NDArray[np.bool_], in_bins: NDArray[np.bool_]
) -> str:
    if has_gap(truth, in_reads):
        return "gap in the reads"
    if has_gap(truth, in_bins):
        return "reads not localized"
    bins = Counter(number for number in assembly.bins_along(truth) if number is not None)
    return "split across bins" if bins and max(bins.values()) < MIN_MATCH * bins.total() else "graph broken"


def read_truths(path: Path) -> list[Truth]:
    with dnaio.open(path) as records:
        return [
            Truth(record.id, encode(record.sequence.upper()), float(found[1]) if found else MIN_COVERAGE)
            for record in records
            for found in [re.search(r"coverage=(\S+)", record.name)]
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("truth", type=Path)
    parser.add_argument("reads", type=Source.at, nargs="+")
    parser.add_argument("--genome", type=Source.at)
    parser.add_argument("--list", action="store_true", help="also name each missed transcript")
    args = parser.parse_args()
    libraries = [Library(tuple(args.reads[:1]), tuple(args.reads[1:]))]
    index = args.genome and pipeline.index_genome(args.genome, default_cache())
    with tempfile.TemporaryDirectory() as work:
        plan = pipeline.localize(libraries, index, Options(), Path(work))
        store, graphs = BinStore(Path(work), index), []
        for number in range(len(store.fragments)):
            built = build_graphs(store.open(number), plan.options, plan.profile)
            for graph in built.graphs:
                graphs.append(
                    (number, graph, call_transcripts(graph, built.placer, plan.options, plan.profile)[0])
                )
        in_bins = seen_in(
            chunk for number in range(len(store.fragments)) for chunk in store.open(number).chunks()
        )
    in_reads = seen_in(Reader(libraries).chunks())
    assembly, truths = Assembly(graphs), read_truths(args.truth)
    fates, kinds = explain(assembly, truths)
    tally: Counter[str] = Counter()
    for truth in truths:
        if truth.coverage >= MIN_COVERAGE:
            fate = fates.get(truth.name) or why_no_path(assembly, truth, in_reads, in_bins)
            tally[fate] += 1
            if args.list and fate != "found":
                print(f"{truth.name}\t{truth.coverage}\t{fate}")
    for title, counts in ("True transcripts", tally), ("Assembled sequences", Counter(kinds)):
        print(title, *(f"{count:7}  {kind}" for kind, count in counts.most_common()), sep="\n")


if __name__ == "__main__":
    main()
