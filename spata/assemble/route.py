"""The whole route from one bin's reads to its loci."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from spata.annotation import Annotation
from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.building import build_components
from spata.assemble.graph.nodes import Node
from spata.assemble.graph.threads import Threads, thread_fragments
from spata.assemble.isoforms.by_sample import sample_views
from spata.assemble.isoforms.candidates import MIN_LENGTH
from spata.assemble.isoforms.cutting import cut_pieces
from spata.assemble.isoforms.known_paths import known_paths
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.isoforms.proposals import propose
from spata.assemble.isoforms.splicing import Splicing, find_splicing
from spata.assemble.judgement.judging import judge
from spata.assemble.judgement.loci import make_loci
from spata.assemble.judgement.selection import LEAST_COVERAGE, View, select, select_given
from spata.assemble.long.alignment import Alignments
from spata.assemble.long.corrections import correct_bases
from spata.assemble.long.ends import find_ends
from spata.assemble.long.gaps import fill_gaps
from spata.assemble.long.model import Habits, LongReads
from spata.assemble.long.paths import long_paths
from spata.assemble.long.traces import Trace, on_pieces, trace_reads
from spata.assemble.long.weighing import count_whole, weigh
from spata.assemble.methods.exhaustive import EXHAUSTIVE
from spata.assemble.methods.isotree import ISOTREE
from spata.assemble.methods.strategy import Strategy
from spata.assemble.turns import Steps, Stepwise
from spata.genome import GenomeIndex
from spata.inputs import Method, Options
from spata.model import Locus
from spata.profile.model import Profile
from spata.reads.packed import MarkedChunk

LEAST_MASS = LEAST_COVERAGE * MIN_LENGTH
"""Bases of reads that the faintest sequence to be reported has."""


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
    long: LongReads | None = None


@dataclass(frozen=True)
class Graphs:
    graphs: list[PieceGraph]
    placer: Placer | None
    threads: Threads | None
    flags: list[str]
    splicing: Splicing = field(default_factory=Splicing)
    traces: list[list[Trace]] = field(default_factory=list)
    """The long reads on each graph."""


@Stepwise
def assemble_bin(
    reads: Bin, options: Options, profile: Profile, samples: Sequence[int]
) -> Steps[list[Locus]]:
    """`samples` gives the sample of each library."""
    built, method = (yield from build_graphs.steps(reads, options, profile)), STRATEGIES[options.method].call
    graphs, placer, cut = built.graphs, built.placer, options.min_confidence
    habits = reads.long.habits if reads.long else Habits()
    yield
    given = [method(graph, placer, profile) if method else ([], []) for graph in graphs]
    proposed = [
        propose(graph, placer, profile, [call.path for call in calls] + long_paths(graph, traces, habits))
        for graph, traces, (calls, _) in zip(graphs, built.traces, given, strict=True)
    ]
    yield
    judge(proposed, placer, profile)
    yield
    for proposals, traces in zip(proposed, built.traces, strict=True):
        weigh(proposals, traces, habits, profile.stranded)
    yield
    loci = []
    for proposals, traces, (calls, flags) in zip(proposed, built.traces, given, strict=True):
        if method:
            calls = select_given(calls, proposals, cut)
        else:
            calls = select(
                proposals, list(_judged_views(proposals.graph, placer, profile, samples)), cut, profile
            )
            flags = [] if proposals.finished else ["search_cut_short"]
        count_whole(proposals.graph, calls, traces, habits)
        for locus in make_loci(proposals.graph, calls, placer, profile, samples):
            locus.flags = built.flags + flags
            loci.append(locus)
    return loci


@Stepwise
def build_graphs(reads: Bin, options: Options, profile: Profile) -> Steps[Graphs]:
    strategy, long = STRATEGIES[options.method], Alignments(reads.long) if reads.long else None
    components, placer, complete = yield from build_components.steps(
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
        least_mass=LEAST_MASS,
        mend=partial(fill_gaps, long, profile.stranded) if long else None,
    )
    flags = [] if complete else ["reads_left_out"]
    if not components:
        return Graphs([], placer, None, flags)
    yield
    threads = thread_fragments(components, reads.chunks(), profile)
    yield
    known = (
        list(known_paths(threads, reads.annotation, placer, reads.windows))
        if reads.annotation and placer
        else []
    )
    splicing = find_splicing(threads, placer)
    if long:
        correct_bases(long, threads)
    traces = trace_reads(long, threads) if long else []
    ends = list(find_ends(traces, threads, long.reads.habits)) if long else []
    graphs = list(cut_pieces(threads, splicing, profile, known, ends))
    kept = [
        own
        for own in zip(graphs, on_pieces(traces, threads, graphs), strict=True)
        if len(own[0].classes.counts)
    ]
    return Graphs([graph for graph, _ in kept], placer, threads, flags, splicing, [own for _, own in kept])


def _judged_views(
    graph: PieceGraph, placer: Placer | None, profile: Profile, samples: Sequence[int]
) -> Iterator[View]:
    for view, links in sample_views(graph, samples):
        proposals = propose(view, placer, profile)
        judge([proposals], placer, profile)
        yield proposals, links


def _worth_threading(nodes: list[Node]) -> bool:
    length, mass = 0, 0.0
    for node in nodes:
        length, mass = length + len(node.sequence), mass + node.mass
    return length >= MIN_LENGTH and mass >= LEAST_MASS


STRATEGIES: dict[Method, Strategy] = {
    "phased": Strategy(),
    "exhaustive": EXHAUSTIVE,
    "isotree": ISOTREE,
}
