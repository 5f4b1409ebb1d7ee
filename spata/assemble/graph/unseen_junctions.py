"""Join two parts of a graph across an intron that pairs span but no read crosses.

Both dead ends must lie on the genome. The splice sites are read from it, and what lies between them and
the reads is filled in, in lower case.
"""

from collections import Counter
from collections.abc import Iterator

from spata.assemble.evidence.placer import Placer, intron_between
from spata.assemble.evidence.splice_sites import likeliest_intron
from spata.assemble.graph.backbones import Backbones
from spata.assemble.graph.nodes import Graph, Node, continuation
from spata.profile.model import Profile
from spata.reads.chunk import UNKNOWN
from spata.sequence import REPEAT, filled, plain, reverse_complement

TIP = 20
"""Bases by which a backbone's end is recognized among the dead ends."""
CONTEXT = 100
"""Bases of either side that are placed."""
MAX_UNPLACED = 8
"""Bases at either end that may be the other exon's, too few to have been placed."""
SPREADS = 3
"""Standard deviations by which a fragment across the gap may exceed the mean."""
DEEPEST = 25
"""Sequence with more coverage than this does not miss a junction by chance."""

End = tuple[Node, bool]
"""A dead end, and whether it is the left one."""


def close_gaps(graph: Graph, backbones: Backbones, placer: Placer, profile: Profile) -> None:
    links = list(_spanned_gaps(graph, backbones, profile)) if len(graph.nodes) > 1 else []
    parts = {node: part for part in graph.components() for node in part} if links else {}
    turned: set[Node] = set()
    for (first, first_left), (second, second_left) in links:
        first_left ^= first in turned
        second_left ^= second in turned
        if parts[first] is parts[second] or (first_left == second_left and profile.stranded):
            continue
        source, target = _outward(first, first_left), _outward(second, second_left)
        if not (joint := _find_joint(source, reverse_complement(target), placer)):
            continue
        cut, fill, skip = joint
        if cut >= len(first.sequence) or skip >= len(second.sequence):
            continue
        if first_left == second_left:
            _turn(parts[second])
            turned ^= set(parts[second])
        if first_left:
            _join(graph, second, first, (skip, reverse_complement(fill), cut))
        else:
            _join(graph, first, second, joint)
        parts[first] += parts[second]
        parts.update(dict.fromkeys(parts[second], parts[first]))


def _spanned_gaps(graph: Graph, backbones: Backbones, profile: Profile) -> Iterator[tuple[End, End]]:
    """Dead ends that mates face, the best supported first, and each end once."""
    longest = profile.fragment_mean + SPREADS * profile.fragment_sd
    if not (ends := backbones.facing_ends(profile.bases_per_fragment / 2, longest)):
        return
    dead: dict[bytes, End] = {}
    for node in graph.nodes:
        for left, edges in (False, node.successors), (True, node.predecessors):
            if not edges and node.coverage <= DEEPEST:
                dead[plain(_outward(node, left, TIP))] = node, left
    pool, starts = backbones.bases.tobytes(), backbones.starts.tolist()

    def tip(end: int) -> bytes:
        start, stop = starts[end >> 1], starts[(end >> 1) + 1]
        return reverse_complement(pool[start : start + TIP]) if end & 1 else pool[stop - TIP : stop]

    for (one, other), _ in Counter(ends).most_common():
        if (first := plain(tip(one))) in dead and (second := plain(tip(other))) in dead and first != second:
            yield dead.pop(first), dead.pop(second)


def _outward(node: Node, left: bool, length: int = CONTEXT) -> bytes:
    """The last bases up to a dead end, on the strand that has it on the right."""
    bases = continuation(node, length, backwards=not left)
    return reverse_complement(bases) if left else bases


def _find_joint(before: bytes, after: bytes, placer: Placer) -> tuple[int, bytes, int] | None:
    """The bases to cut from `before`, those to put between, and those to cut from `after`."""
    if max(before[-TIP:] + after[:TIP]) >= REPEAT:
        return None
    left, right = placer.place(before, reach=0), placer.place(after, reach=0)
    if not (left and right):
        return None
    last, first = left[-1], right[0]
    cut, skip = len(before) - last.end, first.start
    if max(cut, skip) > MAX_UNPLACED or not intron_between(
        last, first._replace(start=last.end, end=last.end)
    ):
        return None
    if not (intron := likeliest_intron(placer, last.end_site, first.site)):
        return None
    start, end = intron
    fill = placer.genome(last.end_site, start) + placer.genome(end, first.site)
    if max(fill, default=0) & UNKNOWN:
        return None
    return cut + max(0, last.end_site - start), filled(fill), skip + max(0, end - first.site)


def _turn(nodes: list[Node]) -> None:
    for node in nodes:
        node.sequence = reverse_complement(node.sequence)
        node.successors, node.predecessors = node.predecessors, node.successors


def _join(graph: Graph, source: Node, target: Node, joint: tuple[int, bytes, int]) -> None:
    cut, fill, skip = joint
    source.sequence = source.sequence[: len(source.sequence) - cut] + fill
    target.sequence = target.sequence[skip:]
    graph.connect(source, target, 1)
