"""Tell transcripts from sequence too partial or faint to be called one."""

from itertools import pairwise

from spata.assemble.calls import Call
from spata.assemble.frames import Frame, longest_frame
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
MIN_INTRONIC_SHARE = 0.1
"""Of the reads that splice out an intron which it keeps."""
MIN_SHADOW_SHARE = 0.1
"""For unspliced sequence, of the gene from which it was severed."""
MIN_UNIQUE, MIN_UNIQUE_SHARE = 150, 0.6
"""Bases outside repeats; and their share, unless it is spliced. The rest is a pile of many copies."""
FAMILY_LENGTH, FAMILY_COVERAGE = 500, 25
"""But one this long and deep is a member of a gene family."""
MAX_STRAYS = 0.15
"""Of an unspliced call's fragments: with more mates missing beyond its ends, it is part of something."""
SURE_COVERAGE = 5.0
"""Below this a transcript often has a gap, and one whose reading frame runs off its end is cut short."""
NOISE_SHARE, NOISE_COVERAGE, KEPT_FRAME = 0.2, 7, 0.8
"""An isoform this minor and faint that keeps less of the main one's reading frame is splicing noise."""
MIN_CODONS, MIN_CODING = 80, 0.8
"""An open frame means something when it is this long, and this share of the sequence."""

_IS_REPEAT = bytes(bool(code & REPEAT) for code in range(256))


def judge(graph: PieceGraph, calls: list[Call], introns: list[float]) -> list[Call]:
    """Set `partial` on calls, which come deepest first."""
    deepest: dict[int, Call] = {}
    spliced = {(link.source, link.target) for link in graph.links if link.joint.spliced}
    seen: set[tuple[int, int]] = set()
    for call in calls:
        rivals = (deepest[piece] for piece in call.path if piece in deepest)
        rival = max(rivals, key=lambda other: other.coverage, default=None)
        junctions = _junctions(call, spliced, introns)
        call.partial = call.coverage < _least_coverage(graph, call, rival, introns)
        if not call.partial and call.path not in graph.known:
            call.partial = _is_mostly_repeat(call) or _is_cut_short(graph, call)
            if rival and not call.partial:
                plain = junctions <= seen and call.coverage < max(
                    MIN_PLAIN_COVERAGE, MIN_PLAIN_SHARE * rival.coverage
                )
                call.partial = plain or _is_splicing_noise(call, rival)
        if not call.partial:
            seen |= junctions
        for piece in call.path:
            deepest.setdefault(piece, call)
    return calls


def _junctions(call: Call, spliced: set[tuple[int, int]], introns: list[float]) -> set[tuple[int, int]]:
    """On the genome if it is placed; otherwise its edges, but for those that run into an intron."""
    if call.matches:
        return set(call.breaks())
    return {
        link for link in pairwise(call.path) if link in spliced or not (introns[link[0]] or introns[link[1]])
    }


def _least_coverage(graph: PieceGraph, call: Call, rival: Call | None, introns: list[float]) -> float:
    placed = MIN_SPLICED_COVERAGE if call.strand else MIN_UNSPLICED_COVERAGE
    return max(
        placed if call.matches else MIN_UNKNOWN_COVERAGE,
        MIN_SHARE * rival.coverage if rival else 0,
        MIN_INTRONIC_SHARE * max(introns[piece] for piece in call.path),
        0 if call.strand else MIN_SHADOW_SHARE * max(graph.pieces[piece].shadow for piece in call.path),
    )


def _is_splicing_noise(call: Call, rival: Call) -> bool:
    faint = call.coverage < min(NOISE_COVERAGE, NOISE_SHARE * rival.coverage)
    return faint and _frame(call).codons < KEPT_FRAME * _frame(rival).codons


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
    frame = _frame(call)
    return not frame.closed and frame.codons >= max(MIN_CODONS, MIN_CODING * len(call.sequence) / 3)


def _frame(call: Call) -> Frame:
    """The longest open frame on the sense strand, or on either if that is unknown."""
    strands = {1: call.sequence, -1: reverse_complement(call.sequence)}
    return longest_frame(strands[call.strand]) if call.strand else max(map(longest_frame, strands.values()))
