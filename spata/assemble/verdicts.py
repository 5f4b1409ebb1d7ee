"""Tell transcripts from sequence too partial or faint to be called one."""

from itertools import pairwise

from spata.assemble.calls import Call
from spata.assemble.frames import longest_frame
from spata.assemble.pieces import PieceGraph
from spata.sequence import REPEAT, reverse_complement

MIN_SPLICED_COVERAGE = 2.0
MIN_UNSPLICED_COVERAGE = 6.0
MIN_UNKNOWN_COVERAGE = 3.5
MIN_SHARE = 0.03
"""Of the deepest transcript with which it shares sequence."""
MIN_PLAIN_SHARE = 0.2
MIN_PLAIN_COVERAGE = 5.0
MIN_INTRONIC_SHARE = 0.15
MIN_SHADOW_SHARE = 0.1
MIN_UNIQUE = 150
MIN_UNIQUE_SHARE = 0.6
SURE_COVERAGE = 7.0
MIN_CODONS = 80
MIN_CODING = 0.5
MAX_STRAYS = 0.15

_IS_REPEAT = bytes(bool(code & REPEAT) for code in range(256))


def judge(graph: PieceGraph, calls: list[Call], introns: list[float]) -> list[Call]:
    """Set `partial` on calls, which come deepest first."""
    deepest = [0.0] * len(graph.pieces)
    spliced = {(link.source, link.target) for link in graph.links if link.joint.spliced}
    seen: set[tuple[int, int]] = set()
    for call in calls:
        least = MIN_UNKNOWN_COVERAGE
        if call.matches:
            least = MIN_SPLICED_COVERAGE if call.strand else MIN_UNSPLICED_COVERAGE
        rival = max(deepest[piece] for piece in call.path)
        junctions = set(call.breaks() if call.matches else pairwise(call.path))
        if not call.matches:
            junctions = {
                link for link in junctions if link in spliced or not (introns[link[0]] or introns[link[1]])
            }
        if rival and junctions <= seen:
            least = max(least, MIN_PLAIN_COVERAGE, MIN_PLAIN_SHARE * rival)
        shadow = 0 if call.strand else max(graph.pieces[piece].shadow for piece in call.path)
        intronic = max(introns[piece] for piece in call.path)
        least = max(least, MIN_SHARE * rival, MIN_SHADOW_SHARE * shadow, MIN_INTRONIC_SHARE * intronic)
        call.partial = call.coverage < least or _is_mostly_repeat(call) or _is_cut_short(graph, call)
        if not call.partial:
            seen |= junctions
        for piece in call.path:
            deepest[piece] = max(deepest[piece], call.coverage)
    return calls


def _is_mostly_repeat(call: Call) -> bool:
    unique = call.sequence.translate(_IS_REPEAT).count(0)
    return unique < max(MIN_UNIQUE, 0 if call.strand else MIN_UNIQUE_SHARE * len(call.sequence))


def _is_cut_short(graph: PieceGraph, call: Call) -> bool:
    strays = graph.pieces[call.path[0]].strays[0] + graph.pieces[call.path[-1]].strays[1]
    if not call.strand and strays > MAX_STRAYS * call.counts.sum():
        return True
    if call.coverage >= SURE_COVERAGE:
        return False
    strands = {1: call.sequence, -1: reverse_complement(call.sequence)}
    frame = longest_frame(strands[call.strand]) if call.strand else max(map(longest_frame, strands.values()))
    return not frame.closed and frame.codons >= max(MIN_CODONS, MIN_CODING * len(call.sequence) / 3)
