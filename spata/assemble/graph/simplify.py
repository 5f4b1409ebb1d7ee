"""Remove from a graph what errors, alleles, repeats and faint background put there."""

from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter

import edlib

from spata.assemble.graph.alleles import FLANK, AlleleTest
from spata.assemble.graph.cycles import break_cycles
from spata.assemble.graph.nodes import Graph, Node, continuation
from spata.assemble.graph.zipping import zip_branches
from spata.sequence import FILLED, encode, plain

WEAK_EDGE = 0.01
"""Of the reads that leave its source or enter its target."""
SHORT_TIP = 16
"""A dead end no longer than this is the noisy end of a read more often than an exon."""
ALLELE_SHIFT = 2
"""Two routes that differ in length by more than this may be splice forms, such as NAGNAG."""
LONGEST_INDEL = 9
"""Up to this, they are tested for being alleles."""
ALLELE_DIVERGENCE = 0.08
"""Routes more different than this, beyond `ALLELE_EDITS`, are different exons or genes."""
ALLELE_EDITS = 6
TIP_DIVERGENCE = 0.12
"""More, because a tip begins with a cluster of differences; unrelated sequence has over 40%."""
LONGEST_FOLDED_TIP = 150
"""A longer one is a paralog's own sequence."""
MAX_ROUTE_STEPS = 40
"""Nodes visited in search of the other side of a bubble."""
ROUNDS = 4

_A_CODES, _T_CODES = (bytes(range(encode(letter)[0], 256, 4)) for letter in "AT")
_FILLED_CODES = bytes(code for code in range(256) if code & FILLED)


def simplify(graph: Graph, alleles: AlleleTest) -> None:
    """The result is compact and acyclic."""
    if graph.has_edges():
        drop_weak_edges(graph, WEAK_EDGE / 4)
        graph.compact()
    if not graph.has_edges():  # as in most thin bins
        drop_tips(graph)
        trim_filled_ends(graph)
        return
    for _ in range(ROUNDS):
        graph.compact()
        zip_branches(graph)
        graph.compact()
        changed = drop_tips(graph)
        graph.compact()
        changed |= fold_bubbles(graph, alleles)
        changed |= fold_tips(graph)
        changed |= drop_weak_edges(graph, WEAK_EDGE)
        if not changed:
            break
    break_cycles(graph)
    graph.compact()
    trim_filled_ends(graph)


def sever(graph: Graph, source: Node, target: Node) -> None:
    """Remove an edge, and remember on each side how deep the other was."""
    graph.disconnect(source, target)
    source.shadow = max(source.shadow, sum(target.predecessors.values()))
    target.shadow = max(target.shadow, sum(source.successors.values()))


def drop_weak_edges(graph: Graph, share: float) -> bool:
    weak = []
    for node in graph.nodes:
        for edges, outgoing in (node.successors, True), (node.predecessors, False):
            if len(edges) > 1:
                least = share * sum(edges.values())
                weak += [
                    (node, other) if outgoing else (other, node) for other in edges if edges[other] < least
                ]
    for source, target in weak:
        if target in source.successors:
            sever(graph, source, target)
    return bool(weak)


def drop_tips(graph: Graph) -> bool:
    tips = [
        node
        for node in graph.nodes
        if not (node.successors and node.predecessors) and (_own_bases(node) <= SHORT_TIP or not node.mass)
    ]
    dropped = False
    for node in sorted(tips, key=attrgetter("mass")):
        if all(len(other.successors) > 1 for other in node.predecessors) and all(
            len(other.predecessors) > 1 for other in node.successors
        ):
            dropped |= bool(node.predecessors or node.successors)
            graph.remove(node)
    return dropped


def _own_bases(tip: Node) -> int:
    """Its length without what is left of a poly(A) tail, on either strand."""
    return len(tip.sequence.lstrip(_T_CODES) if tip.successors else tip.sequence.rstrip(_A_CODES))


