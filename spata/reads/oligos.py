"""Finds adapters, primers and spliced leaders that no list names.

An oligo lies beside many different inserts. So does the edge of a repeat, but a repeat has RNA on both
sides, and reads come into it from the far one. None comes into an oligo, for the molecule ends there.

An oligo that precedes its inserts is looked at on the other strand, so that it too follows them.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spata.reads._trim import MIN_READ_LENGTH
from spata.reads._words import WORD, places_of
from spata.reads.alphabet import READ_CODES
from spata.reads.artifacts import Oligo, OligoKind
from spata.reads.chunk import UNKNOWN
from spata.reads.sample import FEWEST_INSERTS, Sample, compare, letter_counts

FEWEST_READS = 20
RANKED, CANDIDATES = 100, 3
"""Words on each side, and how many oligos or other sequences among them end the search."""
ROWS, MOST_INSERTS = 500, 40
"""Reads that are looked at for a word, and the different inserts among them."""
REACH = 64
"""Bases looked at on each side of a word: an adapter with its index, or a poly(A) tail and some insert."""
SAME_INSERT = 0.25
"""The share of bases by which two reads of one insert differ at most."""
CONSENSUS, SCATTERED = 0.8, 0.6
"""The commonest base has at least this share of a column in an oligo, and at most this beside it."""
EDGE = 6
"""Columns that show whether the inserts differ, or whether a read goes on past the oligo."""
TAIL = 10
"""As many A before an oligo are a poly(A) tail."""
SHORTEST = WORD + 2
DEEPEST = 24
"""How far into an oligo reads that lack its start are looked for."""
ENOUGH_ENTRIES, ENTRY_SHARE = 12, 0.25
"""An oligo has at most this share of the entering reads that a repeat would, if that would have enough."""
CHANCE = 1e-6
FIXED_CYCLE = 0.5
"""What this share of all reads start with, at one cycle, is a barcode, and is clipped by its length."""


@dataclass(frozen=True)
class _View:
    """The sample on the strand where the oligo follows the insert."""

    sample: Sample
    turned: bool

    def around(self, word: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Some reads with the word, which begins at column REACH, and its place in all that have it."""
        places = places_of(self.sample.bases, self.sample.spans, _turn(word) if self.turned else word)
        reads, cycles = places[:: len(places) // ROWS + 1].T
        rows = self.sample.windows(reads, cycles - REACH, 2 * REACH + WORD)
        return _turn(rows) if self.turned else rows, places


def find_oligos(sample: Sample, leading: bool) -> Iterator[Oligo]:
    """Those that precede the inserts, or that follow them, the most evident first."""
    view = _View(sample, leading)
    words, inner, outer = sample.novel_contexts.T[[0, 2, 1] if leading else [0, 1, 2]]
    ranked = np.argsort(outer - inner, kind="stable")
    ranked = ranked[(inner[ranked] >= FEWEST_INSERTS) & (inner[ranked] > outer[ranked])]
    seen: list[bytes] = []
    found: list[tuple[bytes, int]] = []
    for number in ranked[:RANKED]:
        word = (words[number] >> 2 * np.arange(WORD)[::-1] & 3).astype(np.uint8)
        word = _turn(word) if leading else word
        text, novel = word.tobytes(), int(inner[number])
        if any(text in consensus for consensus in seen) or any(
            _straddles(text, novel, *each) for each in found
        ):
            continue
        rows, places = view.around(word)
        if oligo := _oligo(view, rows, places):
            found.append((oligo.following.encode().translate(READ_CODES), novel))
            yield oligo
        seen.append(letter_counts(rows).argmax(axis=0).astype(np.uint8).tobytes())
        if max(len(found), len(seen) - len(found)) == CANDIDATES:
            break


def _straddles(word: bytes, novel: int, oligo: bytes, oligos_novel: int) -> bool:
    """Whether the word is the oligo's start, after bases that some inserts happen to end with."""
    return any(oligo.startswith(word[n:]) and novel < oligos_novel / 2**n for n in range(1, WORD - EDGE + 1))


def _oligo(view: _View, rows: NDArray[np.uint8], places: NDArray[np.int64]) -> Oligo | None:
    if len(places) < FEWEST_READS:
        return None
    inserts = _different_inserts(rows)
    if len(inserts) < FEWEST_INSERTS:
        return None
    start, after_tail = _start(inserts)
    if start is None:
        return None
    bases = _consensus(rows[:, start:], inserts[:, start:])
    if len(bases) < SHORTEST or not _ends_molecules(view, bases, rows[:, start:], len(places)):
        return None
    sequence = "".join("ACGT"[base] for base in (_turn(bases) if view.turned else bases))
    kind: OligoKind = "adapter"
    if view.turned:
        kind = "oligo_dt" if after_tail else "template_switch" if sequence.endswith("GGG") else "leader"
    return Oligo(kind, sequence, round(len(places) / len(view.sample.lengths), 4))


def _different_inserts(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A row for each, so that an abundant transcript counts once."""
    known = (rows[:, :REACH] < UNKNOWN).sum(axis=1)
    rows = rows[np.argsort(-known, kind="stable")[: np.count_nonzero(known >= WORD)]]
    inserts: list[NDArray[np.uint8]] = []
    while len(rows) and len(inserts) < MOST_INSERTS:
        inserts.append(rows[0])
        compared, differing = compare(rows[:, :REACH], rows[0, :REACH])
        rows = rows[differing.sum(axis=1) > SAME_INSERT * compared.sum(axis=1)]
    return np.array(inserts, np.uint8)


def _start(inserts: NDArray[np.uint8]) -> tuple[int | None, bool]:
    """The column from which the inserts are alike, if that is abrupt, and whether poly(A) lies before it."""
    counts = letter_counts(inserts)
    shares = counts.max(axis=0) / np.maximum(counts.sum(axis=0), 1)
    start = REACH
    while start >= TAIL:
        if counts[0, start - TAIL : start].sum() >= CONSENSUS * counts[:, start - TAIL : start].sum() > 0:
            while counts[:, start - 1].argmax() and start > TAIL:
                start -= 1
            while not counts[:, start].argmax() and start < REACH + WORD - 1:
                start += 1
            return start, True
        if shares[start - 1] < CONSENSUS:
            break
        start -= 1
    return (start if start >= TAIL and shares[start - EDGE : start].mean() <= SCATTERED else None), False


def _consensus(rows: NDArray[np.uint8], inserts: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """As far as the reads agree, and the different inserts too."""
    counts, by_insert = letter_counts(rows), letter_counts(inserts)
    agreed = counts.max(axis=0) >= np.maximum(CONSENSUS * counts.sum(axis=0), FEWEST_INSERTS / 2)
    agreed &= by_insert.max(axis=0) + 1 >= CONSENSUS * by_insert.sum(axis=0)
    bases = counts.argmax(axis=0).astype(np.uint8)[np.logical_and.accumulate(agreed)][:REACH]
    # Past an adapter's end, a sequencer calls A or G.
    return np.frombuffer(re.sub(rb"(\x00{6,}|\x02{6,}).{,3}$", b"", bases.tobytes()), np.uint8)


def _ends_molecules(view: _View, bases: NDArray[np.uint8], rows: NDArray[np.uint8], count: int) -> bool:
    """Whether too few reads enter the sequence from within for it to lie inside transcripts."""
    kept = np.diff(view.sample.spans)
    positions = float(kept[kept > 0].mean()) - WORD + 1
    depth = int(min(len(bases) - WORD, DEEPEST, positions / 2))
    inner = bases[depth : depth + WORD]
    compared, differing = compare(rows[:, depth : depth + WORD], inner)
    whole = compared.all(axis=1)
    exact = int((whole & ~differing.any(axis=1)).sum()) / max(1, int(whole.sum()))
    expected = count * exact * (depth - 1) / positions

    others, places = view.around(inner)
    if view.turned and np.bincount(places[:, 1], minlength=1).max() > FIXED_CYCLE * len(kept):
        return False
    entering = (others[:, : REACH - depth + 2] >= UNKNOWN).all(axis=1)  # an adapter dimer may lack one base
    if entering.sum() * len(places) > ENTRY_SHARE * expected * len(others):
        return False
    if expected >= ENOUGH_ENTRIES:
        return True
    # A rare oligo is still told by its reads' all stopping within it.
    beyond = (rows[:, len(bases) + EDGE :] < UNKNOWN).any(axis=1)
    within = (len(bases) + EDGE - WORD + 1) / max(1, positions - MIN_READ_LENGTH)
    return len(bases) < REACH and beyond.mean() <= 0.1 and 0.8 * count * math.log(within) < math.log(CHANCE)


def _turn(bases: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return bases[..., ::-1] ^ np.uint8(3)
