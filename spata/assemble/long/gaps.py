"""Join the parts of a graph between which long reads go on, and short reads do not.

The reads that leave the graph at one place and come back at another give a consensus. That is aligned in
turn, which tells just where to join, and what lies between is filled in, in lower case.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.nodes import Graph, Node, continuation
from spata.assemble.graph.simplify import drop_tips
from spata.assemble.long.alignment import Alignments, Segment, Strands
from spata.assemble.long.consensus import consensus, from_genome
from spata.assemble.long.model import Habits
from spata.sequence import encode, filled, plain, reverse_complement

NEAR = 30
"""Alignments that stop within so many bases of each other, or of a dead end, stop at one place."""
FLANK = 90
"""Bases of a read on either side of a gap that go into the consensus."""
LONGEST_GAP = 1000
MOST_COPIES = 12
"""Reads in one consensus."""
AT_DEAD_END, INSIDE = 0.5, 0.03
"""The share of the reads that come to a place that must leave there. Fewer are chimeras, or read-through."""
SURELY_SEEN = 5
"""A junction that would have had so many short reads, and has none, is the long reads' own mistake."""
SNAP = 6
"""Bases by which an alignment may run past a junction, or stop short of it."""
_TAILS = encode("A" * 12), encode("T" * 12)


class Place(NamedTuple):
    """Where a strand is left, after `offset` of its bases. To enter one is to leave its twin."""

    strand: int
    offset: int


class Crossing(NamedTuple):
    source: Place
    target: Place
    bases: bytes
    """Of the read, with flanks."""


class Join(NamedTuple):
    source: Place
    target: Place
    fill: bytes
    reads: int


def fill_gaps(alignments: Alignments, stranded: bool, graph: Graph, placer: Placer | None) -> None:
    strands, segments = alignments.to(list(graph.nodes))
    crossings = [
        crossing
        for read, own in zip(alignments.reads.sequences, segments, strict=True)
        for first, second in pairwise(own)
        if (crossing := _crossing(strands, read, first, second))
    ]
    if not crossings:
        return
    arrivals, joins = _Arrivals(strands, segments), []
    for group in sorted(_grouped(crossings), key=len, reverse=True):
        places = group[0][:2]
        inner = sum(not _is_dead_end(strands, place) for place in places)
        # One read may join two dead ends, and must have company for each place that is none.
        is_enough = len(group) > inner and all(arrivals.allow(place, len(group)) for place in places)
        is_missed = inner == 2 and min(arrivals.short_reads(own, len(group)) for own in places) >= SURELY_SEEN
        if is_enough and not is_missed and (join := _join(strands, group, placer, alignments.reads.habits)):
            joins.append(join)
    if joins:
        _apply(graph, strands, joins, stranded)
        alignments.forget()


def _leaving(segment: Segment) -> Place:
    return Place(segment.path[-1], segment.end)


def _entering(strands: Strands, segment: Segment) -> Place:
    return Place(segment.path[0] ^ 1, strands.lengths[segment.path[0]] - segment.start)


def _is_dead_end(strands: Strands, place: Place) -> bool:
    return not strands.onward[place.strand] and strands.lengths[place.strand] - place.offset <= NEAR


def _crossing(strands: Strands, read: bytes, first: Segment, second: Segment) -> Crossing | None:
    """None for two molecules that a tail parts."""
    between = read[first.read_end - len(_TAILS[0]) : second.read_start + len(_TAILS[0])]
    if not -FLANK // 2 < second.read_start - first.read_end <= LONGEST_GAP or any(
        tail in between for tail in _TAILS
    ):
        return None
    source, target = _leaving(first), _entering(strands, second)
    bases = read[max(0, first.read_end - FLANK) : second.read_start + FLANK]
    return (
        Crossing(source, target, bases)
        if source < target
        else Crossing(target, source, reverse_complement(bases))
    )


def _grouped(crossings: list[Crossing]) -> Iterator[list[Crossing]]:
    by_strands: dict[tuple[int, int], list[list[Crossing]]] = defaultdict(list)
    for own in crossings:
        groups = by_strands[own.source.strand, own.target.strand]
        for group in groups:
            source, target, bases = group[0]
            apart = source.offset - own.source.offset, target.offset - own.target.offset
            if max(map(abs, apart)) <= NEAR and abs(len(bases) - len(own.bases)) <= NEAR + len(bases) // 8:
                group.append(own)
                break
        else:
            groups.append([own])
    return (group for groups in by_strands.values() for group in groups)


class _Arrivals:
    """The reads that come to a place, whether they go on or not."""

    def __init__(self, strands: Strands, segments: list[list[Segment]]) -> None:
        self._strands = strands
        self._stops: dict[int, list[int]] = defaultdict(list)
        self._on_node = Counter(strand >> 1 for own in segments for each in own for strand in each.path)
        for segment in (each for own in segments for each in own):
            for strand, offset in _leaving(segment), _entering(strands, segment):
                self._stops[strand].append(offset)

    def allow(self, place: Place, leaving: int) -> bool:
        if not _is_dead_end(self._strands, place):
            return leaving >= INSIDE * self._on_node[place.strand >> 1]
        return leaving >= AT_DEAD_END * sum(place.offset - NEAR <= at for at in self._stops[place.strand])

    def short_reads(self, place: Place, leaving: int) -> float:
        """Those that would leave there too, in the same share."""
        return self._strands.nodes[place.strand >> 1].coverage * leaving / self._on_node[place.strand >> 1]


