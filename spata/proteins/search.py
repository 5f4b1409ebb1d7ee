"""Finds each protein's best match among known ones.

HMMER alone would compare every pair, which takes hours for two proteomes. So shared words pick a few
candidates, and HMMER, as phmmer, aligns and scores those.
"""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from pyhmmer import easel, plan7
from scipy.sparse import csr_array

from spata.monitor import SILENT, Monitor
from spata.proteins.known import KnownProtein
from spata.proteins.model import Match

GROUPS = "A", "C", "DE", "FY", "G", "H", "ILMV", "KR", "N", "P", "Q", "ST", "W"
"""Words are spelled in these groups of residues, which often replace one another."""
SHAPE = 0, 1, 3, 5, 6, 8
"""The places that make a word. Gaps between them make neighbouring words match more independently."""
COMMON_WORD = 0.01
"""A word in a greater share of a large file's proteins is low complexity, and picks no candidate."""
LARGE_FILE = 20_000
FEWEST_WORDS = 3
DRIFT = 4
"""Words on diagonals this close belong to one alignment, across a short gap."""
MOST_CANDIDATES = 3
NEAR_BEST = 0.8
"""A candidate shares at least this many words for each that the best one shares."""
FEWEST_BITS = 35
"""Far beyond chance even in Swiss-Prot, yet within reach of a close match of 30 residues."""
TILE = 1000
"""A longer protein is aligned in parts, because HMMER's memory grows with the product of the lengths."""
AT_ONCE = 256
"""Proteins between two chances to cancel a job."""

_ALPHABET = easel.Alphabet.amino()
_OTHER = len(GROUPS)
_GROUP_OF = bytes(
    next((number for number, group in enumerate(GROUPS) if chr(letter) in group), _OTHER)
    for letter in range(256)
)


class ProteinSearch:
    version = metadata.version("pyhmmer")

    def __init__(self, known: Iterable[KnownProtein], threads: int = 1, monitor: Monitor = SILENT) -> None:
        self.known = list(known)
        self._threads, self._monitor = threads, monitor
        self._holders = _word_table(self.known, monitor).T.tocsr()
        self._most_holders = COMMON_WORD * max(LARGE_FILE, len(self.known))

    def best_matches(self, proteins: Sequence[str]) -> list[Match | None]:
        matches: list[Match | None] = []
        with ThreadPoolExecutor(self._threads) as pool:
            for first in range(0, len(proteins), AT_ONCE):
                self._monitor.check()
                some = proteins[first : first + AT_ONCE]
                matches += pool.map(_best_match, some, map(self._candidates, some))
        return matches

    def _candidates(self, protein: str) -> list[KnownProtein]:
        """Those with the most words on common diagonals. Words shared by chance lie scattered."""
        words, places = _words(protein)
        starts = self._holders.indptr
        rare = starts[words + 1] - starts[words] <= self._most_holders
        hits = self._holders[words[rare]]
        diagonals = hits.data - np.repeat(places[rare], np.diff(hits.indptr)) + len(protein)
        cells = np.sort(hits.indices.astype(np.int64) << 32 | diagonals)
        numbers, shared = np.unique(cells[1:][np.diff(cells) <= DRIFT] >> 32, return_counts=True)
        best = np.argsort(-shared, kind="stable")[:MOST_CANDIDATES]
        best = best[shared[best] >= max(FEWEST_WORDS - 1, NEAR_BEST * shared.max(initial=0))]
        return [self.known[number] for number in numbers[best]]


def _word_table(proteins: list[KnownProtein], monitor: Monitor) -> "csr_array[np.int32, tuple[int, int]]":
    """A row for each protein, with its first place under each word that it has."""
    rows = []
    for number, protein in enumerate(proteins):
        if number % AT_ONCE == 0:
            monitor.check()
        rows.append(_words(protein.residues))
    starts = np.cumsum([0, *(len(words) for words, _ in rows)], dtype=np.int32)
    words, places = map(np.concatenate, zip(*rows, strict=True))
    return csr_array((places, words, starts), (len(proteins), len(GROUPS) ** len(SHAPE)))


def _words(protein: str) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each different word, and where it first begins."""
    groups = np.frombuffer(protein.encode().translate(_GROUP_OF), np.uint8)
    letters = groups[np.add.outer(SHAPE, np.arange(len(groups) - SHAPE[-1]))]
    places = np.flatnonzero(letters.max(axis=0) < _OTHER)
    words, firsts = np.unique(len(GROUPS) ** np.arange(len(SHAPE)) @ letters[:, places], return_index=True)
    return words.astype(np.int32), places[firsts].astype(np.int32)


def _best_match(protein: str, candidates: list[KnownProtein]) -> Match | None:
    if not candidates:
        return None
    targets = easel.DigitalSequenceBlock(
        _ALPHABET, [_digital(str(number), each.residues) for number, each in enumerate(candidates)]
    )
    bits = [0.0] * len(candidates)
    aligned: list[dict[int, bool]] = [{} for _ in candidates]
    parts = -(-len(protein) // TILE)
    for start, end in pairwise(len(protein) * part // parts for part in range(parts + 1)):
        # Calibration serves E-values, and would take longer than the alignments. The cut is in bits.
        builder = plan7.Builder(_ALPHABET, EmN=20, EvN=20, EfN=20)
        pipeline = plan7.Pipeline(_ALPHABET, T=FEWEST_BITS, incT=FEWEST_BITS, F1=1, F2=1, F3=0.01)
        model = builder.build(_digital("query", protein[start:end]), pipeline.background)[0]
        for hit in pipeline.search_hmm(model, targets).included:
            bits[int(hit.name)] += hit.score
            aligned[int(hit.name)] |= _aligned_residues(hit)
    best = max(range(len(candidates)), key=bits.__getitem__)
    known, same = candidates[best], aligned[best]
    if not same:
        return None
    identity, coverage = sum(same.values()) / len(same), len(same) / len(known.residues)
    return Match(
        known.id, known.name, known.description, round(identity, 3), round(coverage, 3), round(bits[best], 1)
    )


def _aligned_residues(hit: plan7.Hit) -> dict[int, bool]:
    """For each aligned residue of the known protein, whether ours is the same. Each of ours counts once."""
    same: dict[int, bool] = {}
    used: set[int] = set()
    for domain in sorted(hit.domains.included, key=lambda domain: -domain.score):
        alignment = domain.alignment
        ours, theirs = alignment.hmm_from, alignment.target_from
        for letter, other in zip(alignment.hmm_sequence.upper(), alignment.target_sequence, strict=True):
            if letter != "." and other != "-" and ours not in used and theirs not in same:
                same[theirs] = letter == other
                used.add(ours)
            ours, theirs = ours + (letter != "."), theirs + (other != "-")
    return same


def _digital(name: str, residues: str) -> "easel.DigitalSequence[easel.AA]":
    return easel.TextSequence(name=name, sequence=residues).digitize(_ALPHABET)
