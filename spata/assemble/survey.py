"""Learn each library's strandedness and fragment lengths by assembling a few bins as if unstranded."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spata.assemble.orientation import orient
from spata.assemble.profile import LONGEST_FRAGMENT, Profile
from spata.assemble.route import Bin, build_graphs, call_transcripts
from spata.assemble.threads import Threads
from spata.inputs import Options, Strandedness

MIN_VOTE = 10
"""Fragments of a library that a transcript needs to say anything of it."""
STRANDED = 0.85
"""The share of a typical transcript's fragments that run one way in a stranded library."""
MIN_LEAK, MAX_LEAK = 0.005, 0.2
LEAK_MARGIN = 4
"""Leakage varies along a gene, so the bar is this many times the typical share."""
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


def survey(bins: Iterable[Bin], libraries: Sequence[LibraryFacts], options: Options) -> Survey:
    fragments = max(1, sum(library.fragments for library in libraries))
    bases = max(1, sum(library.bases for library in libraries)) / fragments
    blind = Profile((0,) * len(libraries), bases_per_fragment=bases)
    options = replace(options, method="phased")
    votes: list[list[tuple[float, float, str]]] = [[] for _ in libraries]
    lengths = np.zeros((len(libraries), LONGEST_FRAGMENT), np.int64)
    neighbours = [np.empty((0, 2))]
    for reads in bins:
        built = build_graphs(reads, options, blind)
        if built.threads:
            lengths += built.threads.counter.length_counts()
            neighbours += _neighbouring_windows(built.threads)
        for graph in built.graphs:
            for call in call_transcripts(graph, built.placer, options, blind)[0][:1]:
                strand, evidence = orient([call], blind)
                for own, (along, against) in zip(votes, call.counts.reshape(-1, 2).tolist(), strict=True):
                    if along + against >= MIN_VOTE:
                        own.append(
                            (
                                (along if strand > 0 else against) / (along + against),
                                along + against,
                                evidence,
                            )
                        )

    reports, warnings, leaks, spans = [], [], [], []
    for library, own, counts in zip(libraries, votes, lengths, strict=True):
        found, agreement, sense_share, evidence = _strandedness(own)
        used = (found or "unstranded") if library.declared == "auto" else library.declared
        if found not in (None, used) and (evidence != "assumed" or used == "unstranded"):
            warnings.append(
                f"{library.name} was given as {used}, but its reads look {found}. "
                "It was assembled as given; run it again with strandedness auto unless you are sure."
            )
        leaks.append(LEAK_MARGIN * (1 - agreement) if found in ("forward", "reverse") else MIN_LEAK)
        measured = _mean_and_sd(counts) if library.paired else None
        read_length = library.bases / max(1, library.fragments)
        spans.append(
            measured or ((Profile.fragment_mean, Profile.fragment_sd) if library.paired else (read_length, 0))
        )
        strandedness = {"declared": library.declared, "found": found, "used": used}
        reports.append(
            {
                "strandedness": strandedness | {"sense_share": sense_share, "evidence": evidence},
                "fragment_length": measured and {"mean": round(measured[0], 1), "sd": round(measured[1], 1)},
            }
        )
    weights = [library.fragments / fragments for library in libraries]
    mean = max(1.0, sum(weight * span[0] for weight, span in zip(weights, spans, strict=True)))
    variance = sum(
        weight * (sd**2 + (own - mean) ** 2) for weight, (own, sd) in zip(weights, spans, strict=True)
    )
    profile = Profile(
        tuple(SENSES[report["strandedness"]["used"]] for report in reports),
        round(min(MAX_LEAK, max(MIN_LEAK, *leaks)), 4),
        round(mean, 1),
        round(max(variance**0.5, MIN_SPREAD * mean), 1),
        round(bases, 1),
        _roughness(np.concatenate(neighbours)),
    )
    return Survey(profile, reports, warnings)


def _strandedness(
    votes: list[tuple[float, float, str]],
) -> tuple[Strandedness | None, float, float | None, str]:
    """What was found; how one-sided a typical transcript is; the share of first reads that are sense; why."""
    if not votes:
        return None, 0.5, None, "too_few_reads"
    agreement = float(np.median([max(share, 1 - share) for share, _, _ in votes]))
    for evidence in "splice", "reading_frame":
        if shares := [share for share, _, kind in votes if kind == evidence]:
            sense_share = round(float(np.median(shares)), 3)
            if agreement < STRANDED:
                return "unstranded", agreement, sense_share, evidence
            return "forward" if sense_share > 0.5 else "reverse", agreement, sense_share, evidence
    # Nothing shows which strand is sense. Most stranded kits, being dUTP ones, are reverse.
    return (
        ("unstranded", agreement, None, "balance")
        if agreement < STRANDED
        else ("reverse", agreement, None, "assumed")
    )


def _mean_and_sd(counts: np.ndarray[Any, Any]) -> tuple[float, float] | None:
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
