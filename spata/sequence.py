"""Assembled sequence as bytes, coded like reads, with two more flags."""

from spata.reads.chunk import DOUBTFUL, UNKNOWN

FILLED = 16
"""Set on a base that came from the genome or long reads, because no short read covers it."""
REPEAT = 32
"""Set on a base of a sequence that has many diverged copies in its bin."""


def _letter(code: int) -> int:
    letter = "N" if code & UNKNOWN else "ACGT"[code & 3]
    return ord(letter.lower() if code & FILLED else letter)


def _code(letter: str) -> int:
    code = "ACGT".find(letter.upper())
    return (UNKNOWN | DOUBTFUL if code < 0 else code) | (FILLED if letter.islower() else 0)


_LETTERS = bytes(_letter(code) for code in range(256))
_CODES = bytes(_code(chr(letter)) if letter < 128 else UNKNOWN for letter in range(256))
_COMPLEMENTS = bytes(code ^ 3 for code in range(256))
_FILL = bytes(code | FILLED for code in range(256))
_PLAIN = bytes(code & 3 for code in range(256))


def decode(codes: bytes) -> str:
    return codes.translate(_LETTERS).decode()


def encode(text: str) -> bytes:
    return text.encode().translate(_CODES)


def reverse_complement(codes: bytes) -> bytes:
    return codes.translate(_COMPLEMENTS)[::-1]


def filled(codes: bytes) -> bytes:
    """Marked as taken from the genome or long reads."""
    return codes.translate(_FILL)


def plain(codes: bytes) -> bytes:
    """Without flags, so that equal letters compare equal."""
    return codes.translate(_PLAIN)
