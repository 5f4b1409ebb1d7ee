"""Made-up proteins, and the bases that code for them."""

import random

from spata.genetic_code import amino_acids

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
SYNONYMS = {letter: [codon for codon, its in amino_acids(1).items() if its == letter] for letter in RESIDUES}


def protein(length, seed):
    return "".join(random.Random(seed).choices(RESIDUES, k=length))


def half_changed(residues, seed):
    chance, letters = random.Random(f"changes {seed}"), list(residues)
    for at in chance.sample(range(len(letters)), len(letters) // 2):
        letters[at] = chance.choice(RESIDUES.replace(letters[at], ""))
    return "".join(letters)


def coding_sequence(residues, seed=0):
    chance = random.Random(seed)
    return "".join(chance.choice(SYNONYMS[letter]) for letter in residues)


def reverse_complement(bases):
    return bases.translate(str.maketrans("ACGTacgt", "TGCAtgca"))[::-1]
