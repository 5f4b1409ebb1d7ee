"""From judged candidates to the sequences that are reported, on one side of the cut or the other."""

from collections.abc import Sequence
from itertools import pairwise

from spata.assemble.isoforms.candidates import MIN_LENGTH, Call
from spata.assemble.isoforms.counting import count, count_leftovers
from spata.assemble.isoforms.proposals import Proposals
from spata.assemble.judgement.outlines import Outline, best_versions
from spata.profile.model import Profile

LEAST_CONFIDENCE, LEAST_COVERAGE = 0.1, 1.5
"""A candidate needs the first to be reported even as a fragment; or, if the search chose it, the second."""

View = tuple[Proposals, set[tuple[int, int]]]
"""Of one sample, with the links at which it stands out."""


def select(proposals: Proposals, views: Sequence[View], cut: float, profile: Profile) -> list[Call]:
    calls = _worth_reporting(proposals)
    for view, links in views:
        calls += [call for call in _worth_reporting(view) if not links.isdisjoint(pairwise(call.path))]
    if len(calls) > 1:
        outlines = [Outline.of(proposals.graph, call) for call in calls]
        calls = [calls[best] for best in best_versions(outlines, [call.confidence for call in calls])]
    for call in calls:
        call.partial = round(call.confidence, 2) < cut
    whole = [call for call in calls if not call.partial]
    count(whole, proposals.graph, proposals.mixture, profile)
    count_leftovers([call for call in calls if call.partial], whole, proposals.graph, profile)
    return calls


def select_given(calls: list[Call], proposals: Proposals, cut: float) -> list[Call]:
    """Another method has chosen these. Each gets its confidence, but the cut takes all or none."""
    confidences = {own.call.path: own.call.confidence for own in proposals.chosen + proposals.others}
    for call in calls:
        call.confidence, call.partial = (
            confidences.get(call.path, 0),
            max(confidences.values(), default=0) < cut,
        )
    return calls


def _worth_reporting(proposals: Proposals) -> list[Call]:
    chosen = [own.call for own in proposals.chosen if own.call.coverage >= LEAST_COVERAGE]
    return [
        own.call
        for own in proposals.chosen + proposals.others
        if len(own.call.sequence) >= MIN_LENGTH
        and (own.call.confidence >= LEAST_CONFIDENCE or own.call in chosen)
    ]
