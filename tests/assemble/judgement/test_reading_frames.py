"""Reading frames decide what the likelihood leaves open."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.assemble.evidence._sites import Sites
from spata.assemble.evidence.reading_frames import stop_bits
from spata.assemble.judgement import _beyond
from spata.profile.introns import USUAL_INTRONS
from tests.assemble.made import coding, gene, padded, run, tiled
from tests.drawn import coded_reads, random_bases, reverse_complement

A, B, C, D = (coding(length, name) for name, length in zip("ABCD", (450, 300, 600, 450), strict=True))
A = random_bases(90, "head") + "TAAATG" + A[96:]
CASSETTE = coding(60, "cassette")
TAIL = "TAA" + random_bases(250, "tail")


def across(sequence, at):
    """A pair whose first read is centred here."""
    return sequence[at - 50 : at + 50], sequence[at + 100 : at + 200]


def test_one_read_makes_an_isoform_of_a_faint_gene_if_it_keeps_the_frame(tmp_path):
    confidences = []
    for lost in 6, 7:
        last = C[: lost - 2] + "AG" + C[lost:] + D + TAIL
        main, variant = A + last, A + last[lost:]
        result = run(tmp_path, [*tiled(main, 7), across(variant, 450)], padded(gene(A, last)))
        confidences.append(result.confidence(variant))
    assert confidences[0] > max(0.5, confidences[1])


def test_a_minor_isoform_is_found_beside_an_equally_minor_retained_intron(tmp_path):
    parts = A, CASSETTE, B + C, D + TAIL
    genome = gene(*parts, intron=100)
    main, minor = A + B + C + D + TAIL, "".join(parts)
    unspliced = A + genome[genome.index(B) :]
    result = run(tmp_path, tiled(main, 70) + tiled(minor, 18) + tiled(unspliced, 18), padded(genome))
    assert result.confidence(main) > result.confidence(minor) > 0.5 > result.confidence(unspliced)


@pytest.mark.parametrize("with_genome", [True, False])
def test_equally_deep_neighbours_that_read_through_joins_are_two_genes(tmp_path, with_genome):
    first, second = (
        A + B + TAIL,
        random_bases(97, "leader") + "ATG" + C + D + "TGA" + random_bases(200, "end"),
    )
    spacer = random_bases(120, "spacer")
    pairs = tiled(first, 60) + tiled(first[-150:] + spacer + second[:150], 2) + tiled(second, 60)
    genome = padded(gene(A, B + TAIL), spacer, gene(second[:700], second[700:]))
    assert run(tmp_path, pairs, genome if with_genome else None).are(first, second, slack=20)


def test_a_dip_in_coverage_does_not_split_a_reading_frame(tmp_path):
    whole = A + B + C + D + TAIL
    pairs = tiled(whole[:850], 60) + tiled(whole[700:1050], 2) + tiled(whole[900:], 60)
    assert run(tmp_path, pairs, min_confidence=0.5).are(whole)


def test_faint_sequence_without_a_genome_is_a_transcript_if_it_codes(tmp_path):
    gene_like, intron_like = A + B + TAIL, random_bases(1000, "intron").replace("GC", "TA")
    result = run(tmp_path, tiled(gene_like, 3) + tiled(intron_like, 3))
    assert result.are(gene_like)
    assert len(result.partial) == 1


def plain_coding_bases(bases, at, step, most):
    """Onwards to a stop, or back to the furthest ATG before one."""
    found = 0
    for distance in range(0 if step > 0 else 3, most, 3):
        start = at + step * distance
        codon = bases[start : start + 3] if start >= 0 else ""
        if len(codon) < 3 or "N" in codon or codon in ("TAA", "TAG", "TGA"):
            break
        found = distance + 3 if step > 0 else distance if codon == "ATG" else found
    return found


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("AATTGGC", max_size=90), st.integers(0, 90), st.sampled_from([1, -1]), st.integers(0, 100))
def test_a_frame_is_followed_on_either_strand_of_the_genome(bases, at, step, most):
    bases, at = f"NNN{bases}NNN", 3 + min(at, len(bases))
    for genome, site in (bases, at), (reverse_complement(bases), at - len(bases)):
        sites = Sites(coded_reads([genome])[0], USUAL_INTRONS)
        found = _beyond.coding_bases(sites, site, step, stop_bits(1), most)
        assert found == plain_coding_bases(bases, at, step, most)
