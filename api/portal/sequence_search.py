"""Finds the loci whose sequences share a stretch with a pasted one, on either strand.

It scans the FASTA files themselves, eight bases to a machine word, so a job needs no index. Any stretch of
`SHORTEST_QUERY` bases holds a seed that starts at a word, so only those places are looked up.
"""

import mmap
import re
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.search.names import FASTA_FILES

SHORTEST_QUERY = 20
"""A primer. Anything shorter occurs by chance in a large transcriptome."""
LONGEST_QUERY = 20_000
"""Above nearly every transcript. Chance hits, and so the time, grow with the length."""
SURE_MATCH = 32
"""A query that does not match over half its length must match this many bases, which chance never does."""
MOST_CANDIDATES = 500
"""Sequences compared base by base, those with most seeds first. It bounds the time that a repeat takes."""
MOST_SEEDS = 100_000
"""Likewise, for seeds traced to their sequence."""

WORD = 8
SHORT_SEED, LONG_SEED = 13, 16
"""The long seed gives fewer chance hits, and serves queries that need a `SURE_MATCH` anyway."""
TABLE_BITS = 22
WORDS_AT_A_TIME = 1 << 15
"""With the table, fits in a processor's cache."""
CASE_BLIND = 0xDFDF_DFDF_DFDF_DFDF
MIXERS = np.uint64(0x9E37_79B9_7F4A_7C15), np.uint64(0xC2B2_AE3D_27D4_EB4F)
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")

Words = NDArray[np.uint64]


class Match(NamedTuple):
    transcript: str
    bases: int
    """Of the query, in exact stretches of `SHORTEST_QUERY` or more."""
    reverse: bool
    identical: int | None = None
    """Set if the query is a protein. `bases` then counts its aligned residues, and this the same ones."""

    @property
    def identity(self) -> float | None:
        return None if self.identical is None else round(self.identical / max(self.bases, 1), 3)

    @property
    def locus(self) -> int:
        return int(self.transcript.split("_")[1].removeprefix("c"))


def pasted_letters(text: str) -> str:
    """Without a FASTA header, later records, and the spaces and numbers of GenBank's lines."""
    text = text.strip()
    body = text.partition("\n")[2].partition(">")[0] if text.startswith(">") else text
    return re.sub(r"[\s\d]", "", body).upper()


def read_query(text: str) -> bytes | None:
    """The bases of pasted FASTA, GenBank lines or bare sequence, or None if `text` is no sequence."""
    letters = pasted_letters(text).replace("U", "T")
    plain = sum(map(letters.count, "ACGTN"))
    # Gene names such as GATA1 are spelled from the same letters.
    if len(letters) < SHORTEST_QUERY // 2 or not letters.isascii() or plain < 0.9 * len(letters):
        return None
    return letters.encode()


