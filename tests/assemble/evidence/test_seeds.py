"""Skimming the genome finds what reading every k-mer would."""

import random

import numpy as np
import pytest

from spata.assemble.evidence._seeds import Seeds
from spata.sequence import encode
from tests.drawn import random_bases, reverse_complement


def seeds_of(genome, assembled, k, windows, surroundings):
    genome, assembled = (np.frombuffer(encode(own), np.uint8) for own in (genome, assembled))
    return Seeds(genome, np.array([0, len(genome)]), k, np.array(windows), assembled, surroundings)


def plain_positions(genome, kmer, windows):
    strands, k = (kmer, reverse_complement(kmer)), len(kmer)
    return [
        at for start, end in windows for at in range(start, end - k + 1) if genome[at : at + k] in strands
    ]


@pytest.mark.parametrize("k", [11, 15])
@pytest.mark.parametrize("seed", range(8))
def test_every_kmer_is_found_wherever_the_windows_have_it(k, seed):
    rng = random.Random(seed)
    genome = random_bases(400, seed)
    genome += genome[100:130] + "N" + reverse_complement(genome[40:90])
    windows = [(rng.randrange(9), 200 + rng.randrange(9)), (250 + seed, len(genome))]
    cuts = [0, 190, 420, *(rng.randrange(400) for _ in range(5))]
    assembled = "".join(
        rng.choice([str, reverse_complement])(genome[at:][: rng.randint(k, 40)]) for at in cuts
    )
    seeds = seeds_of(genome, assembled, k, windows, 0)
    for kmer in (assembled[at : at + k] for at in range(len(assembled) - k + 1)):
        assert "N" in kmer or seeds.positions(encode(kmer)) == plain_positions(genome, kmer, windows)


@pytest.mark.parametrize(
    ("length", "surroundings", "found"), [(60, 500, True), (60, 100, False), (18, 500, False)]
)
def test_only_a_long_run_that_the_windows_lack_is_sought_around_them(length, surroundings, found):
    genome = random_bases(1000, "around")
    assembled = genome[100:150] + genome[600 : 600 + length] + genome[200:250]
    seeds = seeds_of(genome, assembled, 15, [(50, 300)], surroundings)
    assert seeds.positions(encode(genome[601:616])) == [601] * found
