"""Finds the coding part of a transcript: the longest open reading frame of its sense strand."""

from functools import cache
from itertools import product

from spata.genetic_code import STANDARD, amino_acids, stop_codons
from spata.proteins._coding import best_frame
from spata.proteins.model import SHORTEST_PROTEIN, Coding

_DIGITS = bytes(b"ACGT".find(bytes([letter]).upper()) % 5 for letter in range(256))


def find_coding(sequence: str, code: int = STANDARD, shortest: int = SHORTEST_PROTEIN) -> Coding | None:
    """None also under the few genetic codes that stop only by context, in which every frame is open."""
    if len(sequence) < 3 * shortest or not stop_codons(code):
        return None
    found = best_frame(sequence.encode().translate(_DIGITS), _letters(code), shortest)
    return Coding(*found) if found else None


@cache
def _letters(code: int) -> bytes:
    codons = map("".join, product("ACGTN", repeat=3))
    return "".join([amino_acids(code).get(codon, "X") for codon in codons]).encode()
