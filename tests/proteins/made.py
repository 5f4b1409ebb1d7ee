"""Made-up proteins, and transcripts that code for them."""

import random

from spata.genetic_code import amino_acids

RESIDUES = "ACDEFGHIKLNPQRSTVWY"
STOPS = "TAAATAAATAAATAA"
"""Ends every frame, and a frame that follows it is in step with its last codon."""


def protein(length, seed=0):
    """With one methionine, at its start."""
    return "M" + "".join(random.Random(seed).choices(RESIDUES, k=length - 1))


def coding(residues, code=1):
    """With one favourite codon for each residue."""
    codons = {residue: codon for codon, residue in reversed(amino_acids(code).items())}
    return "".join(codons[residue] for residue in residues)


def transcript(residues, code=1):
    return STOPS + coding(residues + "*", code) + STOPS
