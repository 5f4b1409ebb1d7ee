"""Tell where assembled sequence goes on at another place on the genome, and not across an intron."""

from spata.assemble.evidence.placer import Match, Placer
from spata.sequence import REPEAT

SHORTEST_JUMP = 96
"""A shorter skip is taken for an insertion or deletion."""
REPEAT_FLANK = 20
"""A jump with a repeat this near is more likely two copies confused than a gene across scaffolds."""


def is_jump(first: Match, second: Match, sequence: bytes, placer: Placer) -> bool:
    apart = (
        first.window != second.window
        or abs(second.site - first.end_site) > SHORTEST_JUMP + second.start - first.end
    )
    near = sequence[max(0, first.end - REPEAT_FLANK) : second.start + REPEAT_FLANK]
    return (
        apart
        and not second.signal
        and (max(near) >= REPEAT or placer.reference(first) == placer.reference(second))
    )
