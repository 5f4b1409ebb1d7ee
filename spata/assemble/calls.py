"""Measure the chosen paths, and tell transcripts from sequence too partial or faint to be called one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from spata.assemble._mixture import Mixture
from spata.assemble.pieces import Path, PieceGraph
from spata.assemble.profile import Profile

MIN_LENGTH = 200
MIN_FRAGMENT_COVERAGE = 1.5
"""Sequence fainter than this is not reported at all."""
MIN_SPLICED_COVERAGE = 2.5
MIN_UNSPLICED_COVERAGE = 6.0
MIN_UNKNOWN_COVERAGE = 4.0
MIN_SHARE = 0.05
"""Of the deepest transcript with which it shares sequence."""
MIN_SHADOW_SHARE = 0.1
COUNTING_BACKGROUND = 0.01
"""When paths are counted, the background keeps only what none of them can explain."""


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
    partial: bool = False


def measure(graph: PieceGraph, mixture: Mixture, paths: list[Path], profile: Profile) -> list[Call]:
    """The deepest first."""
    counts, effective_lengths = mixture.estimate(paths, COUNTING_BACKGROUND)
    strands = {(link.source, link.target): link.joint.strand for link in graph.links}
    calls = []
    for path, own, effective in zip(paths, counts, effective_lengths, strict=True):
        sequence = graph.spell(path)
        votes = sum(graph.pieces[piece].strand for piece in path) + sum(
            map(strands.__getitem__, pairwise(path))
        )
        coverage = float(own.sum()) * profile.bases_per_fragment / len(sequence)
        calls.append(Call(path, sequence, own, effective, coverage, (votes > 0) - (votes < 0)))
    return sorted(calls, key=lambda call: (-call.coverage, call.path))


def judge(graph: PieceGraph, calls: list[Call], placed: bool) -> list[Call]:
    deepest = [0.0] * len(graph.pieces)
    kept = []
    for call in calls:
        if len(call.sequence) < MIN_LENGTH or call.coverage < MIN_FRAGMENT_COVERAGE:
            continue
        least = (
            MIN_SPLICED_COVERAGE
            if call.strand
            else MIN_UNSPLICED_COVERAGE
            if placed
            else MIN_UNKNOWN_COVERAGE
        )
        rival = max(deepest[piece] for piece in call.path)
        shadow = 0 if call.strand else max(graph.pieces[piece].shadow for piece in call.path)
        call.partial = call.coverage < max(least, MIN_SHARE * rival, MIN_SHADOW_SHARE * shadow)
        for piece in call.path:
            deepest[piece] = max(deepest[piece], call.coverage)
        kept.append(call)
    return kept