def _join(strands: Strands, group: list[Crossing], placer: Placer | None, habits: Habits) -> Join | None:
    bases = consensus([own.bases for own in group[:MOST_COPIES]])
    if len(segments := strands.align(bases)) != 2:
        return None
    first, second = segments
    ends = _leaving(first), _entering(strands, second)
    source, target = (_snapped(strands, place) for place in ends)
    start = first.read_end + source.offset - ends[0].offset
    stop = second.read_start - target.offset + ends[1].offset
    before, after = _leading_to(strands, source), reverse_complement(_leading_to(strands, target))
    overlap = max(0, start - stop)
    # The graph's own bases tell the overlap better than a read's.
    for size in sorted(range(max(3, overlap - 3), overlap + 4), key=lambda size: abs(size - overlap)):
        if stop - start < 2 and plain(before[-size:]) == plain(after[:size]):
            overlap, stop = size, start
            break
    if overlap >= target.offset:
        source, before = source._replace(offset=source.offset - overlap), before[:-overlap]
    else:
        target, after = target._replace(offset=target.offset - overlap), after[overlap:]
    if source.offset <= 0 or not (before and after):
        return None
    fill = bases[start:stop]
    if placer and not placer.diverged:
        better = from_genome(before, fill, after, placer, habits.error_rate)
        fill = fill if better is None else better
    return Join(source, target, filled(fill), len(group))


def _snapped(strands: Strands, place: Place) -> Place:
    """At the strand's end if that is near, since short reads give better bases."""
    length = strands.lengths[place.strand]
    return place._replace(offset=length) if length - place.offset <= SNAP else place


def _leading_to(strands: Strands, place: Place) -> bytes:
    node, turned = strands.nodes[place.strand >> 1], place.strand & 1
    beyond = len(node.sequence) - place.offset
    bases = continuation(node, FLANK + beyond, backwards=not turned)
    return (reverse_complement(bases) if turned else bases)[: len(bases) - beyond]


def _apply(graph: Graph, strands: Strands, joins: list[Join], stranded: bool) -> None:
    parts, stubs = _split(graph, strands, [place for join in joins for place in join[:2]])
    component = {node: nodes for nodes in graph.components() for node in nodes}
    turned: set[Node] = set()
    for join in joins:
        source, target = parts[join.source], parts[join.target]
        backwards = bool(join.source.strand & 1) != (source in turned)
        if backwards == (bool(join.target.strand & 1) != (target in turned)):
            if stranded or component[source] is component[target]:
                continue
            for node in component[target]:
                node.turn()
            turned ^= set(component[target])
        first, second = (target, source) if backwards else (source, target)
        if component[first] is component[second] and _leads_to(second, first):
            continue
        route = [first, second]
        if join.fill:
            route.insert(1, graph.add(Node(reverse_complement(join.fill) if backwards else join.fill, 0)))
        for left, right in pairwise(route):
            graph.connect(left, right, join.reads)
        nodes = list(dict.fromkeys(component[first] + component[second] + route))
        component.update(dict.fromkeys(nodes, nodes))
    for stub in stubs:
        forks = [other.successors for other in stub.predecessors] + [
            other.predecessors for other in stub.successors
        ]
        if len(forks) == 1 and len(forks[0]) > 1:
            graph.remove(stub)
    graph.compact()
    drop_tips(graph)
    graph.compact()


def _split(graph: Graph, strands: Strands, places: list[Place]) -> tuple[dict[Place, Node], list[Node]]:
    """Cuts the nodes. Returns the part that each place ends, and the parts left over at dead ends."""
    by_node: dict[int, dict[Place, int]] = defaultdict(dict)
    for place in places:
        strand, offset = place
        by_node[strand >> 1][place] = strands.lengths[strand] - offset if strand & 1 else offset
    ended, stubs = {}, []
    for number, offsets in by_node.items():
        node = strands.nodes[number]
        cuts = sorted({0, len(node.sequence), *offsets.values()})
        parts = [graph.split(node, cut) for cut in cuts[-2:0:-1]] + [node]
        parts.reverse()
        for place, offset in offsets.items():
            ended[place] = parts[cuts.index(offset) - 1 + (place.strand & 1)]
        stubs += [part for part in {parts[0]: 0, parts[-1]: 0} if parts[1:] and len(part.sequence) <= NEAR]
    return ended, stubs


def _leads_to(start: Node, goal: Node) -> bool:
    seen, stack = {start}, [start]
    while stack:
        new = stack.pop().successors.keys() - seen
        seen |= new
        stack += new
    return goal in seen
