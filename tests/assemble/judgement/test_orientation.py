"""Which way round an unstranded transcript is written, and on what evidence."""

import pytest

from tests.assemble.made import coding, gene, padded, run, tiled
from tests.drawn import random_bases, reverse_complement

FIRST, LAST = (
    random_bases(length, name).replace("ATG", "ACG").replace("CAT", "CGT")
    for name, length in (("a", 400), ("b", 600))
)
strands = pytest.mark.parametrize("strand", [str, reverse_complement])


def oriented(result):
    return [(record["sequence"], record["orientation"]) for record in result.records]


def weak_antisense_intron(seed):
    return "CTTTCTTCCTTTCTTC" + random_bases(200, f"odd{seed}") + "GGGGGGAC"


@strands
def test_a_short_first_exon_far_from_all_anchors_tells_the_strand(tmp_path, strand):
    whole = FIRST[:19] + LAST
    result = run(tmp_path, tiled(whole, 30), strand(padded(gene(FIRST[:19], LAST, intron=30_000))))
    assert oriented(result) == [(whole, "splice")]
    assert sorted(block["length"] for block in result.records[0]["blocks"]) == [19, 600]


@strands
def test_a_reading_frame_outweighs_one_intron_unlike_the_consensus(tmp_path, strand):
    first, last = "ATG" + coding(297, "first"), coding(300, "last") + "TAA" + LAST
    result = run(tmp_path, tiled(first + last, 30), strand(padded(first, weak_antisense_intron(1), last)))
    assert oriented(result) == [(first + last, "reading_frame")]


@strands
def test_two_introns_that_agree_outweigh_a_reading_frame(tmp_path, strand):
    exons = "ATG" + coding(297, "first"), coding(150, "middle"), coding(300, "last") + "TAA" + LAST
    genome = padded(exons[0], weak_antisense_intron(1), exons[1], weak_antisense_intron(2), exons[2])
    result = run(tmp_path, tiled("".join(exons), 30), strand(genome))
    assert oriented(result) == [(reverse_complement("".join(exons)), "splice")]


@strands
def test_an_open_frame_without_a_start_codon_says_nothing(tmp_path, strand):
    whole = FIRST + "GCC" * 3 + coding(600, "open").replace("CAT", "CAC").replace("ATG", "ACG")
    assert [own for _, own in oriented(run(tmp_path, tiled(strand(whole), 30)))] == ["unknown"]


@strands
def test_a_polyadenylation_signal_is_the_guess_when_nothing_else_tells(tmp_path, strand):
    whole = FIRST + LAST + "AATAAA" + "GCTTGCCTGACGTCCTGC"
    assert oriented(run(tmp_path, tiled(strand(whole), 30))) == [(whole, "unknown")]
