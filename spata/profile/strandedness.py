"""Tell a library's strandedness from how its fragments lie on assembled transcripts."""

from statistics import median
from typing import Literal, NamedTuple

from spata.inputs import Strandedness
from spata.model import Orientation

STRANDED = 0.85
"""The share of a typical transcript's fragments that run one way in a stranded library."""
MIN_LEAK, MAX_LEAK = 0.005, 0.2
LEAK_MARGIN = 4
"""Leakage to the other strand varies along a gene, so the bar is this many times the typical share."""


class Vote(NamedTuple):
    """Of one transcript."""

    sense_share: float
    """Of the library's first reads on it."""
    orientation: Orientation


class Finding(NamedTuple):
    found: Strandedness | None
    evidence: Literal["splice", "reading_frame", "balance", "assumed", "too_few_reads"]
    sense_share: float | None = None
    leak: float = MIN_LEAK
    """See `Profile.leak`."""

    def resolve(self, declared: Strandedness) -> Strandedness:
        return (self.found or "unstranded") if declared == "auto" else declared

    def contradicts(self, used: Strandedness) -> bool:
        return self.found not in (None, used) and (self.evidence != "assumed" or used == "unstranded")


def find_strandedness(votes: list[Vote]) -> Finding:
    if not votes:
        return Finding(None, "too_few_reads")
    agreement = median(max(vote.sense_share, 1 - vote.sense_share) for vote in votes)
    leak = round(min(MAX_LEAK, max(MIN_LEAK, LEAK_MARGIN * (1 - agreement))), 4)
    kinds: tuple[Literal["splice", "reading_frame"], ...] = "splice", "reading_frame"
    for evidence in kinds:
        if shares := [vote.sense_share for vote in votes if vote.orientation == evidence]:
            share = round(median(shares), 3)
            if agreement < STRANDED:
                return Finding("unstranded", evidence, share)
            return Finding("forward" if share > 0.5 else "reverse", evidence, share, leak)
    if agreement < STRANDED:
        return Finding("unstranded", "balance")
    # Nothing shows which strand is sense. Most stranded kits, being dUTP ones, are reverse.
    return Finding("reverse", "assumed", None, leak)
