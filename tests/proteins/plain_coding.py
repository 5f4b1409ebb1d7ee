"""The oracle of the kernel that finds a coding part."""

import re
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from spata.genetic_code import STANDARD, amino_acids, stop_codons
from spata.proteins.model import SHORTEST_PROTEIN, Coding

LEADER_WEIGHT = 0.5
"""Of a codon before the first methionine, when frames are compared. GC-rich 5' ends have few stops."""
PRIOR_CODONS = 200
"""A protein's codon use is trusted over its base use at each codon position once it is this long."""
PRIOR_BASES = 100
"""Likewise a leader's own base use over the protein's."""

_UNKNOWN = 4
_DIGITS = bytes(b"ACGT".find(bytes([letter]).upper()) % 5 for letter in range(256))
_CODONS = ["".join(bases) for bases in product("ACGTN", repeat=3)]
_BASES_OF_CODON = np.array([np.eye(5)[list(bases)] for bases in product(range(5), repeat=3)])[..., :_UNKNOWN]
"""For each codon and each of its positions, a 1 at its base. N has none."""


def plain_coding(sequence: str, code: int = STANDARD, shortest: int = SHORTEST_PROTEIN) -> Coding | None:
    """None also under the few genetic codes that stop only by context, in which every frame is open."""
    if len(sequence) < 3 * shortest or not stop_codons(code):
        return None
    digits = np.frombuffer(sequence.encode().translate(_DIGITS), np.uint8)
    codons = digits[:-2] * 25 + digits[1:-1] * 5 + digits[2:]
    letters = codons.tobytes().translate(_letters(code)).decode()
    best, most = None, 0.0
    for frame in range(3):
        residues = letters[frame::3]
        for run in _open_runs(shortest).finditer(residues):
            first, last = run.span()
            if last - first <= most:
                continue
            methionine = first + len(run[0].partition("M")[0])
            has_start = methionine < last and (first > 0 or _begins_at(methionine, codons[frame::3][:last]))
            start = methionine if has_start or first else 0
            weight = last - methionine + LEADER_WEIGHT * (methionine - start)
            if last - start >= shortest and weight > most:
                has_stop = last < len(residues)
                span = frame + 3 * start, frame + 3 * (last + has_stop)
                best, most = Coding(*span, residues[start:last], has_start, has_stop, first > 0), weight
    return best


@cache
def _letters(code: int) -> bytes:
    return "".join([amino_acids(code).get(codon, "X") for codon in _CODONS]).ljust(256).encode()


@cache
def _open_runs(shortest: int) -> re.Pattern[str]:
    return re.compile(rf"(?<![^*])[^*]{{{shortest},}}")


def _begins_at(start: int, codons: NDArray[np.uint8]) -> bool:
    """Whether what lies before an open frame's first methionine reads more like a UTR than like the rest.

    Many 5' UTRs have no stop codon in the protein's frame, and many transcripts are cut short within the
    protein. The first are modelled as independent bases, and the second by the protein's own codon use.
    """
    leader, body = (np.bincount(part, minlength=len(_CODONS)) for part in (codons[:start], codons[start:]))
    bases, size = _BASES_OF_CODON, len(codons) - start
    by_position = (np.einsum("c,cpb->pb", body, bases) + 1) / (size + 4)
    expected = np.exp(np.einsum("cpb,pb->c", bases, np.log(by_position)))
    as_coding = leader @ np.log((body + PRIOR_CODONS * expected) / (size + PRIOR_CODONS))
    own = np.einsum("c,cpb->b", leader, bases)
    as_untranslated = own @ np.log((own + PRIOR_BASES * by_position.mean(axis=0)) / (3 * start + PRIOR_BASES))
    return bool(as_untranslated >= as_coding)
