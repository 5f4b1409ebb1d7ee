"""Every plausible transcript of a graph, with what the likelihood says of it.

The search's own choice is only the likeliest set. Its near misses are often true, and so are paths that it
would never try: those that `reshaping` offers. All of them go to be judged.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spata.assemble.evidence.placer import Placer
from spata.assemble.isoforms._mixture import Mixture
from spata.assemble.isoforms.background import Background, find_background
from spata.assemble.isoforms.candidates import MIN_LENGTH, Call
from spata.assemble.isoforms.mixture import make_mixture
from spata.assemble.isoforms.path_choice import BUDGET, choose_paths
from spata.assemble.isoforms.pieces import Path, PieceGraph
from spata.assemble.isoforms.reshaping import Origin, most_like, reshapings
from spata.profile.model import Profile

NEAR_MISS = -9.0
"""A path that would lower the score by more is not worth judging."""
OTHERS_PER_PATH, OTHERS_PER_CHAIN = 3, 2
"""The work budget: near misses judged for each chosen path, and of those that differ only in their ends."""
LEAST_FRAGMENTS, LEAST_UNSPLICED = 0.3, 3.0
"""Nor is one with fewer fragments than the first; or, if unspliced, less coverage than the second."""
TEMPERATURE = 2.0
"""The likelihood is surer than real reads allow, by about this much."""


class Appraisal(NamedTuple):
    path: Path
    parent: int
    """The rank of the chosen path that it is, or was derived from; or -1."""
    replaces: bool
    """It is meant to stand in its parent's place, and not beside it."""
    fragments: float
    gain: float
    """In log-likelihood, of having it beside the other chosen paths."""
    added: float
    """That gain less its cost."""
    replaced: float
    """The change in score if it takes its parent's place."""
    own_fragments: float
    """Those that no other chosen path could have given."""


class Candidate(NamedTuple):
    call: Call
    appraisal: Appraisal
    origin: Origin
    posterior: float = 0
    """The log of its share in the likelihood of all that could stand in its place."""
    margin: float = -NEAR_MISS
    """Its lead in score over the best of those."""


@dataclass(frozen=True)
class Proposals:
    graph: PieceGraph
    background: Background
    mixture: Mixture | None
    """None for a graph of one piece."""
    chosen: list[Candidate]
    others: list[Candidate]
    finished: bool = True
    """Whether the search ended within its budget."""


def propose(
    graph: PieceGraph, placer: Placer | None, profile: Profile, given: Sequence[Path] = ()
) -> Proposals:
    """The `given` paths are among the candidates whatever their worth."""

    def candidate(appraisal: Appraisal, origin: Origin, *standing: float) -> Candidate:
        call = Call.of(graph, appraisal.path, placer)
        call.coverage = appraisal.fragments * profile.bases_per_fragment / len(call.sequence)
        return Candidate(call, appraisal, origin, *standing)

    background = find_background(graph, profile)
    if not graph.links:
        fragments = float(graph.classes.counts.sum())
        whole = Appraisal((0,), 0, True, fragments, math.inf, math.inf, 0, fragments)
        return Proposals(graph, background, None, [candidate(whole, "chosen")], [])

    mixture = make_mixture(graph, background, profile)
    search, finished = choose_paths(graph, mixture, background.introns, profile)
    chosen = list(map(Appraisal._make, search.appraise_chosen()))
    paths = [own.path for own in chosen]
    offered = {path: (parent, origin) for path, parent, origin in reshapings(graph, paths, profile)}
    offered |= {path: (most_like(graph, path, paths), "near_miss") for path in given}
    parents = [(path, parent) for path, (parent, _) in offered.items()]
    others = list(map(Appraisal._make, search.appraise_others(parents, NEAR_MISS, BUDGET // 8)))
    standings, wanted = _Standings(len(chosen), others), {*given, *graph.known}
    others = [own for own in others if own.path in wanted or _is_plausible(graph, own, profile)]
    return Proposals(
        graph,
        background,
        mixture,
        [candidate(own, "chosen", *standings.of(own)) for own in chosen],
        [
            candidate(own, offered[own.path][1] if own.path in offered else "near_miss", *standings.of(own))
            for own in _best(graph, others, {*offered, *wanted}, OTHERS_PER_PATH * (len(chosen) + 1))
        ],
        finished,
    )


def _is_plausible(graph: PieceGraph, own: Appraisal, profile: Profile) -> bool:
    if own.fragments < LEAST_FRAGMENTS or (length := graph.length(own.path)) < MIN_LENGTH:
        return False
    return own.fragments * profile.bases_per_fragment >= LEAST_UNSPLICED * length or graph.is_spliced(
        own.path
    )


def _best(graph: PieceGraph, others: list[Appraisal], wanted: set[Path], room: int) -> Iterator[Appraisal]:
    """Each path once, at its best."""
    seen, chains = set[Path](), Counter[tuple[int, ...]]()
    for own in sorted(others, key=lambda own: -max(own.added, own.replaced)):
        if own.path in seen or not (room or own.path in wanted):
            continue
        seen.add(own.path)
        if own.path not in wanted:
            chains[chain := graph.chain(own.path)] += 1
            if chains[chain] > OTHERS_PER_CHAIN:
                continue
            room -= 1
        yield own


class _Standings:
    """Each chosen path competes with all that could replace it."""

    def __init__(self, chosen: int, others: list[Appraisal]) -> None:
        self._scores: list[list[float]] = [[0.0] for _ in range(chosen)]
        for own in others:
            if own.parent >= 0 and own.replaced > NEAR_MISS:
                self._scores[own.parent].append(own.replaced)
        self._totals = []
        for scores in self._scores:
            scores.sort(reverse=True)
            rest = math.fsum(math.exp((score - scores[0]) / TEMPERATURE) for score in scores)
            self._totals.append(scores[0] / TEMPERATURE + math.log(rest))

    def of(self, own: Appraisal) -> tuple[float, float]:
        """`Candidate.posterior` and `margin`."""
        if not own.replaces:
            return min(0, own.added / TEMPERATURE), own.added
        best, second, *_ = *self._scores[own.parent], NEAR_MISS
        margin = own.replaced - (second if own.replaced == best else best)
        return own.replaced / TEMPERATURE - self._totals[own.parent], margin
