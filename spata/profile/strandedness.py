"""Tell a library's strandedness from how its fragments lie around junctions and on reading frames.

Whole transcripts would not do: assembled blind, neighbours on opposite strands are one sequence.
"""

import math
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.assemble.evidence.reading_frames import find_frames, opposed_frames
from spata.assemble.judgement.orientation import frame_strand
from spata.inputs import Strandedness
from spata.model import Orientation
from spata.profile.specimens import Specimen

MIN_VOTE = 10
"""Fragments of a library that a stretch needs to say anything of it."""
NEAR = 150
"""Bases on either side of a junction whose fragments are taken for its gene's."""
STRANDED = 0.85
"""The share of a typical transcript's fragments that run one way in a stranded library."""
MIN_LEAK, MAX_LEAK = 0.005, 0.2
LEAK_MARGIN = 4
"""Leakage to the other strand varies along a gene, so the bar is this many times the typical share."""


class Vote(NamedTuple):
    """Of one gene."""

    sense_share: float
    """Of the library's first reads on it."""
    orientation: Orientation
    fragments: float = MIN_VOTE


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

    def report(self, declared: Strandedness) -> dict[str, Any]:
        """For the summary."""
        outcome = {"declared": declared, "found": self.found, "used": self.resolve(declared)}
        return outcome | {"sense_share": self.sense_share, "evidence": self.evidence}


def find_all(specimens: Sequence[Specimen], libraries: int, code: int) -> list[Finding]:
    votes: list[list[Vote]] = [[] for _ in range(libraries)]
    for specimen in specimens:
        for counts, orientation in _stretches(specimen, code):
            for own, (sense, antisense) in zip(votes, counts.tolist(), strict=True):
                if (fragments := sense + antisense) >= MIN_VOTE:
                    own.append(Vote(sense / fragments, orientation, fragments))
    return list(map(find_strandedness, votes))


def sense_of(specimen: Specimen, code: int) -> int:
    """1 or -1, or 0 if nothing tells or it seems to be two genes."""
    if opposed_frames(specimen.sequence, code):
        return 0
    strands = {strand for _, strand in specimen.junctions}
    return sum(strands) if strands else frame_strand(specimen.sequence, code)


def _stretches(specimen: Specimen, code: int) -> Iterator[tuple[NDArray[np.float64], Orientation]]:
    """Each library's sense and antisense fragments on stretches of one gene, and what shows its strand."""
    for strand in 1, -1:
        if near := [
            specimen.between(at - NEAR, at + NEAR) for at, own in specimen.junctions if own == strand
        ]:
            yield np.sum(near, axis=0)[:, ::strand], "splice"
    length = len(specimen.sequence)
    if frames := opposed_frames(specimen.sequence, code):
        for span, strand in zip(frames, (1, -1), strict=True):
            yield specimen.between(*span)[:, ::strand], "reading_frame"
    elif strand := frame_strand(specimen.sequence, code):
        start, end, *_ = find_frames(specimen.sequence, strand, code)
        start, end = (start, end) if strand > 0 else (length - end, length - start)
        yield specimen.between(start, end)[:, ::strand], "reading_frame"
    elif not specimen.junctions:
        yield specimen.between(0, length), "unknown"


def find_strandedness(votes: list[Vote]) -> Finding:
    if not votes:
        return Finding(None, "too_few_reads")
    agreements = [max(vote.sense_share, 1 - vote.sense_share) for vote in votes]
    stranded = median(agreements) >= STRANDED
    clear = [(own, vote.fragments) for own, vote in zip(agreements, votes, strict=True) if own >= STRANDED]
    leaked = math.fsum((1 - own) * fragments for own, fragments in clear) / max(
        1, sum(size for _, size in clear)
    )
    leak = round(min(MAX_LEAK, max(MIN_LEAK, LEAK_MARGIN * leaked)), 4)
    kinds: tuple[Literal["splice", "reading_frame"], ...] = "splice", "reading_frame"
    for evidence in kinds:
        if shares := [vote.sense_share for vote in votes if vote.orientation == evidence]:
            share = round(median(shares), 3)
            if not stranded:
                return Finding("unstranded", evidence, share)
            return Finding("forward" if share > 0.5 else "reverse", evidence, share, leak)
    if not stranded:
        return Finding("unstranded", "balance")
    # Nothing shows which strand is sense. Most stranded kits, being dUTP ones, are reverse.
    return Finding("reverse", "assumed", None, leak)
