"""The whole route from one bin's reads to its loci."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spata.annotation import Annotation
from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.building import build_components
from spata.assemble.graph.nodes import Node
from spata.assemble.graph.threads import Threads, thread_fragments
from spata.assemble.isoforms import candidates as calling
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.cutting import cut_pieces
from spata.assemble.isoforms.intronic_pieces import intron_depths
from spata.assemble.isoforms.known_paths import known_paths
from spata.assemble.isoforms.mixture import make_mixture, nearby_depths
from spata.assemble.isoforms.path_choice import choose_paths
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.isoforms.splicing import find_splicing
from spata.assemble.judgement import verdicts
from spata.assemble.judgement.loci import make_loci
from spata.assemble.methods.exhaustive import EXHAUSTIVE
from spata.assemble.methods.isotree import ISOTREE
from spata.assemble.methods.strategy import Strategy
from spata.genome import GenomeIndex
from spata.inputs import Method, Options
from spata.model import Locus
from spata.profile.model import Profile
from spata.reads.packed import MarkedChunk


@dataclass(frozen=True)
class Bin:
    chunks: Callable[[], Iterable[MarkedChunk]]
    """Called once for each pass over the reads."""
    index: GenomeIndex | None = None
    windows: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Rows of start and end: where on the genome its anchors are."""
    annotation: Annotation | None = None
    share: float = 1
    """Of the bin's fragments, if `chunks` gives only a sample."""


@dataclass(frozen=True)
class Graphs:
    graphs: list[PieceGraph]
    placer: Placer | None
    threads: Threads | None
    flags: list[str]


def assemble_bin(reads: Bin, options: Options, profile: Profile, samples: Sequence[int]) -> Iterator[Locus]:
    """`samples` gives the sample of each library."""
    built = build_graphs(reads, options, profile)
    for graph in built.graphs:
        calls, flags = call_transcripts(graph, built.placer, options, profile)
        for locus in make_loci(graph, calls, built.placer, profile, samples):
            locus.flags = built.flags + flags
            yield locus


def build_graphs(reads: Bin, options: Options, profile: Profile) -> Graphs:
    strategy = STRATEGIES[options.method]
    components, placer, complete = build_components(
        reads.chunks,
        lambda bases: (
            Placer(reads.index, reads.windows, bases, profile.introns, profile.divergence)
            if reads.index and len(reads.windows)
            else None
        ),
        options,
        profile,
        _worth_threading,
        by_longest_overlap=strategy.by_longest_overlap,
        trim=strategy.trim,
    )
    flags = [] if complete else ["reads_left_out"]
    if not components:
        return Graphs([], placer, None, flags)
    threads = thread_fragments(components, reads.chunks(), profile)
    known = (
        list(known_paths(threads, reads.annotation, placer, reads.windows))
        if reads.annotation and placer
        else []
    )
    graphs = list(cut_pieces(threads, find_splicing(threads, placer), profile, known))
    return Graphs(graphs, placer, threads, flags)


def call_transcripts(
    graph: PieceGraph, placer: Placer | None, options: Options, profile: Profile
) -> tuple[list[Call], list[str]]:
    if not len(graph.classes.counts):
        return [], []
    return STRATEGIES[options.method].call(graph, placer, profile)


def _call_phased(graph: PieceGraph, placer: Placer | None, profile: Profile) -> tuple[list[Call], list[str]]:
    introns = intron_depths(graph)
    mixture = make_mixture(graph, nearby_depths(graph), introns, profile)
    whole: list[Path] = [(0,)]
    paths, finished = choose_paths(graph, mixture, introns, profile) if graph.links else (whole, True)
    calls = calling.measure(graph, mixture, paths, placer, profile)
    verdicts.judge(graph, calls, introns, paired=profile.paired)
    return calls, [] if finished else ["search_cut_short"]


def _worth_threading(nodes: list[Node]) -> bool:
    length, mass = sum(len(node.sequence) for node in nodes), sum(node.mass for node in nodes)
    return length >= calling.MIN_LENGTH and mass >= calling.MIN_FRAGMENT_COVERAGE * calling.MIN_LENGTH


STRATEGIES: dict[Method, Strategy] = {
    "phased": Strategy(_call_phased),
    "exhaustive": EXHAUSTIVE,
    "isotree": ISOTREE,
}
