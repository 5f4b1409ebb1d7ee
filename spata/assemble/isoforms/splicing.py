"""Where a graph is spliced, on which strand, and where it joins what the genome keeps apart."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from spata.assemble.evidence import unplaced_splicing
from spata.assemble.evidence.jumps import is_jump, is_odd
from spata.assemble.evidence.placer import Placer, intron_between
from spata.assemble.graph.nodes import Node, continuation
from spata.assemble.graph.threads import Threads
from spata.assemble.isoforms.chance_signals import Signal, Signals
from spata.profile.introns import USUAL_INTRONS

CONTEXT = 48
"""Bases on either side of an edge that are placed with it."""
FUZZ = 12
"""A junction this near the end of a vertex is its edge's: exon and intron may begin alike."""


class Joint(NamedTuple):
    """How the two sides of an edge relate."""

    spliced: bool = False
    strand: int = 0
    """1 if splice signals say that the graph is sense here, -1 if antisense."""
    odd: bool = False
    """Both sides are placed, but neither side by side nor across an intron with splice signals."""


@dataclass
class Splicing:
    junctions: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """For a vertex, the offset and strand of each junction with splice signals inside it."""
    jumps: dict[int, list[int]] = field(default_factory=dict)
    """For a vertex, the offsets at which it goes on elsewhere, as when copies of a repeat are confused."""
    joints: dict[tuple[int, int], Joint] = field(default_factory=dict)


def find_splicing(threads: Threads, placer: Placer | None) -> Splicing:
    splicing, found = Splicing(), Signals(threads)
    for number, node in enumerate(threads.nodes) if placer else ():
        low = FUZZ if node.predecessors else 0
        high = len(node.sequence) - (FUZZ if node.successors else 0)
        if placer and low < high:
            before = _tail(node, len(node.sequence) + CONTEXT)[: -len(node.sequence)]
            sequence = before + continuation(node, len(node.sequence) + CONTEXT)
            for first, second in pairwise(placer.place(sequence, reach=0)):
                if second.signal and low < second.start - len(before) < high:
                    signal = Signal(second.signal, (first.end_site, second.site))
                    found.inner.setdefault(number, {})[second.start - len(before)] = signal
                elif is_jump(first, second, sequence, placer) and low < first.end - len(before) < high:
                    splicing.jumps.setdefault(number, []).append(first.end - len(before))
    for source, target, _ in threads.edges:
        joint, intron = _joint(threads.nodes[source], threads.nodes[target], placer)
        splicing.joints[source, target] = joint
        if joint.strand:
            found.edges[source, target] = Signal(joint.strand, intron)

    if found.inner or found.edges:
        found.drop_chance(placer)
    for number, own in found.inner.items():
        splicing.junctions[number] = [(offset, signal.strand) for offset, signal in own.items()]
    for edge, joint in splicing.joints.items():
        if joint.strand and edge not in found.edges:
            splicing.joints[edge] = joint._replace(strand=0)
    return splicing


def _tail(node: Node, length: int) -> bytes:
    return continuation(node, length, backwards=True)


def _joint(source: Node, target: Node, placer: Placer | None) -> tuple[Joint, tuple[int, int] | None]:
    """Also the sites between which the edge skips genome, if it is seen to."""
    if placer:
        before = _tail(source, CONTEXT)
        sequence, middle = before + continuation(target, CONTEXT), len(before)
        matches = placer.place(sequence, reach=0)
        if near := [
            pair for pair in pairwise(matches) if pair[0].end - FUZZ <= middle <= pair[1].start + FUZZ
        ]:
            first, second = min(near, key=lambda pair: abs(pair[1].start - middle))
            odd = is_odd(first, second, sequence, placer)
            return Joint(intron_between(first, second), second.signal, odd), (first.end_site, second.site)
        if any(match.start < middle - FUZZ and middle + FUZZ < match.end for match in matches):
            return Joint(), None
    onward = [continuation(node, unplaced_splicing.FLANK) for node in source.successors if node is not target]
    inward = [_tail(node, unplaced_splicing.FLANK) for node in target.predecessors if node is not source]
    before, after = _tail(source, unplaced_splicing.FLANK), continuation(target, unplaced_splicing.FLANK)
    introns = placer.introns if placer else USUAL_INTRONS
    return Joint(*unplaced_splicing.judge_edge(before, after, onward, inward, introns)), None
