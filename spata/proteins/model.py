"""A transcript's coding part, and its best match among known proteins."""

from typing import Literal, NamedTuple

CodingKind = Literal["complete", "5prime_partial", "3prime_partial", "internal"]
"""In TransDecoder's words, which users and their scripts know."""

SHORTEST_PROTEIN = 100
"""Residues. Shorter frames are common by chance, and this is the cut that other tools make."""
WHOLE = 0.9
"""A known protein is recovered whole if this share of it is aligned. Relatives differ most at their ends."""


class Match(NamedTuple):
    id: str
    name: str
    """The gene's symbol where the header gives one, or else the id."""
    description: str
    identity: float
    """Of the aligned residues."""
    coverage: float
    """The share of the known protein that is aligned."""
    bits: float

    @property
    def whole(self) -> bool:
        return self.coverage >= WHOLE


class Coding(NamedTuple):
    start: int
    end: int
    """In the transcript, from 0. The end is excluded, and follows the stop codon if there is one."""
    protein: str
    has_start: bool
    has_stop: bool
    upstream_stop: bool
    """A stop codon in its frame lies before it, so the protein cannot begin outside the transcript."""
    match: Match | None = None

    @property
    def kind(self) -> CodingKind:
        if self.has_start:
            return "complete" if self.has_stop else "3prime_partial"
        return "5prime_partial" if self.has_stop else "internal"
