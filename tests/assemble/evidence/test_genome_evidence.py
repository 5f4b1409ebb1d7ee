"""The genome is evidence, never the template."""

import random

import pytest

from spata.inputs import Source
from tests.assemble.made import gene, mutated, padded, run, tiled
from tests.drawn import random_bases, reverse_complement

A, B, C, D, E = (
    random_bases(length, name) for name, length in zip("ABCDE", (400, 150, 130, 160, 600), strict=True)
)
WHOLE = A + B + C + D + E


@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_splice_signals_turn_a_transcript_to_its_sense_strand(tmp_path, strand):
    result = run(tmp_path, tiled(WHOLE, 20), strand(padded(gene(A, B, C, D, E))))
    assert [(own["sequence"], own["orientation"]) for own in result.records] == [(WHOLE, "splice")]


def test_a_gene_is_whole_across_scaffolds_gaps_and_errors(tmp_path):
    scaffolds = [padded(gene(A, B)), reverse_complement(padded(gene("N" * len(D), E)))]
    result = run(
        tmp_path, tiled(WHOLE, 20), [mutated(scaffold, 0.01) for scaffold in scaffolds[:1]] + scaffolds[1:]
    )
    assert result.transcripts == [WHOLE]
    assert {block["reference"] for block in result.records[0]["blocks"]} == {"s0", "s1"}


def test_an_unrelated_genome_gives_what_none_gives_and_a_warning(tmp_path):
    pairs = tiled(WHOLE, 40) + tiled(A + C + D + E, 20)
    result = run(tmp_path, pairs, random_bases(20_000, "unrelated"))
    assert result.transcripts == run(tmp_path, pairs).transcripts
    assert result.are(WHOLE, A + C + D + E)
    assert "Almost no read matches the genome genome.fa" in result.summary["warnings"][0]


def test_a_gap_that_pairs_span_is_filled_in_lower_case(tmp_path):
    whole = A + E
    pairs = tiled(whole[:600], 20) + tiled(whole[660:], 20) + [(whole[500:600], whole[660:760])]
    assert run(tmp_path, pairs, padded(gene(A, E))).transcripts == [
        whole[:600] + whole[600:660].lower() + whole[660:]
    ]


def test_a_long_gap_without_a_pair_stays_open(tmp_path):
    whole = A + E
    pairs = tiled(whole[:600], 20) + tiled(whole[700:], 20)
    assert run(tmp_path, pairs, padded(gene(A, E)), min_confidence=0).are(whole[:600], whole[700:])


def test_neighbours_that_touch_are_separated_by_their_splice_signals(tmp_path):
    tail = random_bases(500, "tail") + reverse_complement(E[-100:])
    genome = gene(A, B, E[:-100]) + reverse_complement(gene(C, D, tail))
    result = run(tmp_path, tiled(A + B + E, 60) + tiled(C + D + tail, 20), padded(genome))
    assert result.are(A + B + E, C + D + tail, slack=110)
    assert sorted(own[:100] for own in result.transcripts) == sorted([A[:100], C[:100]])


def test_a_deletion_with_the_other_strands_signals_does_not_split_a_gene(tmp_path):
    genome = gene(A, B[:70] + "CT" + random_bases(60, "lost") + "AC" + B[70:], C, D, E)
    assert run(tmp_path, tiled(WHOLE, 30), padded(genome)).transcripts == [WHOLE]


def test_a_faint_transcript_whose_reading_frame_runs_off_its_ends_is_less_sure(tmp_path):
    coding = "".join(
        random.Random(0).choices(["GCA", "CTG", "GAA", "ACC", "GGC", "ATC", "CAG", "TTC"], k=300)
    )
    whole = A[:97] + "TAAATG" + coding + "TAA" + C
    genome = padded(gene(whole[:500], whole[500:]))
    middle = coding[150:-150]
    cut_short, closed = (run(tmp_path, tiled(own, 4), genome).confidence(own) for own in (middle, whole))
    assert 0 < cut_short < closed - 0.1


def test_an_annotation_settles_what_the_reads_leave_open(tmp_path):
    middle = random_bases(900, "middle")
    parts = [A, B, middle, D, E]
    genome = padded(gene(*parts))
    starts = [genome.index(part) for part in parts]
    pairs = tiled(A + B + middle + E, 30) + tiled(A + middle + D + E, 30)
    for forms in [(0, 1, 2, 4), (0, 2, 3, 4)], [(0, 1, 2, 3, 4), (0, 2, 4)]:
        (tmp_path / "genes.gtf").write_text(
            "".join(
                f"s0\t.\texon\t{starts[n] + 1}\t{starts[n] + len(parts[n])}\t.\t+\t.\t"
                f'gene_id "g"; transcript_id "t{len(form)}{form[1]}";\n'
                for form in forms
                for n in form
            )
        )
        result = run(tmp_path, pairs, genome, Source.at(tmp_path / "genes.gtf"), min_confidence=0.3)
        assert result.are(*("".join(parts[n] for n in form) for form in forms))
        assert {own["novelty"] for own in result.records if not own["partial"]} == {"known"}


def test_a_faint_isoform_is_surer_if_it_keeps_the_reading_frame(tmp_path):
    codons = ["GCA", "CTG", "GAA", "ACC", "GGT", "ATC", "AAG", "TTC", "ATA", "GTT", "ACT", "AGC"]
    first, last = ("".join(random.Random(n).choices(codons, k=200)) for n in range(2))
    last += "TAA" + C
    confidences = []
    for cassette in first[:-91:-1].replace("T", "C"), "TAA" + B[:88]:
        pairs = tiled(first + last, 50) + tiled(first + cassette + last, 2.5)
        result = run(tmp_path, pairs, padded(gene(first, cassette, last)))
        confidences.append(result.confidence(first + cassette + last))
    assert confidences[0] > max(0.5, confidences[1])


def test_a_junction_with_the_other_strands_signals_does_not_split_a_gene_at_a_fork(tmp_path):
    intron = "CT" + random_bases(200, "odd") + "AC"
    genome = gene(A, B + intron + C, D, E)
    pairs = tiled(WHOLE, 60) + tiled(B + intron + C, 3)
    assert run(tmp_path, pairs, padded(genome)).transcripts == [WHOLE]


def test_a_spliced_transcript_needs_little_more_than_to_be_covered(tmp_path):
    whole, genome = A + B + C, padded(gene(A, B, C, E))
    pairs = [(whole[at : at + 100], whole[at + 75 : at + 175]) for at in (0, 130, 260, 380, 505)]
    assert run(tmp_path, pairs, genome).transcripts == [whole]


def test_the_deepest_isoform_does_not_begin_with_the_stub_of_a_rare_first_exon(tmp_path):
    rare = random_bases(200, "rare")
    pairs = tiled(WHOLE, 4) + tiled(WHOLE[430:], 4) + tiled(B[30:] + C + E, 3)
    pairs.append((rare[-24:] + B[:76], C[:100]))
    result = run(tmp_path, pairs, padded(gene(rare, A, B, C, D, E)))
    assert max(result.records, key=lambda record: record["coverage"])["sequence"] == WHOLE


def test_weak_signals_of_the_other_strand_do_not_cut_off_a_last_exon(tmp_path):
    intron = "CTTTTT" + random_bases(200, "odd") + "GGGGGGAC"
    genome = gene(A, B, C, D + intron + E)
    assert run(tmp_path, tiled(WHOLE, 60), padded(genome)).transcripts == [WHOLE]
