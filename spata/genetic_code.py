"""The genetic codes, under NCBI's numbers."""

from functools import cache
from itertools import product

STANDARD = 1

_CODONS = ["".join(bases) for bases in product("TCAG", repeat=3)]
_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CHANGES = {
    1: "",
    2: "AGA* AGG* ATAM TGAW",
    3: "ATAM CTTT CTCT CTAT CTGT TGAW",
    4: "TGAW",
    5: "AGAS AGGS ATAM TGAW",
    6: "TAAQ TAGQ",
    9: "AAAN AGAS AGGS TGAW",
    10: "TGAC",
    11: "",
    12: "CTGS",
    13: "AGAG AGGG ATAM TGAW",
    14: "AAAN AGAS AGGS TAAY TGAW",
    15: "TAGQ",
    16: "TAGL",
    21: "TGAW ATAM AGAS AGGS AAAN",
    22: "TCA* TAGL",
    23: "TTA*",
    24: "AGAS AGGK TGAW",
    25: "TGAG",
    26: "CTGA",
    27: "TAAQ TAGQ TGAW",
    28: "TAAQ TAGQ TGAW",
    29: "TAAY TAGY",
    30: "TAAE TAGE",
    31: "TGAW TAAE TAGE",
    32: "TAGW",
    33: "TAAY TGAW AGAS AGGK",
}
"""Each codon that differs from the standard code, then its meaning. 27, 28 and 31 stop only by context."""

NUMBERS = tuple(_CHANGES)


@cache
def amino_acids(number: int) -> dict[str, str]:
    """For each codon, the letter of its amino acid, or * for a stop."""
    changes = {change[:3]: change[3] for change in _CHANGES[number].split()}
    return dict(zip(_CODONS, _STANDARD, strict=True)) | changes


@cache
def stop_codons(number: int) -> tuple[str, ...]:
    return tuple(codon for codon, letter in amino_acids(number).items() if letter == "*")