def search(results: Path, query: bytes) -> dict[int, Match]:
    """The best match in each locus, by locus number, the longest match first.

    A query shorter than `SHORTEST_QUERY` or longer than `LONGEST_QUERY` matches nothing.
    """
    if not SHORTEST_QUERY <= len(query) <= LONGEST_QUERY:
        return {}
    strands = query, query.translate(COMPLEMENT)[::-1]
    needed = min(SURE_MATCH, max(SHORTEST_QUERY, len(query) // 2))
    seed = LONG_SEED if needed >= LONG_SEED + WORD - 1 else SHORT_SEED
    seeds = np.unique(np.concatenate([_seeds(strand, seed) for strand in strands]))
    stretches = [np.unique(_stretches(strand), return_inverse=True) for strand in strands]
    matches = []
    for name in FASTA_FILES:
        for transcript, sequence in _candidates(results / name, seeds, seed):
            theirs = np.sort(_stretches(sequence))
            forward, reverse = (_shared(*ours, theirs) for ours in stretches)
            likeness = max(forward, reverse)
            matches.append((likeness, Match(transcript, likeness[0], reverse > forward)))
    best: dict[int, Match] = {}
    for _, match in sorted(matches, key=itemgetter(0), reverse=True):
        if match.bases >= needed:
            best.setdefault(match.locus, match)
    return best


def _candidates(fasta: Path, seeds: Words, seed: int) -> Iterator[tuple[str, bytes]]:
    """The name and bases of the records that hold most seeds. A record's bases are on one line."""
    if fasta.stat().st_size < 2 * WORD:
        return
    with fasta.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        votes: Counter[int] = Counter()
        start = end = 0
        for place in _scan(text, seeds, seed):
            if place >= end:
                start, end = text.rfind(b">", 0, place + 1), text.find(b"\n", place)
            votes[start] += 1
        for start, _ in votes.most_common(MOST_CANDIDATES):
            text.seek(start + 1)
            yield text.readline().split()[0].decode(), text.readline().strip()


def _scan(text: mmap.mmap, seeds: Words, seed: int) -> list[int]:
    """The offsets of words at which one of `seeds` starts."""
    shift = np.uint64(64 - TABLE_BITS)
    table = np.zeros(1 << TABLE_BITS, bool)
    table[seeds >> shift] = True
    found: list[int] = []
    for offset in range(0, len(text), WORD * WORDS_AT_A_TIME):
        # One word more than the step, and padding after the last, complete every seed.
        piece = text[offset : offset + WORD * (WORDS_AT_A_TIME + 1)]
        words = np.frombuffer(piece + bytes(-len(piece) % WORD), "<u8")
        hashes = _hash(words[:-1], words[1:], seed)
        likely = np.flatnonzero(table[(hashes >> shift).view(np.int64)])
        found += (offset + WORD * likely[_among(hashes[likely], seeds)]).tolist()
        if len(found) > MOST_SEEDS:
            break
    return found


def _hash(first: Words, second: Words, length: int) -> Words:
    """Of a word and the start of another, `length` bases together, in either case."""
    kept = CASE_BLIND & ((1 << 8 * (length - WORD)) - 1)
    return (first & np.uint64(CASE_BLIND)) * MIXERS[0] + (second & np.uint64(kept)) * MIXERS[1]


def _words(sequence: bytes) -> Words:
    """The word that starts at each base, and at a word's length past the end."""
    return np.ndarray((len(sequence) + WORD,), "<u8", sequence + bytes(2 * WORD), strides=(1,)).copy()


def _seeds(sequence: bytes, seed: int) -> Words:
    """Without runs of one or two letters, such as a poly(A) tail, unless there is nothing else."""
    words = _words(sequence)
    starts = range(len(sequence) - seed + 1)
    varied = [at for at in starts if len(set(sequence[at : at + seed])) > 2]
    chosen = np.array(varied or starts)
    return _hash(words[chosen], words[chosen + WORD], seed)


def _stretches(sequence: bytes) -> Words:
    """A hash of the `SHORTEST_QUERY` bases at each place."""
    words, count = _words(sequence), max(len(sequence) - SHORTEST_QUERY + 1, 0)
    head = _hash(words[:count], words[WORD : WORD + count], 2 * WORD)
    tail = words[SHORTEST_QUERY - WORD :][:count] & np.uint64(CASE_BLIND)
    return (head ^ (head >> np.uint64(32))) * MIXERS[0] + tail


def _among(values: Words, ordered: Words) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = ordered[np.searchsorted(ordered, values) % len(ordered)] == values
    return found


def _shared(ours: Words, by_place: NDArray[np.intp], theirs: Words) -> tuple[int, int]:
    """The query's bases in shared stretches, and the count of those, which tells isoforms apart.

    `ours` are the query's distinct stretches in order, and `by_place` says which stands where.
    """
    shared = np.zeros(len(ours), bool)
    shared[np.searchsorted(ours, theirs[_among(theirs, ours)])] = True
    starts = np.flatnonzero(shared[by_place])
    steps = np.diff(starts, prepend=-SHORTEST_QUERY)
    return int(np.minimum(steps, SHORTEST_QUERY).sum()), len(starts)
