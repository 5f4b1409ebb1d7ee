"""Give every candidate of a bin its confidence."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from spata.assemble.evidence.placer import Placer
from spata.assemble.isoforms.candidates import MIN_LENGTH, Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.assemble.isoforms.proposals import Proposals
from spata.assemble.judgement.confidence import chance, shipped_model
from spata.assemble.judgement.features import Describer
from spata.assemble.judgement.neighbours import find_neighbours
from spata.assemble.judgement.outlines import FAINTEST, Outline, second_look
from spata.assemble.judgement.rivals import Features
from spata.profile.model import Profile

KNOWN_LOG_ODDS = 3.0
"""What the user's annotation is worth, for a path or against it. The model knows nothing of it."""
FAINT_COVERAGE, SHORT, SHORT_COVERAGE = 1.2, 400, 4.0
"""Unspliced sequence fainter than the first, or short and fainter than the last, is half of all candidates,
and true once in some hundreds. It gets a confidence of 0, to save the time of describing it."""


class Described(NamedTuple):
    graph: int
    """Its number in the bin."""
    call: Call
    features: Features


def judge(graphs: list[Proposals], placer: Placer | None, profile: Profile) -> None:
    """Set each candidate's confidence."""
    if not (described := list(describe(graphs, placer, profile))):
        return
    first, second = shipped_model()
    odds = first.log_odds([own.features for own in described])
    for number, (graph, call, _) in enumerate(described):
        odds[number] += KNOWN_LOG_ODDS * _by_annotation(call, graphs[graph].graph)
        call.confidence = chance(odds[number])
    left = [number for number, own in enumerate(described) if own.call.confidence >= FAINTEST]
    looks = list(_second_looks(graphs, described, left))
    changes = second.log_odds([described[number].features | context for number, _, context in looks])
    for (number, versions, _), change in zip(looks, changes, strict=True):
        for own in number, *versions:
            described[own].call.confidence = chance(odds[own] + change)


def describe(graphs: list[Proposals], placer: Placer | None, profile: Profile) -> Iterator[Described]:
    for number, (proposals, neighbours) in enumerate(zip(graphs, find_neighbours(graphs), strict=True)):
        describer = Describer(proposals, neighbours, placer, profile)
        for candidate in proposals.chosen + proposals.others:
            if not _is_hopeless(candidate.call, proposals.graph):
                yield Described(number, candidate.call, describer.describe(candidate))


def _second_looks(
    graphs: list[Proposals], described: Sequence[Described], left: list[int]
) -> Iterator[tuple[int, list[int], Features]]:
    for graph, group in groupby(left, lambda number: described[number].graph):
        numbers = list(group)
        calls = [described[number].call for number in numbers]
        outlines = [Outline.of(graphs[graph].graph, call) for call in calls]
        for at, versions, context in second_look(outlines, [call.confidence for call in calls]):
            yield numbers[at], [numbers[own] for own in versions], context


def _by_annotation(call: Call, graph: PieceGraph) -> int:
    """1 for an annotated path, and -1 for one that only combines the links of such paths in a new way."""
    if not graph.known or call.path in graph.known:
        return bool(graph.known)
    links = {link for path in graph.known for link in pairwise(path)}
    return -(
        links.issuperset(pairwise(call.path)) and graph.chain(call.path) not in map(graph.chain, graph.known)
    )


def _is_hopeless(call: Call, graph: PieceGraph) -> bool:
    length = len(call.sequence)
    slight = call.coverage < (SHORT_COVERAGE if length < SHORT else FAINT_COVERAGE)
    return length < MIN_LENGTH or (slight and not call.sense and not graph.is_spliced(call.path))
