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
from spata.assemble.isoforms.standings import NEAR_MISS, Appraisal, Standing, Standings
from spata.profile.model import Profile

OTHERS_PER_PATH, OTHERS_PER_CHAIN = 3, 2
"""The work budget: near misses judged for each chosen path, and of those that differ only in their ends."""
LEAST_FRAGMENTS, LEAST_UNSPLICED = 0.3, 3.0
"""Nor is one with fewer fragments than the first; or, if unspliced, less coverage than the second."""


class Candidate(NamedTuple):
    call: Call
    appraisal: Appraisal
    origin: Origin
    standing: Standing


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

    def candidate(appraisal: Appraisal, origin: Origin, standing: Standing) -> Candidate:
        call = Call.of(graph, appraisal.path, placer)
        call.coverage = appraisal.fragments * profile.bases_per_fragment / len(call.sequence)
        return Candidate(call, appraisal, origin, standing)

    background = find_background(graph, profile)
    if not graph.links:
        fragments = float(graph.classes.counts.sum())
        whole = Appraisal((0,), 0, True, fragments, math.inf, math.inf, 0, fragments)
        return Proposals(graph, background, None, [candidate(whole, "chosen", Standing())], [])

    mixture = make_mixture(graph, background, profile)
    search, finished = choose_paths(graph, mixture, background.introns, profile)
    chosen = list(map(Appraisal._make, search.appraise_chosen()))
    paths = [own.path for own in chosen]
    offered = {path: (parent, origin) for path, parent, origin in reshapings(graph, paths, profile)}
    offered |= {path: (most_like(graph, path, paths), "near_miss") for path in given}
    losses = search.losses(NEAR_MISS)
    runners_up = [path for path in sorted(losses, key=lambda path: -losses[path]) if path not in paths]
    room = OTHERS_PER_PATH * (len(chosen) + 1)
    others = list(
        map(
            Appraisal._make,
            search.appraise_others(
                [(path, parent) for path, (parent, _) in offered.items()],
                [(path, most_like(graph, path, paths)) for path in runners_up[:room]],
                NEAR_MISS,
                BUDGET // 8,
            ),
        )
    )
    standings, wanted = Standings(graph, search, losses, chosen, others), {*given, *graph.known}
    others = [own for own in others if own.path in wanted or _is_plausible(graph, own, profile)]
    others.sort(key=lambda own: -standings.change(own))
    return Proposals(
        graph,
        background,
        mixture,
        [candidate(own, "chosen", standings.of(own)) for own in chosen],
        [
            candidate(own, offered[own.path][1] if own.path in offered else "near_miss", standings.of(own))
            for own in _best(graph, others, {*offered, *wanted}, room)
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
    """Each path once. The best come first."""
    seen, chains = set[Path](), Counter[tuple[int, ...]]()
    for own in others:
        if own.path in seen or not (room or own.path in wanted):
            continue
        seen.add(own.path)
        if own.path not in wanted:
            chains[chain := graph.chain(own.path)] += 1
            if chains[chain] > OTHERS_PER_CHAIN:
                continue
            room -= 1
        yield own
