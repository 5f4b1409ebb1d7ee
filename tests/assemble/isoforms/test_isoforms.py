"""Isoforms are rebuilt exactly, with a genome and without."""

import random

import pytest

from tests.assemble.genes import exons, spell
from tests.assemble.made import gene, mutated, padded, run, tiled, write_library
from tests.drawn import random_bases, reverse_complement

A, B, C, D, E = (
    random_bases(length, name) for name, length in zip("ABCDE", (400, 150, 130, 160, 600), strict=True)
)


@pytest.fixture(params=["genome", "none"])
def assemble(request, tmp_path):
    return lambda pairs, genome, **more: run(
        tmp_path, pairs, padded(genome) if request.param == "genome" else None, **more
    )


@pytest.mark.parametrize("coverages", [(40, 30, 20), (20, 40, 30), (30, 20, 40)])
def test_figure_2_of_spata_gives_one_graph_whichever_isoform_seeds(tmp_path, coverages):
    parts = exons(P=300, G=150, Y=180, B=320)
    isoforms = [spell(parts, names) for names in ("PGYB", "PGB", "PYB")]
    pairs = [
        pair for isoform, depth in zip(isoforms, coverages, strict=True) for pair in tiled(isoform, depth)
    ]
    result = run(tmp_path, [write_library(tmp_path, pairs, sense=1, strandedness="forward")])

    (locus,) = result.loci
    names = [
        {bases: name for name, bases in parts.items()}[vertex["sequence"]] for vertex in locus["vertices"]
    ]
    assert names == list("PGYB")
    assert {names[edge["source"]] + names[edge["target"]] for edge in locus["edges"]} == {
        "PG",
        "PY",
        "GY",
        "GB",
        "YB",
    }
    assert result.transcripts == sorted(isoforms)


@pytest.mark.parametrize("depths", [(60, 20), (20, 60)])
@pytest.mark.parametrize("shared", [1, 5, 14])
def test_a_cassette_exon_that_begins_like_the_next_exon_makes_no_cycle(assemble, shared, depths):
    cassette = E[:shared] + B
    isoforms = A + E, A + cassette + E
    result = assemble(tiled(isoforms[0], depths[0]) + tiled(isoforms[1], depths[1]), gene(A, cassette, E))
    assert result.are(*isoforms)


def test_a_backsplice_does_not_cost_the_linear_transcript(assemble):
    circle = [((D + B)[at : at + 100], (D + B)[at + 50 : at + 150]) for at in (95, 105, 115)]
    result = assemble(tiled(A + B + C + D + E, 60) + circle, gene(A, B, C, D, E))
    assert {A + B + C + D + E, reverse_complement(A + B + C + D + E)} & set(result.transcripts)


def test_pairs_phase_two_near_events_of_equal_abundance(assemble):
    middle = random_bases(70, "middle")
    isoforms = A + B + middle + E, A + middle + D + E
    assert assemble(tiled(isoforms[0], 40) + tiled(isoforms[1], 40), gene(A, B, middle, D, E)).are(*isoforms)


def test_abundance_phases_events_that_no_pair_spans(assemble):
    middle = random_bases(900, "middle")
    isoforms = A + B + middle + E, A + middle + D + E
    result = assemble(tiled(isoforms[0], 80) + tiled(isoforms[1], 20), gene(A, B, middle, D, E))
    swapped = A + B + middle + D + E, A + middle + E
    assert min(map(result.confidence, isoforms)) > max(0.3, *map(result.confidence, swapped))


def test_an_isoform_may_end_inside_the_graph(assemble):
    last = random_bases(2000, "last")
    long, short = A + B + last, A + last[:700]
    assert assemble(tiled(long, 30) + tiled(short, 60), gene(A, B, last)).are(long, short, slack=40)


def test_acceptors_three_bases_apart_are_two_isoforms(assemble):
    isoforms = A + E, A + "CAG" + E
    assert assemble(tiled(isoforms[0], 50) + tiled(isoforms[1], 30), gene(A, "CAG" + E)).are(*isoforms)


def test_pre_mrna_is_background(assemble):
    unspliced = gene(A, B, C, E)
    assert assemble(tiled(A + B + C + E, 100) + tiled(unspliced, 5), unspliced).are(A + B + C + E)


def test_a_well_retained_intron_is_an_isoform(assemble):
    unspliced = gene(A, E)
    assert assemble(tiled(A + E, 50) + tiled(unspliced, 40), unspliced).are(A + E, unspliced)


