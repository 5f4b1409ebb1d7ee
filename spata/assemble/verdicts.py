"""Tell transcripts from sequence too partial or faint to be called one."""

from itertools import pairwise

from spata.assemble.calls import Call
from spata.assemble.frames import longest_frame
from spata.assemble.pieces import PieceGraph
from spata.sequence import REPEAT, reverse_complement

MIN_SPLICED_COVERAGE = 2.0
"""Splice signals vouch for a transcript, so it needs little more than to be covered."""
MIN_UNSPLICED_COVERAGE = 6.0
"""Most faint unspliced sequence is intron or genomic DNA."""
MIN_UNKNOWN_COVERAGE = 3.5
"""Without a place on the genome, it may be either."""
MIN_SHARE = 0.03
"""Of the deepest transcript with which it shares sequence."""
MIN_PLAIN_SHARE, MIN_PLAIN_COVERAGE = 0.2, 5.0
"""Likewise for an isoform with no junction of its own, whose evidence is only coverage."""
MIN_INTRONIC_SHARE = 0.15
"""Of the reads that splice out an intron which it keeps."""
MIN_SHADOW_SHARE = 0.1
"""For unspliced sequence, of the gene from which it was severed."""
MIN_UNIQUE, MIN_UNIQUE_SHARE = 150, 0.6
"""Bases outside repeats; and their share, unless it is spliced. The rest is a pile of many copies."""
FAMILY_LENGTH, FAMILY_COVERAGE = 500, 25
"""But one this long and deep is a member of a gene family."""
MAX_STRAYS = 0.15
"""Of an unspliced call's fragments: with more mates missing beyond its ends, it is part of something."""
SURE_COVERAGE = 7.0
"""Below this a transcript often has a gap, and one whose reading frame runs off its end is cut short."""
MIN_CODONS, MIN_CODING = 80, 0.5
"""An open frame means something when it is this long, and this share of the sequence."""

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
        known = call.path in graph.known
        if rival and junctions <= seen and not known:
            least = max(least, MIN_PLAIN_COVERAGE, MIN_PLAIN_SHARE * rival)
        shadow = 0 if call.strand else max(graph.pieces[piece].shadow for piece in call.path)
        intronic = max(introns[piece] for piece in call.path)
        least = max(least, MIN_SHARE * rival, MIN_SHADOW_SHARE * shadow, MIN_INTRONIC_SHARE * intronic)
        call.partial = call.coverage < least or (
            not known and (_is_mostly_repeat(call) or _is_cut_short(graph, call))
        )
        if not call.partial:
            seen |= junctions
        for piece in call.path:
            deepest[piece] = max(deepest[piece], call.coverage)
    return calls


def _is_mostly_repeat(call: Call) -> bool:
    if len(call.sequence) >= FAMILY_LENGTH and call.coverage >= FAMILY_COVERAGE:
        return False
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
