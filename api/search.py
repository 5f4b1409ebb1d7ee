"""The one search behind the portal's box and the API: tells what was typed, and finds its loci."""

import json
import re
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from api.portal import sequence_search
from api.portal.sequence_search import Match
from spata.genetic_code import STANDARD
from spata.report.lookup import LocusRow
from spata.search.names import FASTA_FILES
from spata.store.core import Page
from spata.store.jobs import loci
from spata.store.refusals import Busy
from spata.store.text import CONTROL, LONGEST_NAME

Unit = Literal["bases", "residues"]

LENGTHS: dict[Unit, tuple[int, int]] = {
    "bases": (sequence_search.SHORTEST_QUERY, sequence_search.LONGEST_QUERY),
    "residues": (15, 10_000),  # a shorter peptide occurs by chance
}
LONGEST_TEXT = 50_000
"""The longest sequence as GenBank lays it out, with room to spare."""
MOST_MATCHES = 50
AT_ONCE = 2
"""Searches by sequence in one process. Each takes a core, and pages must not wait for them."""
WAIT_SECONDS = 10
GENBANK_WORD = 10

_RESIDUES = re.compile(r"[A-IK-NP-Z*-]+")
_turns = threading.BoundedSemaphore(AT_ONCE)


@dataclass(frozen=True)
class Search:
    """Either `words` to look up, or a sequence of `length` and its `matches`."""

    words: str = ""
    unit: Unit | None = None
    length: int = 0
    matches: dict[int, Match] = field(default_factory=dict)
    """By locus number, the best first."""

    @property
    def complaint(self) -> str | None:
        if self.unit is None:
            return None
        shortest, longest = LENGTHS[self.unit]
        if shortest <= self.length <= longest:
            return None
        return f"That sequence has {self.length:,} {self.unit}. Paste from {shortest} to {longest:,}."

    def page(
        self,
        results: Path,
        offset: int,
        limit: int,
        sort: loci.Sort | None,
        *,
        descending: bool,
        min_confidence: float,
    ) -> Page[LocusRow]:
        """Without a `sort`, a sequence's matches come best first, and other loci by number."""
        by_match = self.unit is not None and sort is None
        page = loci.list_loci(
            results,
            *((0, len(self.matches)) if by_match else (offset, limit)),
            search=self.words,
            sort=sort or "number",
            descending=descending,
            numbers=self.matches if self.unit else None,
            min_confidence=min_confidence,
        )
        if not by_match:
            return page
        rows = {row.number: row for row in page.items}
        ranked = [rows[number] for number in self.matches if number in rows]
        return Page(ranked[offset : offset + limit], page.total, offset, limit)


def run_search(results: Path, text: str) -> Search:
    """A name that the job has is never taken for a sequence, whatever its letters."""
    words = " ".join(re.sub(f"[{CONTROL}]", " ", text).split())
    bases, residues = sequence_search.read_query(text), read_protein(text)
    if not (bases or residues) or (
        len(words) <= LONGEST_NAME and loci.list_loci(results, 0, 1, search=words).total
    ):
        return Search(words[:LONGEST_NAME])
    asked = Search("", "bases", len(bases)) if bases else Search("", "residues", len(residues))
    if asked.complaint:
        return asked
    if not _turns.acquire(timeout=WAIT_SECONDS):
        raise Busy("The server is busy with other searches by sequence. Try again in a moment.")
    try:
        found = sequence_search.search(results, bases) if bases else _by_protein(results, residues)
    finally:
        _turns.release()
    return Search("", asked.unit, asked.length, dict(list(found.items())[:MOST_MATCHES]))


def read_protein(text: str) -> str:
    """The residues of pasted FASTA, GenPept lines or a bare protein, or nothing for other text."""
    letters = sequence_search.pasted_letters(text)
    if not _RESIDUES.fullmatch(letters):
        return ""
    residues = re.sub(r"[*-]", "", letters)
    if text.lstrip().startswith(">"):
        return residues
    # Most of the alphabet is amino acids, so only its layout tells a phrase or an id from a protein.
    words = [word for word in text.split() if not word.isdigit()]
    laid_out = all(len(word) >= GENBANK_WORD for word in words[:-1]) and "".join(words).upper() == letters
    shortest, _ = LENGTHS["residues"]
    return residues if len(residues) >= (shortest if laid_out else LONGEST_NAME) else ""


def _by_protein(results: Path, residues: str) -> dict[int, Match]:
    # Imported late, so that a server that is never asked for a protein does not load HMMER.
    from spata.search.proteins import find_protein

    organism = json.loads((results / "summary.json").read_bytes()).get("organism", {})
    files = [results / name for name in FASTA_FILES]
    best: dict[int, Match] = {}
    for found in find_protein(residues, files, organism.get("genetic_code", STANDARD)):
        match = Match(found.transcript, found.aligned, found.reverse, found.identical)
        best.setdefault(match.locus, match)
    return best
