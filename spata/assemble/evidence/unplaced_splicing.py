"""Recognize splicing without a genome, from the intron sequence that pre-mRNA leaves in the graph.

Where an edge splices out an intron, the other branch at its source runs on into the intron's first
bases, and the other branch at its target comes out of the intron's last. If those read GT and AG, the
edge is a splice junction and its strand is known.
"""

from spata.sequence import decode, reverse_complement

FLANK = 20
"""Bases wanted on either side of a fork."""
MAX_SHIFT = 7
"""An intron may begin like the next exon, which moves the fork this far past the junction."""
DONOR = "AGGTAAGT"
MIN_DONOR = 6
"""Bases of the consensus, its GT included, that make a donor likely by themselves."""
TRACT = slice(-16, -3)
MIN_TRACT = 9
"""Pyrimidines before a CAG or TAG that make an acceptor likely by themselves."""


def judge_edge(before: bytes, after: bytes, onward: list[bytes], inward: list[bytes]) -> tuple[bool, int]:
    """Whether the edge seems to be spliced, and its strand if that is sure.

    `before` and `after` are the sequence on either side. `onward` has the start of each other branch
    that leaves its source, and `inward` the end of each other branch that enters its target.
    """
    forward = _evidence(before, after, onward, inward)
    reverse = _evidence(
        reverse_complement(after),
        reverse_complement(before),
        list(map(reverse_complement, inward)),
        list(map(reverse_complement, onward)),
    )
    return max(forward, reverse) > 0, (forward == 2) - (reverse == 2)


def _evidence(before: bytes, after: bytes, onward: list[bytes], inward: list[bytes]) -> int:
    """2 for a donor and an acceptor that fit one junction, 1 for a likely one of either, else 0."""
    spliced, middle = decode(before + after).upper(), len(before)
    starts = [decode(before + branch).upper() for branch in onward]
    ends = [decode(branch + after).upper()[::-1] for branch in inward]
    best = 0
    for at in range(max(2, middle - MAX_SHIFT), min(len(spliced), middle + MAX_SHIFT) + 1):
        donors = [
            sum(map(str.__eq__, start[at - 2 :], DONOR))
            for start in starts
            if start[at : at + 2] == "GT" and start[:at] == spliced[:at]
        ]
        rest = len(spliced) - at
        acceptors = [
            end[rest:][::-1]
            for end in ends
            if end[rest : rest + 2] == "GA" and end[:rest] == spliced[at:][::-1]
        ]
        likely = (max(donors, default=0) >= MIN_DONOR) or any(map(_is_likely_acceptor, acceptors))
        best = max(best, 2 if donors and acceptors and likely else int(likely))
    return best


def _is_likely_acceptor(intron: str) -> bool:
    return intron[-3:-2] in ("C", "T") and sum(map(intron[TRACT].count, "CT")) >= MIN_TRACT
