"""Recognize splicing without a genome, from the intron sequence that pre-mRNA leaves in the graph.

Where an edge splices out an intron, the other branch at its source runs on into the intron's first
bases, and the other branch at its target comes out of the intron's last. If those are splice signals, the
edge is a splice junction and its strand is known.
"""

from collections.abc import Sequence

from spata.profile.introns import ACCEPTOR_LEAD, DONOR_LEAD, USUAL_INTRONS, Introns
from spata.sequence import plain, reverse_complement

FLANK = 20
"""Bases wanted on either side of a fork."""
MAX_SHIFT = 7
"""An intron may begin like the next exon, which moves the fork this far past the junction."""
MIN_SITE_BITS = 6.0
"""What makes a site likely by itself. Most true sites have as much, and one GT or AG in 20 by chance."""


def judge_edge(
    before: bytes, after: bytes, onward: list[bytes], inward: list[bytes], introns: Introns = USUAL_INTRONS
) -> tuple[bool, int]:
    """Whether the edge seems to be spliced, and its strand if that is sure.

    `before` and `after` are the sequence on either side. `onward` has the start of each other branch
    that leaves its source, and `inward` the end of each other branch that enters its target.
    """
    forward = _evidence(before, after, onward, inward, introns)
    reverse = _evidence(
        reverse_complement(after),
        reverse_complement(before),
        list(map(reverse_complement, inward)),
        list(map(reverse_complement, onward)),
        introns,
    )
    return max(forward, reverse) > 0, (forward == 2) - (reverse == 2)


def _evidence(before: bytes, after: bytes, onward: list[bytes], inward: list[bytes], introns: Introns) -> int:
    """2 for a donor and an acceptor that fit one junction, 1 for a likely one of either, else 0."""
    spliced, middle = plain(before + after), len(before)
    starts = [plain(before + branch) for branch in onward]
    ends = [plain(branch + after) for branch in inward]
    openings, closings = introns.common_signals
    best = 0
    for at in range(max(2, middle - MAX_SHIFT), min(len(spliced), middle + MAX_SHIFT) + 1):
        donors = [
            _bits(introns.donor_bits.tolist(), start, at - DONOR_LEAD)
            for start in starts
            if start[at : at + 2] in openings and start.startswith(spliced[:at])
        ]
        rest = len(spliced) - at
        acceptors = [
            _bits(introns.acceptor_bits.tolist(), end, len(end) - rest - ACCEPTOR_LEAD)
            for end in ends
            if end.endswith(spliced[at:]) and end[: len(end) - rest][-2:] in closings
        ]
        likely = max(donors + acceptors, default=0) >= MIN_SITE_BITS
        best = max(best, 2 if donors and acceptors and likely else int(likely))
    return best


def _bits(matrix: Sequence[Sequence[float]], bases: bytes, start: int) -> float:
    """Of the matrix laid on the bases from `start`, as far as they reach."""
    return sum(row[bases[at]] for at, row in enumerate(matrix, start) if 0 <= at < len(bases))
