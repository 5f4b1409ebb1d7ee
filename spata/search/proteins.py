"""Searches all six frames of FASTA files for a protein, so that neither an index nor a coding part is needed.

Gapless matches around short seeds pick a few hundred sequences, and HMMER, as phmmer, aligns those.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyhmmer import easel, plan7

from spata.genetic_code import amino_acids
from spata.search._seeds import STOP, Seeds

LETTERS = "ACDEFGHIKLMNPQRSTVWY*"
"""In HMMER's order, then `STOP`."""
MOST_STARTS = 800
"""Places in the query that begin seeds. Chance hits, and so the time, grow with them."""
MOST_CANDIDATES = 400
MOST_OF_A_LOCUS = 6
"""So that the isoforms of a few genes do not crowd out the rest of their family."""
MOST_CELLS = 100_000_000
"""Of all alignments together. HMMER fills them several times over for a true match."""
TILE = 1000
"""A longer query is aligned in parts, because HMMER's memory grows with the square of a match's length."""
MARGIN = 200
"""Residues that a match may gain on its query by insertions."""
EXPECTED_BY_CHANCE = 0.001
STOP_SCORE = -8
"""In half bits, as are the scores of BLOSUM62."""
READ_BUFFER_BYTES = 1 << 20

_ALPHABET = easel.Alphabet.amino()
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class ProteinMatch(NamedTuple):
    transcript: str
    aligned: int
    """Residues of the query."""
    identical: int
    reverse: bool


class _Candidate(NamedTuple):
    name: str
    frame: int
    residues: str


def find_protein(query: str, files: Sequence[Path], genetic_code: int) -> list[ProteinMatch]:
    """The records that match, those with most identical residues first. Each has its bases on one line."""
    parts = -(-len(query) // TILE)
    bounds = [len(query) * part // parts for part in range(parts + 1)]
    models = [_model(query[start:end]) for start, end in pairwise(bounds)]
    code = amino_acids(genetic_code)
    best, records = _best_seeded(make_seeds(query, _scores(models), code), files)
    candidates = list(_candidates(best, len(query), code))
    targets = easel.DigitalSequenceBlock(
        _ALPHABET, [_digital(str(number), each.residues) for number, each in enumerate(candidates)]
    )
    pipeline = plan7.Pipeline(_ALPHABET, Z=6 * max(records, 1), E=EXPECTED_BY_CHANCE)
    found: dict[int, list[bool]] = defaultdict(list)
    for model in models:
        for hit in pipeline.search_hmm(model, targets).reported:
            found[int(hit.name)] += _identities(hit.domains.included)
        pipeline.clear()
    matches = [
        ProteinMatch(candidates[number].name, len(same), sum(same), candidates[number].frame >= 3)
        for number, same in sorted(found.items())
        if same
    ]
    return sorted(matches, key=lambda match: -match.identical)


def make_seeds(query: str, scores: NDArray[np.int8], code: dict[str, str]) -> Seeds:
    """Runs of one or two letters begin no seed: they would match every poly(A) tail and microsatellite."""
    varied = [at for at in range(len(query)) if len(set(query[at : at + 5])) > 2]
    starts = [varied[len(varied) * n // MOST_STARTS] for n in range(MOST_STARTS)] if varied else []
    unknown = STOP + 1
    return Seeds(
        bytes(LETTERS.index(letter) if letter in LETTERS[:STOP] else unknown for letter in query),
        starts,
        scores,
        bytes(LETTERS.index(code["".join(codon)]) for codon in product("ACGT", repeat=3)),
    )


def translate(sequence: str, frame: int, code: dict[str, str]) -> str:
    """Frames 3 to 5 are those of the reverse complement."""
    bases = sequence.upper() if frame < 3 else sequence.upper().translate(_COMPLEMENT)[::-1]
    return "".join([code.get(bases[at : at + 3], "X") for at in range(frame % 3, len(bases) - 2, 3)])


def _digital(name: str, residues: str) -> easel.DigitalSequence[easel.AA]:
    return easel.TextSequence(name=name, sequence=residues).digitize(_ALPHABET)


def _model(residues: str) -> plan7.HMM[easel.AA]:
    return plan7.Builder(_ALPHABET).build(_digital("query", residues), plan7.Background(_ALPHABET))[0]


def _scores(models: list[plan7.HMM[easel.AA]]) -> NDArray[np.int8]:
    """What each residue scores at each place of the query: BLOSUM62, from which phmmer builds its models."""
    tables = [model.match_emissions for model in models]  # type: ignore[attr-defined]  # not in the stubs
    emissions = np.concatenate([np.asarray(table)[1:] for table in tables])
    half_bits = 2 * np.log2(emissions / np.asarray(plan7.Background(_ALPHABET).residue_frequencies))
    return np.column_stack([half_bits.round(), np.full(len(emissions), STOP_SCORE)]).astype(np.int8)


class _Seeded(NamedTuple):
    score: int
    earliness: int
    """Breaks ties in favour of a gene's main isoform, which is written first."""
    frame: int
    place: int
    file: Path
    offset: int


def _best_seeded(seeds: Seeds, files: Sequence[Path]) -> tuple[list[_Seeded], int]:
    """The records with the best gapless matches, the best first, and the number of all records."""
    best: list[_Seeded] = []
    records = 0
    for path in files:
        offset = 0
        with path.open("rb", READ_BUFFER_BYTES) as file:
            for header, sequence in zip(file, file, strict=False):
                records += 1
                score, frame, place = seeds.best(sequence[:-1])
                if len(best) < MOST_CANDIDATES * MOST_OF_A_LOCUS:
                    heapq.heappush(best, _Seeded(score, -records, frame, place, path, offset))
                elif score > best[0].score:
                    heapq.heapreplace(best, _Seeded(score, -records, frame, place, path, offset))
                offset += len(header) + len(sequence)
    return sorted((each for each in best if each.score), reverse=True), records


def _candidates(best: list[_Seeded], query_length: int, code: dict[str, str]) -> Iterator[_Candidate]:
    """As many as the budgets allow, each cut to what an alignment through its seed can reach."""
    taken: Counter[str] = Counter()
    cells, reach = 0, query_length + MARGIN
    for seeded in best:
        if cells > MOST_CELLS or taken.total() == MOST_CANDIDATES:
            return
        with seeded.file.open("rb") as file:
            file.seek(seeded.offset)
            name, sequence = file.readline()[1:].split()[0].decode(), file.readline().strip().decode()
        locus = name.partition("_g")[0]
        if taken[locus] < MOST_OF_A_LOCUS:
            taken[locus] += 1
            residues = translate(sequence, seeded.frame, code)
            residues = residues[max(seeded.place - reach, 0) : seeded.place + reach]
            cells += query_length * len(residues)
            yield _Candidate(name, seeded.frame, residues)


def _identities(domains: Iterable[plan7.Domain]) -> list[bool]:
    """For each aligned residue of the query, whether it is the same. A residue of either counts once."""
    same: dict[int, bool] = {}
    used: set[int] = set()
    for domain in sorted(domains, key=lambda domain: -domain.score):
        alignment = domain.alignment
        ours, theirs = alignment.hmm_from - 1, alignment.target_from - 1
        for letter, other in zip(alignment.hmm_sequence, alignment.target_sequence, strict=True):
            ours, theirs = ours + (letter != "."), theirs + (other != "-")
            if letter != "." and other != "-" and ours not in same and theirs not in used:
                same[ours] = letter.upper() == other.upper()
                used.add(theirs)
    return list(same.values())
