"""Tell transcripts from sequence too partial or faint to be called one."""

from itertools import pairwise

from spata.assemble.evidence.reading_frames import Frame, sense_frame
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.pieces import PieceGraph
from spata.sequence import REPEAT

MIN_SPLICED_COVERAGE = 1.2
"""Splice signals vouch for a transcript, so it needs little more than to be covered."""
MIN_UNSPLICED_COVERAGE = 6.0
"""Most faint unspliced sequence is intron or genomic DNA."""
MIN_UNKNOWN_COVERAGE, MIN_CODING_COVERAGE = 3.5, 2.5
"""Without a place on the genome, it may be either. A long reading frame makes it less likely to be intron."""
CODING_CODONS = 120
"""The length of such a frame."""
MIN_SHARE = 0.02
"""Of the deepest transcript with which it shares sequence."""
MIN_PLAIN_SHARE, MIN_PLAIN_COVERAGE = 0.1, 5.0
"""Likewise for an isoform with no junction of its own, whose evidence is only coverage."""
MIN_BROKEN_SHARE = 0.4
"""And for such an isoform that also breaks the reading frame, as pre-mRNA does."""
MIN_SOUND_PLAIN_SHARE, MIN_SOUND_PLAIN_COVERAGE = 0.08, 3.0
"""And for one that is a sound variant. With a junction of its own, that needs only `MIN_SHARE`."""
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
"""Below this a transcript often has a gap. It is cut short if its reading frame runs off its end."""
FAINT_STRAYS = 0.6
"""Or if it has this many missing mates for each unit of coverage."""
LONG, SURE_LONG_COVERAGE = 1000, 4.0
"""Less is sure for a transcript this long, of which a missing end is a small part."""
MIN_SINGLE_COVERAGE, SURE_SINGLE_COVERAGE = 2.0, 7.0
"""Single reads have no mates to bridge a gap or to betray one, so more is asked of them."""
NOISE_COVERAGE, KEPT_FRAME = 7, 0.8
"""An isoform this faint that keeps less of the main one's reading frame is splicing noise."""
MIN_CODONS, MIN_CODING = 80, 0.8
"""An open frame means something when it is this long, and this share of the sequence."""

_IS_REPEAT = bytes(bool(code & REPEAT) for code in range(256))


def judge(graph: PieceGraph, calls: list[Call], introns: list[float], *, paired: bool = True) -> list[Call]:
    """Set `partial` on calls, which come deepest first."""
    deepest: dict[int, Call] = {}
    spliced = {(link.source, link.target) for link in graph.links if link.joint.spliced}
    seen: set[tuple[int, int]] = set()
    for call in calls:
        rivals = (deepest[piece] for piece in call.path if piece in deepest)
        rival = max(rivals, key=lambda other: other.coverage, default=None)
        junctions = _junctions(call, spliced, introns)
        plain = junctions <= seen
        call.partial = call.coverage < _least_coverage(graph, call, rival, introns)
        if not call.partial and call.path not in graph.known:
            call.partial = _is_mostly_repeat(call) or _is_cut_short(graph, call, paired=paired)
            call.partial |= bool(rival and _is_weak_isoform(call, rival, plain=plain))
        if call.partial and call.sound and rival and not rival.partial:
            share, least = (MIN_SOUND_PLAIN_SHARE, MIN_SOUND_PLAIN_COVERAGE) if plain else (MIN_SHARE, 0)
            call.partial = call.coverage < max(least, share * rival.coverage)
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
    if call.matches:
        least = MIN_SPLICED_COVERAGE if call.strand else MIN_UNSPLICED_COVERAGE
    else:
        coding = (
            MIN_CODING_COVERAGE <= call.coverage < MIN_UNKNOWN_COVERAGE
            and _frame(call).codons >= CODING_CODONS
        )
        least = MIN_CODING_COVERAGE if coding else MIN_UNKNOWN_COVERAGE
    return max(
        least,
        MIN_SHARE * rival.coverage if rival else 0,
        MIN_INTRONIC_SHARE * max(introns[piece] for piece in call.path),
        0 if call.strand else MIN_SHADOW_SHARE * max(graph.pieces[piece].shadow for piece in call.path),
    )


def _is_weak_isoform(call: Call, rival: Call, *, plain: bool) -> bool:
    """A `plain` one has no junction of its own."""
    if plain and call.coverage < max(MIN_PLAIN_COVERAGE, MIN_PLAIN_SHARE * rival.coverage):
        return True
    faint = call.coverage < max(NOISE_COVERAGE, plain * MIN_BROKEN_SHARE * rival.coverage)
    return faint and _frame(call).codons < KEPT_FRAME * _frame(rival).codons


def _is_mostly_repeat(call: Call) -> bool:
    if len(call.sequence) >= FAMILY_LENGTH and call.coverage >= FAMILY_COVERAGE:
        return False
    unique = call.sequence.translate(_IS_REPEAT).count(0)
    return unique < max(MIN_UNIQUE, 0 if call.strand else MIN_UNIQUE_SHARE * len(call.sequence))


def _is_cut_short(graph: PieceGraph, call: Call, *, paired: bool) -> bool:
    strays = graph.pieces[call.path[0]].strays[0] + graph.pieces[call.path[-1]].strays[1]
    if not call.strand and strays > MAX_STRAYS * call.counts.sum():
        return True
    if not paired and call.coverage < MIN_SINGLE_COVERAGE:
        return True
    sure = SURE_LONG_COVERAGE if len(call.sequence) >= LONG else SURE_COVERAGE
    if call.coverage >= (sure if paired else SURE_SINGLE_COVERAGE):
        return False
    frame = _frame(call)
    runs_off = not frame.closed and frame.codons >= max(MIN_CODONS, MIN_CODING * len(call.sequence) / 3)
    return runs_off or strays >= FAINT_STRAYS * call.coverage


def _frame(call: Call) -> Frame:
    return sense_frame(call.sequence, call.strand)
