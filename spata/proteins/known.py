"""Reads the user's FASTA file of known proteins."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from spata.errors import InputError
from spata.inputs import Source
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.text import open_text

MOST_RESIDUES = 250_000_000
"""All of Swiss-Prot fits. The search needs about 20 bytes of memory for each."""
LONGEST_PROTEIN = 100_000
"""HMMER's limit, and twice the longest known."""
LONGEST_HEADER = 500
"""The rest is dropped: a header of NCBI's nr lists every identical protein."""
MOSTLY_BASES = 0.9
"""Of proteins' residues about a quarter are A, C, G, T or N."""

_UNALIGNED = str.maketrans("*", "X", " \t\n-.\ufeff")
_NOT_A_RESIDUE = re.compile("[^A-Za-z]")
_SYMBOL = re.compile(r"(?:\bGN=|\bgene_symbol:|\[gene=|\bSymbols: ?)([^\s\],|]+)")
"""As UniProt, Ensembl, NCBI and TAIR write it."""


class KnownProtein(NamedTuple):
    id: str
    description: str
    residues: str

    @property
    def name(self) -> str:
        symbol = _SYMBOL.search(self.description)
        return symbol[1] if symbol else self.id


def read_proteins(source: Source, limits: Limits = DEFAULT_LIMITS) -> Iterator[KnownProtein]:
    """Those that have residues. A stop inside one becomes X, and an alignment's gaps are dropped."""
    total = bases = 0
    for number, (header, lines) in enumerate(_records(source, limits), 1):
        place = f"{source.name}, record {number:,}"
        name, _, description = " ".join(header[:LONGEST_HEADER].split()).partition(" ")
        if not name:
            raise InputError(f"{place} has no name. Put one after its '>'.")
        residues = "".join(lines).rstrip("*").translate(_UNALIGNED)
        if odd := _NOT_A_RESIDUE.search(residues):
            raise InputError(
                f"{place} ({name!r}) has {odd[0]!r} at position {odd.end():,}, which is not an amino acid. "
                "Correct it, or get the file again from its source."
            )
        residues = residues.upper()
        total += len(residues)
        bases += sum(map(residues.count, "ACGTUN"))
        if residues:
            yield KnownProtein(name, description, residues)
    if not total:
        raise InputError(f"{source.name} holds no proteins. Check that it is the file you meant.")
    if bases > MOSTLY_BASES * total:
        raise InputError(f"{source.name} holds DNA or RNA. Give proteins, often named *.faa or *.pep.fa.")


def _records(source: Source, limits: Limits) -> Iterator[tuple[str, list[str]]]:
    header, lines, size, total = None, [""], 0, 0
    with open_text(source, limits) as text:
        for number, line in enumerate(text, 1):
            line = line.strip().removeprefix("\ufeff")
            if line.startswith(">"):
                if header is not None:
                    yield header, lines
                header, lines, size = line[1:], [], 0
            elif line and not line.startswith((";", "#")):
                place = f"{source.name}, line {number:,}"
                if header is None:
                    raise InputError(
                        f"{place} is {line[:40]!r}, not '>' and a name. Give the proteins as FASTA."
                    )
                lines.append(line)
                size, total = size + len(line), total + len(line)
                if size > LONGEST_PROTEIN:
                    raise InputError(
                        f"{place}: a sequence has over {LONGEST_PROTEIN:,} letters, which no protein has. "
                        "Give proteins and not a genome: they are often named *.faa or *.pep.fa."
                    )
                if total > MOST_RESIDUES:
                    raise InputError(
                        f"{place} is past the limit of {MOST_RESIDUES:,} residues. "
                        "Give the proteins of a few related species, or Swiss-Prot."
                    )
    if header is not None:
        yield header, lines
