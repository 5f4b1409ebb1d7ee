"""The samples of a job are evidence for each other."""

import random
from statistics import fmean, variance

import pytest

from tests.assemble.made import coding, gene, padded, run, tiled, write_library
from tests.drawn import random_bases

A, B, C = "TAAATG" + coding(900, "A"), coding(90, "B"), coding(900, "C") + "TAA" + random_bases(300, "C")
MAIN, OTHER, GENOME = A + C, A + B + C, padded(gene(A, B, C))


def counts(folder, samples):
    libraries = [write_library(folder, pairs, name=str(n), sample=str(n)) for n, pairs in enumerate(samples)]
    result = run(folder, libraries, GENOME)
    assert result.are(MAIN, OTHER, slack=10)
    return [record["counts"] for record in sorted(result.records, key=lambda own: len(own["sequence"]))]


def test_equal_splits_of_a_library_differ_little_more_than_counting_makes_them(tmp_path):
    pairs = tiled(MAIN, 40) + tiled(OTHER, 20)
    random.Random(0).shuffle(pairs)
    for own in counts(tmp_path, [pairs[first::8] for first in range(8)]):
        assert variance(own) / fmean(own) < 2


def test_a_switch_between_samples_is_kept(tmp_path):
    depths = (80, 20), (80, 20), (20, 80), (20, 80)
    main, other = counts(tmp_path, [tiled(MAIN, first) + tiled(OTHER, second) for first, second in depths])
    shares = [own / (own + rest) for own, rest in zip(main, other, strict=True)]
    assert shares == pytest.approx([0.8, 0.8, 0.2, 0.2], abs=0.1)


def test_an_isoform_that_is_major_in_one_sample_of_many_is_found(tmp_path):
    _, other = counts(tmp_path, [tiled(OTHER, 14), *[tiled(MAIN, 100)] * 7])
    assert other[0] == pytest.approx(len(tiled(OTHER, 14)), rel=0.15)
    assert max(other[1:]) < 0.02 * len(tiled(MAIN, 100))
