"""Tell where assembled sequence goes on at another place on the genome, and not across an intron."""

from spata.assemble.evidence.placer import Match, Placer, intron_between
from spata.sequence import REPEAT

SHORTEST_JUMP = 96
"""A shorter skip is taken for an insertion or deletion."""
REPEAT_FLANK = 20
"""A jump with a repeat this near is more likely two copies confused than a gene across scaffolds."""
COMMON_SHARE = 0.2
"""Where this share of an organism's introns has no splice signals, any skip may be one."""


def is_jump(first: Match, second: Match, sequence: bytes, placer: Placer) -> bool:
    apart = (
        first.window != second.window
        or abs(second.site - first.end_site) > SHORTEST_JUMP + second.start - first.end
    )
    near = sequence[max(0, first.end - REPEAT_FLANK) : second.start + REPEAT_FLANK]
    return (
        apart
        and _lacks_signals(first, second, placer)
        and (max(near) >= REPEAT or placer.reference(first) == placer.reference(second))
    )


def is_odd(first: Match, second: Match, sequence: bytes, placer: Placer) -> bool:
    """Does the genome speak against a join of the two: neither side by side, nor across an intron?"""
    if first.window == second.window:
        return _lacks_signals(first, second, placer)
    return is_jump(first, second, sequence, placer)


def _lacks_signals(first: Match, second: Match, placer: Placer) -> bool:
    """Only where that means something. A relative's genome has moved splice sites, indels and lost exons."""
    usual = placer.introns.unsignalled >= COMMON_SHARE and intron_between(first, second)
    return not (second.signal or usual or placer.diverged)
