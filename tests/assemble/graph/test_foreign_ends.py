"""What the genome says of a graph's dead ends."""

import pytest

from tests.assemble.made import gene, mutated, padded, run, tiled, write_library
from tests.drawn import random_bases, reverse_complement

FIRST, LAST = random_bases(497, "first") + "CAG", "G" + random_bases(599, "last")
FOREIGN = "AAC" + random_bases(27, "foreign")


def around_an_unseen_junction():
    return tiled(FIRST[:-20], 8) + tiled(LAST[15:], 8)


@pytest.mark.parametrize("sense", [0, 1])
@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_an_intron_that_only_a_pair_spans_is_read_from_the_genome(tmp_path, strand, sense):
    pairs = [*around_an_unseen_junction(), (FIRST[-130:-30], LAST[25:125])]
    library = write_library(tmp_path, pairs, sense=sense, strandedness="forward" if sense else "unstranded")
    result = run(tmp_path, [library], strand(padded(gene(FIRST, LAST, intron=900))))
    assert result.transcripts == [FIRST[:-20] + (FIRST[-20:] + LAST[:15]).lower() + LAST[15:]]


def test_no_intron_is_guessed_without_a_pair(tmp_path):
    result = run(tmp_path, around_an_unseen_junction(), padded(gene(FIRST, LAST, intron=900)))
    assert result.are(FIRST[:-20], LAST[15:])


def test_no_intron_is_guessed_without_splice_sites(tmp_path):
    pairs = [*around_an_unseen_junction(), (FIRST[-130:-30], LAST[25:125])]
    result = run(tmp_path, pairs, padded(FIRST, "C" * 90, random_bases(700, "intron"), "A" * 90, LAST))
    assert result.are(FIRST[:-20], LAST[15:])


@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_a_chimeric_read_does_not_lengthen_a_transcript(tmp_path, strand):
    whole = FIRST + LAST + "AAA"
    pairs = [*tiled(whole, 20), (whole[-220:-120], whole[-70:] + FOREIGN)]
    assert run(tmp_path, pairs, strand(padded(gene(FIRST, LAST), "AAAGGG"))).transcripts == [whole]


@pytest.mark.parametrize("beyond", ["GTAAGT" + random_bases(400, "intron"), "GG", "GG" + "N" * 100])
def test_a_short_last_exon_that_the_genome_lacks_is_kept(tmp_path, beyond):
    """After a donor site, at the end of a scaffold, or before a gap."""
    whole = FIRST + LAST + "AAA" + FOREIGN
    scaffolds = [
        random_bases(500, "left") + gene(FIRST, LAST) + "AAA" + beyond,
        "G" * 9 + random_bases(900, "next"),
    ]
    assert run(tmp_path, tiled(whole, 20), scaffolds).transcripts == [whole]


def test_an_end_that_differs_from_the_genome_outside_a_repeat_is_kept(tmp_path):
    whole = FIRST + LAST[:-80] + mutated(LAST[-80:-10], 0.08) + LAST[-10:]
    assert run(tmp_path, tiled(whole, 20), padded(gene(FIRST, LAST))).transcripts == [whole]