def test_alleles_fold_into_the_commoner_one(assemble):
    other = mutated(A, 0.01) + E[:300] + E[302:]
    assert assemble(tiled(A + E, 50) + tiled(other, 30), gene(A, E)).are(A + E)


def test_errors_are_outvoted_even_at_great_depth(assemble):
    pairs = [
        (mutated(left, 0.01, 2 * n), mutated(right, 0.01, 2 * n + 1))
        for n, (left, right) in enumerate(tiled(A + B + E, 1500) + tiled(A + E, 150))
    ]
    assert assemble(pairs, gene(A, B, E)).are(A + B + E, A + E, slack=8)


def test_paralogs_are_kept_apart(assemble):
    copies = [mutated(exon, 0.1) for exon in (A, B, E)]
    genome = gene(A, B, E) + random_bases(1000) + gene(*copies, seed="copy")
    assert assemble(tiled(A + B + E, 40) + tiled("".join(copies), 20), genome).are(A + B + E, "".join(copies))


def test_a_repeat_family_does_not_join_the_genes_that_carry_it(assemble):
    repeat = random_bases(300, "repeat")
    genes = [
        random_bases(600, n) + mutated(repeat, 0.06, n) + random_bases(400, f"end {n}") for n in range(1, 7)
    ]
    pairs = [pair for n, own in enumerate(genes) for pair in tiled(own, 20 + 5 * n)]
    assert assemble(pairs, random_bases(1000).join(genes)).are(*genes)


def test_stranded_reads_separate_genes_that_overlap_on_opposite_strands(assemble, tmp_path):
    other = C + D + reverse_complement(E[300:])
    library = write_library(tmp_path, tiled(A + E, 40) + tiled(other, 40), sense=-1, strandedness="reverse")
    result = assemble([library], gene(A, E) + reverse_complement(gene(C, D)))
    assert result.transcripts == sorted([A + E, other])


def test_reads_that_leak_to_the_other_strand_make_no_transcript(assemble, tmp_path):
    pairs = tiled(A + E, 800) + tiled(reverse_complement(A + E), 10)
    library = write_library(tmp_path, pairs, sense=-1, strandedness="reverse")
    assert assemble([library], gene(A, E)).transcripts == [A + E]


def test_a_pair_joins_ends_that_overlap_by_less_than_k(assemble):
    whole = A + B + E
    pairs = tiled(whole[:608], 20) + tiled(whole[600:], 20) + [(whole[480:580], whole[630:730])]
    assert assemble(pairs, gene(A, B, E)).are(whole)


def test_faint_sequence_goes_to_the_fragments(assemble):
    result = assemble(tiled(E, 2.5), E)
    assert (result.transcripts, len(result.partial)) == ([], 1)
    assert result.summary["assembly"]["partial_sequences"] == 1
    assert result.summary["fates"]["in_fragments"] == len(tiled(E, 2.5))


def test_a_cluster_of_allelic_differences_near_the_end_makes_no_second_transcript(assemble):
    other = E[:-60] + reverse_complement(E[-60:-56])[::-1] + E[-56:]
    assert assemble(tiled(A + E, 60) + tiled(A + other, 30), gene(A, E)).are(A + E)


def test_one_read_on_a_side_branch_does_not_turn_a_drift_in_coverage_into_an_isoform(assemble):
    last = random_bases(2000, "last")
    stray = B[:50] + last[1000:1050], last[1100:1200]
    pairs = tiled(A + last, 30) + tiled(last[1000:], 12) + [stray]
    assert assemble(pairs, gene(A, last)).are(A + last)


@pytest.mark.parametrize("sense", [1, -1])
def test_stranded_single_reads_that_thin_out_at_one_end_make_one_whole_transcript(tmp_path, sense):
    whole, rng = A + E, random.Random(0)
    sizes = (max(100, round(rng.gauss(220, 50))) for _ in range(4000))
    fragments = [whole[(start := rng.randrange(len(whole) - size + 1)) : start + size] for size in sizes]
    pairs = [(fragment[:100], fragment[-100:]) for fragment in fragments]
    strandedness = "forward" if sense > 0 else "reverse"
    library = write_library(tmp_path, pairs, sense=sense, paired=False, strandedness=strandedness)
    assert run(tmp_path, [library]).are(whole, slack=40)
