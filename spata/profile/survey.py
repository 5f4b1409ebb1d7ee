"""Learn the libraries' strandedness, fragment lengths and roughness by assembling a few bins blind."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.assemble.graph.threads import Threads
from spata.assemble.judgement.orientation import orient
from spata.assemble.route import Bin, build_graphs, call_transcripts
from spata.genetic_code import STANDARD
from spata.inputs import Options, Strandedness
from spata.profile.introns import USUAL_INTRONS, Introns
from spata.profile.model import LONGEST_FRAGMENT, Profile
from spata.profile.strandedness import Finding, Vote, find_strandedness

MIN_VOTE = 10
"""Fragments of a library that a transcript needs to say anything of it."""
MIN_LENGTHS = 50
"""Measured fragments needed to trust their mean."""
MIN_SPREAD = 0.15
"""Of the mean: positions are rounded, so lengths are never taken as more exact."""
WINDOW = 12
"""Cells, so about a hundred bases."""
MIN_WINDOW_PAIR = 8
"""Fragment ends in two windows that let them show more than counting noise."""
PRIOR_PAIRS = 10
"""The default roughness counts as this many pairs of windows."""
MIN_ROUGHNESS = 0.02
SENSES: dict[Strandedness, int] = {"forward": 1, "reverse": -1, "unstranded": 0}


@dataclass(frozen=True)
class LibraryFacts:
    name: str
    declared: Strandedness
    paired: bool
    fragments: int
    bases: int


@dataclass(frozen=True)
class Survey:
    profile: Profile
    libraries: list[dict[str, Any]]
    """`strandedness` and `fragment_length` of each, for the summary."""
    warnings: list[str]
    organism: dict[str, Any]
    findings: list[str]


def survey(
    bins: Iterable[Bin],
    libraries: Sequence[LibraryFacts],
    options: Options,
    introns: Introns = USUAL_INTRONS,
    divergence: float = 0,
) -> Survey:
    fragments = max(1, sum(library.fragments for library in libraries))
    bases = max(1, sum(library.bases for library in libraries)) / fragments
    votes, lengths, neighbours, differences = _sample(
        bins,
        Profile((0,) * len(libraries), bases_per_fragment=bases, introns=introns, divergence=divergence),
        options,
    )
    reports, warnings, senses, leaks, spans = [], [], [], [], []
    for library, own, counts in zip(libraries, votes, lengths, strict=True):
        finding = find_strandedness(own)
        used = finding.resolve(library.declared)
        if finding.contradicts(used):
            warnings.append(
                f"{library.name} was given as {used}, but its reads look {finding.found}. "
                "It was assembled as given; run it again with strandedness auto unless you are sure."
            )
        measured = _mean_and_sd(counts) if library.paired else None
        reports.append(_report(library.declared, finding, used, measured))
        senses.append(SENSES[used])
        leaks.append(finding.leak)
        usual = (Profile.fragment_mean, Profile.fragment_sd)
        mean, sd = measured or (usual if library.paired else (library.bases / max(1, library.fragments), 0))
        spans.append((library.fragments / fragments, mean, sd))
    mean = max(1.0, sum(weight * own for weight, own, _ in spans))
    sd = math.sqrt(sum(weight * (sd**2 + (own - mean) ** 2) for weight, own, sd in spans))
    sd = max(sd, MIN_SPREAD * mean)
    profile = Profile(
        tuple(senses),
        max(leaks),
        round(mean, 1),
        round(sd, 1),
        round(bases, 1),
        _roughness(neighbours),
        differences,
        2 * sum(library.fragments for library in libraries if library.paired) >= fragments,
        introns,
        divergence,
    )
    code = STANDARD if options.genetic_code == "auto" else options.genetic_code
    return Survey(profile, reports, warnings, {"genetic_code": code}, [])


def _sample(
    bins: Iterable[Bin], blind: Profile, options: Options
) -> tuple[list[list[Vote]], NDArray[np.int64], NDArray[np.float64], float]:
    """Each library's votes and fragment lengths; the ends in neighbouring windows; `Profile.differences`."""
    options = replace(options, method="phased")
    votes: list[list[Vote]] = [[] for _ in blind.senses]
    lengths, neighbours = np.zeros((len(votes), LONGEST_FRAGMENT), np.int64), [np.empty((0, 2))]
    rates = []
    for reads in bins:
        built = build_graphs(reads, options, blind)
        if built.threads:
            lengths += built.threads.counter.length_counts()
            rates.append(built.threads.counter.differences() / max(1, int(built.threads.coverage.sum())))
            neighbours += _neighbouring_windows(built.threads)
        for graph in built.graphs:
            for call in call_transcripts(graph, built.placer, options, blind)[0][:1]:
                strand, orientation = orient([call], blind)
                for own, (sense, antisense) in zip(
                    votes, call.counts.reshape(-1, 2)[:, ::strand].tolist(), strict=True
                ):
                    if sense + antisense >= MIN_VOTE:
                        own.append(Vote(sense / (sense + antisense), orientation))
    return votes, lengths, np.concatenate(neighbours), round(median(rates or [0]), 4)


def _report(
    declared: Strandedness, finding: Finding, used: Strandedness, length: tuple[float, float] | None
) -> dict[str, Any]:
    strandedness = {"declared": declared, "found": finding.found, "used": used}
    return {
        "strandedness": {**strandedness, "sense_share": finding.sense_share, "evidence": finding.evidence},
        "fragment_length": length and {"mean": round(length[0], 1), "sd": round(length[1], 1)},
    }


def _mean_and_sd(counts: NDArray[np.int64]) -> tuple[float, float] | None:
    if counts.sum() < MIN_LENGTHS:
        return None
    lengths = np.arange(len(counts))
    mean = int(counts @ lengths) / int(counts.sum())
    return mean, max(0.0, int(counts @ lengths**2) / int(counts.sum()) - mean**2) ** 0.5


def _neighbouring_windows(threads: Threads) -> list[NDArray[np.float64]]:
    """The fragment ends in pairs of adjacent windows, away from the ends of transcripts."""
    pairs = []
    for ends in threads.counter.ends():
        for node, (start, end) in zip(threads.nodes, pairwise(threads.cells.tolist()), strict=True):
            start, end = (
                start + (0 if node.predecessors else 3 * WINDOW),
                end - (0 if node.successors else 3 * WINDOW),
            )
            if (count := (end - start) // WINDOW) > 1:
                windows = ends[start : start + count * WINDOW].reshape(-1, WINDOW).sum(axis=1) / 2
                pairs.append(np.column_stack([windows[:-1], windows[1:]]))
    return pairs


def _roughness(pairs: NDArray[np.float64]) -> float:
    """The variance between neighbouring windows beyond counting noise, over their squared mean."""
    first, second = pairs[pairs.sum(axis=1) >= MIN_WINDOW_PAIR].T
    excess = 2 * ((first - second) ** 2 - (first + second)) / (first + second) ** 2
    estimate = (math.fsum(excess) + PRIOR_PAIRS * Profile.roughness) / (len(excess) + PRIOR_PAIRS)
    return round(max(MIN_ROUGHNESS, estimate), 3)
