"""Measure the chosen paths: their fragments, coverage, strand and place."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.placer import Match, Placer
from spata.assemble.isoforms._mixture import Mixture
from spata.assemble.isoforms.frame_revision import Isoform, revise
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.profile.model import Profile

MIN_LENGTH = 200
MIN_FRAGMENT_COVERAGE = 1.5
"""Sequence shorter or fainter than this is not reported at all."""
MIN_VOUCHED_COVERAGE = 0.5
"""Less will do if splice signals vouch for it, or it is a sound variant of a deeper isoform."""
COUNTING_BACKGROUND = 0.01
"""When paths are counted, the background keeps only what none of them can explain."""
MIN_OWN_SUPPORT = 0.2
"""Of its coverage: the reads on the best edge that sets a path apart from deeper ones."""
MIN_BREAK = 10
"""A smaller insertion or deletion does not make another transcript."""
MIN_SURE_EXON = 12
"""A shorter first or last exon is too often found by chance to tell the strand."""
MIN_LONGER_SHARE = 0.3
"""Of paths with the same introns, the longest stands for all if it is this deep beside the deepest."""


@dataclass
class Call:
    path: Path
    sequence: bytes
    counts: NDArray[np.float64]
    """As the columns of `Classes.counts`."""
    effective_length: float
    coverage: float
    strand: int
    """By splice signals, or 0."""
    matches: list[Match]
    partial: bool = False
    sound: bool = False
    """It is a deeper isoform but for one detour that keeps the reading frame."""

    @property
    def sense(self) -> int:
        """`strand`, or else that of a junction too near an end for the graph to have shown it."""
        signals = sum(
            second.signal
            for first, second in pairwise(self.matches)
            if min(first.end - first.start, second.end - second.start) >= MIN_SURE_EXON
        )
        return self.strand or (signals > 0) - (signals < 0)

    def breaks(self) -> tuple[tuple[int, int], ...]:
        """The sites between which it skips genome, as at an intron, or has sequence of its own."""
        return tuple(
            (first.end_site, second.site)
            for first, second in pairwise(self.matches)
            if abs(second.site - first.end_site - second.start + first.end) >= MIN_BREAK
        )


def uncounted_calls(graph: PieceGraph, paths: list[Path], placer: Placer | None) -> list[Call]:
    """Spell, orient and place every path. Counts, effective length and coverage are left to the method."""
    strands = {(link.source, link.target): link.joint.strand for link in graph.links}
    calls = []
    for path in paths:
        sequence = graph.spell(path)
        votes = sum(graph.pieces[piece].strand for piece in path)
        votes += sum(strands[link] for link in pairwise(path))
        matches = placer.place(sequence) if placer else []
        calls.append(Call(path, sequence, np.empty(0), 0, 0, (votes > 0) - (votes < 0), matches))
    return calls


def measure(
    graph: PieceGraph, mixture: Mixture, paths: list[Path], placer: Placer | None, profile: Profile
) -> list[Call]:
    """The deepest first. Paths that differ only in their ends or alleles become one."""
    calls = uncounted_calls(graph, paths, placer)
    _count(calls, mixture, profile)
    if graph.links:
        calls = _revised(graph, mixture, calls, placer, profile)
    if len(distinct := _one_of_each_chain(_with_own_evidence(graph, calls))) < len(calls):
        _count(calls := distinct, mixture, profile)
    return [
        call
        for call in calls
        if len(call.sequence) >= MIN_LENGTH
        and call.coverage >= (MIN_VOUCHED_COVERAGE if call.sound or call.strand else MIN_FRAGMENT_COVERAGE)
    ]


def _revised(
    graph: PieceGraph, mixture: Mixture, calls: list[Call], placer: Placer | None, profile: Profile
) -> list[Call]:
    old = {call.path: call for call in calls}
    chosen = [Isoform(call.path, call.coverage, 1 if profile.stranded else call.strand) for call in calls]
    paths, sound = revise(graph, chosen)
    if old.keys() != set(paths):
        calls = [old.get(path) or uncounted_calls(graph, [path], placer)[0] for path in paths]
        _count(calls, mixture, profile)
    for call in calls:
        call.sound = call.path in sound
    return calls


def _count(calls: list[Call], mixture: Mixture, profile: Profile) -> None:
    counts, effective_lengths = mixture.estimate([call.path for call in calls], COUNTING_BACKGROUND)
    for call, own, effective in zip(calls, counts, effective_lengths, strict=True):
        call.counts, call.effective_length = own, effective
        call.coverage = float(own.sum()) * profile.bases_per_fragment / len(call.sequence)
    calls.sort(key=lambda call: (-call.coverage, call.path))


def _with_own_evidence(graph: PieceGraph, calls: list[Call]) -> list[Call]:
    """Drop paths that borrow a faint branch only to absorb a bias in the coverage of a deeper one."""
    supports = {(link.source, link.target): link.support for link in graph.links}
    kept, seen = [], set[tuple[int, int]]()
    for call in calls:
        links = set(pairwise(call.path))
        own = max((supports[link] for link in links - seen), default=math.inf)
        if links.isdisjoint(seen) or own >= MIN_OWN_SUPPORT * call.coverage or call.path in graph.known:
            kept.append(call)
            seen |= links
    return kept


def _one_of_each_chain(calls: list[Call]) -> list[Call]:
    chains: dict[object, list[Call]] = {}
    for call in calls:
        chains.setdefault(call.breaks() or call.path, []).append(call)
    return [
        max(
            (call for call in alike if call.coverage >= MIN_LONGER_SHARE * alike[0].coverage),
            key=lambda call: len(call.sequence),
        )
        for alike in chains.values()
    ]
