"""Tables from the letters of a sequence file to the codes of `spata.reads.chunk`."""

from spata.reads.chunk import DOUBTFUL, UNKNOWN

N = DOUBTFUL | UNKNOWN
BLANK = 64
INVALID = 128

WHITE_SPACE = b" \t\r\n\v\f\x1a"
"""With the Ctrl-Z that some Windows tools end a file with."""

_AMBIGUOUS = b"NRYSWKMBDHVX"
"""IUPAC codes, and the X of hard masking."""


def _codes(other_unknowns: bytes) -> bytes:
    table = bytearray([INVALID]) * 256
    meanings = {b"A": 0, b"C": 1, b"G": 2, b"TU": 3, _AMBIGUOUS + other_unknowns: N, WHITE_SPACE: BLANK}
    for letters, code in meanings.items():
        for letter in letters + letters.lower():
            table[letter] = code
    return bytes(table)


READ_CODES = _codes(b".")
"""Early Illumina pipelines wrote a dot for N."""
GENOME_CODES = _codes(b".-*")
"""Gap signs become N, so that positions stay those of the user's file."""


def describe_letter(byte: int) -> str:
    return repr(chr(byte)) if ord("!") <= byte <= ord("~") else f"the byte 0x{byte:02X}"
