"""Tell transcripts from sequence too partial or faint to be called one."""

from spata.assemble.calls import Call
from spata.assemble.pieces import PieceGraph
from spata.sequence import REPEAT

MIN_SPLICED_COVERAGE = 2.5
MIN_UNSPLICED_COVERAGE = 6.0
MIN_UNKNOWN_COVERAGE = 4.0
MIN_SHARE = 0.05
"""Of the deepest transcript with which it shares sequence."""
MIN_PLAIN_SHARE = 0.1
MIN_INTRONIC_SHARE = 0.1
MIN_SHADOW_SHARE = 0.1
MIN_UNIQUE = 150
MIN_UNIQUE_SHARE = 0.4

_IS_REPEAT = bytes(bool(code & REPEAT) for code in range(256))


def judge(graph: PieceGraph, calls: list[Call], introns: list[float]) -> list[Call]:
    """Set `partial` on calls, which come deepest first."""
    deepest = [0.0] * len(graph.pieces)
    seen: set[tuple[int, int]] = set()
    for call in calls:
        least = (
            MIN_SPLICED_COVERAGE
            if call.strand
            else MIN_UNSPLICED_COVERAGE
            if call.matches
            else MIN_UNKNOWN_COVERAGE
        )
        rival = max(deepest[piece] for piece in call.path)
        breaks = set(call.breaks())
        share = MIN_PLAIN_SHARE if call.matches and breaks <= seen else MIN_SHARE
        shadow = 0 if call.strand else max(graph.pieces[piece].shadow for piece in call.path)
        intronic = max(introns[piece] for piece in call.path)
        call.partial = call.coverage < max(
            least, share * rival, MIN_SHADOW_SHARE * shadow, MIN_INTRONIC_SHARE * intronic
        )
        unique = call.sequence.translate(_IS_REPEAT).count(0)
        call.partial |= unique < max(MIN_UNIQUE, 0 if call.strand else MIN_UNIQUE_SHARE * len(call.sequence))
        seen |= breaks
        for piece in call.path:
            deepest[piece] = max(deepest[piece], call.coverage)
    return calls
