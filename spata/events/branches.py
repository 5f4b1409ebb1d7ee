"""Where a gene's isoforms part in the graph, for stretches that the genome does not explain."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from spata.events.model import JUNCTION_SLACK, Event, Isoform, Kind, Witness

SMALLEST_CHANGE = 3
"""The smallest step of alternative splicing, between tandem acceptors. Less is an allele or an error."""
SHORTEST_SEGMENT = 20
"""A shorter branch is no exon of its own: it is an allele, or bases that repeat at a junction."""


class Arm(NamedTuple):
    """Steps `first` to `last` of an isoform's path, which another isoform does not take."""

    isoform: Isoform
    first: int
    last: int

    @property
    def span(self) -> tuple[int, int]:
        return self.isoform.boundaries[self.first], self.isoform.boundaries[self.last]

    @property
    def length(self) -> int:
        return self.span[1] - self.span[0]

    @property
    def vertices(self) -> tuple[int, ...]:
        """With the shared vertex on each side that has one."""
        return self.isoform.transcript.path[max(self.first - 1, 0) : self.last + 1]

    @property
    def points(self) -> tuple[int, ...]:
        """Where it meets shared vertices."""
        return tuple(point for point in self.span if 0 < point < self.isoform.boundaries[-1])

    @property
    def is_explained(self) -> bool:
        """Whether it lies in one run, and so is left to the rules that know about exons."""
        first = max(self.points[0] - JUNCTION_SLACK, 0)
        last = min(self.points[-1] + JUNCTION_SLACK, self.isoform.boundaries[-1])
        return any(run.first <= first and last <= run.last for run in self.isoform.runs)

    @property
    def is_joined(self) -> bool:
        """Whether it meets the shared vertices at a join, which is then the event to report."""
        return any(
            abs(point - join) <= JUNCTION_SLACK for point in self.points for join in self.isoform.joins
        )


def branch_events(isoforms: Sequence[Isoform]) -> Iterator[Event]:
    forms: dict[tuple[Kind, tuple[int, ...], tuple[int, ...]], tuple[dict[Arm, None], dict[Arm, None]]] = {}
    unexplained = {isoform for isoform in isoforms if not _is_one_run(isoform)}
    for one, other in combinations(isoforms, 2):
        if one not in unexplained and other not in unexplained:
            continue
        for arms in _arms(one, other):
            shorter, longer = sorted(arms, key=lambda arm: (arm.length, arm.vertices))
            kind = _kind(longer, shorter)
            if kind in ("alternative_start", "alternative_end") and (longer.is_joined or shorter.is_joined):
                continue
            if kind and not (longer.is_explained and shorter.is_explained):
                including, excluding = forms.setdefault((kind, *_identity(kind, longer, shorter)), ({}, {}))
                including[longer] = excluding[shorter] = None
    for (kind, _, _), (including, excluding) in forms.items():
        first = next(iter(including))
        yield Event(kind, first.length, first.span[0], _witnesses(including), _witnesses(excluding))


def _arms(one: Isoform, other: Isoform) -> Iterator[tuple[Arm, Arm]]:
    ours, theirs = one.transcript.path, other.transcript.path
    steps = {vertex: step for step, vertex in enumerate(theirs)}
    shared = [(step, steps[vertex]) for step, vertex in enumerate(ours) if vertex in steps]
    if not shared:
        return
    for (our_last, their_last), (our_next, their_next) in pairwise(
        [(-1, -1), *shared, (len(ours), len(theirs))]
    ):
        if our_next - our_last > 1 or their_next - their_last > 1:
            yield Arm(one, our_last + 1, our_next), Arm(other, their_last + 1, their_next)


def _kind(longer: Arm, shorter: Arm) -> Kind | None:
    distinct = shorter.length >= SHORTEST_SEGMENT
    # At either end, an isoform with no branch of its own merely stops sooner.
    if longer.first == 0:
        return "alternative_start" if distinct else None
    if longer.last == len(longer.isoform.transcript.path):
        return "alternative_end" if distinct else None
    if distinct:
        return "exclusive_segments"
    return "optional_segment" if longer.length - shorter.length >= SMALLEST_CHANGE else None


def _identity(kind: Kind, longer: Arm, shorter: Arm) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Ends are told apart by the edge that leads to them, however far each isoform then goes."""
    if kind == "alternative_start":
        return longer.vertices[-2:], shorter.vertices[-2:]
    if kind == "alternative_end":
        return longer.vertices[:2], shorter.vertices[:2]
    return longer.vertices, shorter.vertices


def _witnesses(arms: dict[Arm, None]) -> list[Witness]:
    return [Witness(arm.isoform, arm.points) for arm in arms]


def _is_one_run(isoform: Isoform) -> bool:
    """Whether the genome explains all of it but ends too short to be a branch."""
    if len(isoform.runs) != 1:
        return False
    return max(isoform.runs[0].first, isoform.boundaries[-1] - isoform.runs[0].last) < SHORTEST_SEGMENT