def fold_tips(graph: Graph) -> bool:
    """Remove dead ends that only repeat, with a few differences, how a sibling goes on."""
    folded = False
    for tip in sorted(graph.nodes, key=lambda node: node.coverage):
        backwards = not tip.predecessors
        inward = tip.successors if backwards else tip.predecessors
        if (
            (tip.predecessors and tip.successors)
            or len(inward) != 1
            or len(tip.sequence) > LONGEST_FOLDED_TIP
        ):
            continue
        (fork,) = inward
        step, most = -1 if backwards else 1, 1 + int(TIP_DIVERGENCE * len(tip.sequence))
        for sibling in fork.predecessors if backwards else fork.successors:
            other = continuation(sibling, len(tip.sequence) + most, backwards=backwards)
            if sibling is not tip and len(other) >= len(tip.sequence):
                own, other = plain(tip.sequence[::step]), plain(other[::step])
                if edlib.align(own, other, mode="SHW", k=most)["editDistance"] >= 0:
                    source, target = (fork, sibling)[::step]
                    graph.connect(source, target, inward[fork])
                    graph.remove(tip)
                    folded = True
                    break
    return folded


def fold_bubbles(graph: Graph, alleles: AlleleTest) -> bool:
    """Merge the weaker of two nearly equal routes between the same nodes into the stronger."""
    folded = False
    for fork in graph.each():
        if len(fork.successors) < 2:
            continue
        for first in sorted(fork.successors, key=fork.successors.__getitem__):
            if len(first.predecessors) > 1:
                arm, join = None, first
            elif len(first.successors) == 1:
                arm, (join,) = first, first.successors
            else:
                continue
            folded |= _fold(graph, fork, arm, join, alleles)
    return folded


def _fold(graph: Graph, fork: Node, arm: Node | None, join: Node, alleles: AlleleTest) -> bool:
    """`arm` is the one node between `fork` and `join`, or None for an edge."""
    sequence, first = (arm.sequence, arm) if arm else (b"", join)
    support = fork.successors[first]
    weakest = min(support, arm.successors[join]) if arm else support
    for route in _routes(fork, first, join, len(sequence)):
        if min(source.successors[target] for source, target in pairwise(route)) < weakest:
            continue
        other = b"".join(node.sequence for node in route[1:-1])
        shift = abs(len(sequence) - len(other))
        if sequence and other:
            indels = LONGEST_INDEL if alleles.heterozygous else max(0, shift - ALLELE_SHIFT)
            most = ALLELE_EDITS + indels + int(ALLELE_DIVERGENCE * len(sequence))
            if edlib.align(plain(sequence), plain(other), k=most)["editDistance"] < 0:
                continue
        if shift > ALLELE_SHIFT:
            before, after = continuation(fork, FLANK, backwards=True), continuation(join, FLANK)
            at_branch = sum(len(a.successors) + len(b.predecessors) - 2 for a, b in pairwise(route)) > 2
            if not alleles.are_alleles(
                before + sequence + after, before + other + after, at_branch=at_branch
            ):
                continue
        for source, target in pairwise(route):
            graph.connect(source, target, support)
        for node in route[1:-1]:
            node.mass += support * len(node.sequence)
        if arm:
            graph.remove(arm)
        else:
            graph.disconnect(fork, join)
        return True
    return False


def _routes(fork: Node, avoid: Node, join: Node, length: int) -> Iterator[list[Node]]:
    """Routes from `fork` to `join` with about `length` bases between, that do not begin with `avoid`."""
    stack = [([fork, node], 0) for node in fork.successors if node is not avoid]
    for _ in range(MAX_ROUTE_STEPS):
        if not stack:
            return
        route, between = stack.pop()
        if route[-1] is join:
            if between >= length - LONGEST_INDEL:
                yield route
        elif (
            route[-1] is not fork and (between := between + len(route[-1].sequence)) <= length + LONGEST_INDEL
        ):
            stack += [([*route, node], between) for node in route[-1].successors]


def trim_filled_ends(graph: Graph) -> None:
    """The genome may fill a gap between reads, but never lengthen a transcript."""
    for node in list(graph.nodes):
        sequence = node.sequence if node.predecessors else node.sequence.lstrip(_FILLED_CODES)
        sequence = sequence if node.successors else sequence.rstrip(_FILLED_CODES)
        if sequence:
            node.sequence = sequence
        else:
            graph.remove(node)
