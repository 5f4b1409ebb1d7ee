"""What long reads change in an assembly, and what they must not."""

import edlib
import numpy as np
import pytest

from benchmarks.training.long_libraries import LongProtocol, long_reads, write_reads
from benchmarks.training.organisms import codes
from spata.assemble.isoforms.proposals import Proposals
from spata.assemble.long.model import Habits
from spata.assemble.long.traces import End, Trace
from spata.assemble.long.weighing import weigh
from spata.inputs import Source
from tests.assemble.genes import exons, spell
from tests.assemble.made import coding, gene, padded, run, tiled, write_library
from tests.drawn import random_bases, reverse_complement

CDNA = LongProtocol(errors=0.06, adapter=60, cut_short=0.3)
WHOLE = LongProtocol(errors=0.05, scatter=1)


def long(folder, *kinds, protocol=WHOLE):
    """Each kind is a sequence and the number of its reads."""
    rng = np.random.default_rng(0)
    reads = (read for own, count in kinds for read in long_reads([(codes(own), 1)], count, protocol, rng))
    return [Source.at(write_reads(folder / "long.fa", reads))]


def mrna(length, seed):
    return (
        random_bases(90, seed) + "ATG" + coding(length - 300, seed) + "TAA" + random_bases(204, f"{seed} end")
    )


def record_of(result, sequence):
    return next(own for own in result.records if own["sequence"] in (sequence, reverse_complement(sequence)))


@pytest.mark.parametrize("truth", [("abcde", "ace"), ("abce", "acde")])
@pytest.mark.parametrize(
    "protocol",
    [
        CDNA,
        LongProtocol(errors=0.1, either_strand=False, tail=0, junk=0.3, reach=4000, patches=5e-4),
        LongProtocol(errors=0.001, either_strand=False, tail=0),
    ],
    ids=["cDNA", "direct RNA", "Iso-Seq"],
)
def test_events_too_far_apart_for_pairs_are_phased(tmp_path, truth, protocol):
    parts = exons(a=300, b=120, c=900, d=150, e=400)
    isoforms = [spell(parts, names) for names in truth]
    pairs = [pair for own in isoforms for pair in tiled(own, 30)]
    result = run(
        tmp_path, pairs, long_reads=long(tmp_path, *((own, 15) for own in isoforms), protocol=protocol)
    )

    assert result.are(*isoforms), "with the short reads' own bases"
    for names in {"abcde", "ace", "abce", "acde"}:
        confidence = result.confidence(spell(parts, names))
        assert confidence > 0.8 if names in truth else confidence < 0.15
    assert result.summary["long_reads"]["used"] == 30
    assert result.summary["long_reads"]["error_rate"] == pytest.approx(protocol.errors, rel=0.25, abs=5e-4)


def test_short_reads_give_the_counts_and_long_ones_the_whole_length_support(tmp_path):
    parts = exons(a=500, b=150, c=600)
    major, minor, other = spell(parts, "abc"), spell(parts, "ac"), mrna(900, "other")
    pairs = tiled(major, 60) + tiled(minor, 20) + tiled(other, 20)
    alone = run(tmp_path, pairs)
    result = run(tmp_path, pairs, long_reads=long(tmp_path, (major, 5), (minor, 17), (major[400:], 6)))

    assert [record_of(result, own)["long_reads"] for own in (major, minor, other)] == [5, 17, 0]
    for own in major, minor, other:
        assert record_of(result, own)["counts"] == pytest.approx(record_of(alone, own)["counts"], rel=0.01)
    assert result.confidence(other) == alone.confidence(other)
    assert "long_reads" not in alone.summary
    assert not any("long_reads" in own for own in alone.records)


def test_ends_part_two_genes_that_overlap(tmp_path):
    both = random_bases(2600, "two genes")
    first, second = both[:1400], both[1250:]
    pairs = tiled(first, 25) + tiled(second, 25)
    assert run(tmp_path, pairs).are(both)
    result = run(tmp_path, pairs, long_reads=long(tmp_path, (first, 15), (second, 15), protocol=CDNA))
    assert result.are(first, second, slack=25)


def test_reads_cut_short_or_primed_inside_make_no_transcript(tmp_path):
    head, rest = mrna(1200, 1), "AAAAAAGAAAAAAAAA" + random_bases(900, 2)
    whole = head + rest
    reads = long(tmp_path, (whole, 8), (head, 25), (whole[700:], 12), (whole[1300:], 8), protocol=CDNA)
    assert run(tmp_path, tiled(whole, 40), long_reads=reads).are(whole)


@pytest.mark.parametrize("between", ["", "A" * 30])
@pytest.mark.parametrize("whole", [0, 10])
def test_chimeras_join_no_genes(tmp_path, between, whole):
    first, second = mrna(900, 1), mrna(1200, 2)
    reads = long(tmp_path, (first, whole), (second, whole), (first + between + second, 3 if whole else 1))
    assert run(tmp_path, tiled(first, 20) + tiled(second, 20), long_reads=reads).are(first, second)


def with_gap(sequence, start, end):
    """Pairs of which none has a base from `start` to `end`, nor spans them."""
    return tiled(sequence[:start], 12) + tiled(sequence[end:], 12)


@pytest.mark.parametrize("sense", [0, -1])
@pytest.mark.parametrize("gap", [-8, 0, 150])
def test_a_gap_in_coverage_is_filled_in_lower_case(tmp_path, sense, gap):
    whole = mrna(1800, 1)
    library = write_library(tmp_path, with_gap(whole, 700, 700 + gap), sense=sense)
    result = run(tmp_path, [library], long_reads=long(tmp_path, (whole, 10), protocol=CDNA))

    (found,) = result.transcripts
    end = 700 + max(0, gap) - len(whole)
    assert found[:700] + found[end:] == whole[:700] + whole[end:]
    assert edlib.align(found[700:end], whole[700:end].lower())["editDistance"] <= (gap > 0)


def test_the_genome_corrects_a_fill_of_two_poor_reads_across_an_intron(tmp_path):
    whole = mrna(1500, 1)
    genome = padded(gene(whole[:750], whole[750:], intron=2000))
    reads = long(tmp_path, (whole, 2), protocol=LongProtocol(errors=0.08))
    result = run(tmp_path, with_gap(whole, 690, 800), genome, long_reads=reads)
    assert result.transcripts == [whole[:690] + whole[690:800].lower() + whole[800:]]


def test_an_exon_with_a_junction_that_no_short_read_crosses_is_joined_to_its_gene(tmp_path):
    parts = exons(a=500, b=400, c=900)
    major, minor = spell(parts, "ac"), spell(parts, "bc")
    pairs = tiled(major, 20) + tiled(parts["b"][:-20], 10) + tiled(parts["c"], 10)
    result = run(tmp_path, pairs, long_reads=long(tmp_path, (major, 12), (minor, 8)))
    strands = [
        own.upper() for found in result.transcripts for own in (found, reverse_complement(found.upper()))
    ]
    assert len(result.transcripts) == 2
    for true in major, minor:
        assert min(edlib.align(own, true)["editDistance"] for own in strands) == 0


def test_long_reads_outvote_one_short_read_and_not_many(tmp_path):
    whole = mrna(1500, 1)
    other = whole[:750] + "ACGT"[whole[750] == "A"] + whole[751:]
    reads = long(tmp_path, (other, 8))
    assert run(tmp_path, tiled(whole, 12), long_reads=reads).transcripts == [whole]

    pairs = [*with_gap(whole, 735, 765), (whole[700:800], whole[850:950])]
    corrected = other[:750] + other[750].lower() + other[751:]
    assert run(tmp_path, pairs, long_reads=reads).transcripts == [corrected]


def test_a_stretch_that_only_long_reads_skip_makes_no_isoform_of_a_deep_gene(tmp_path):
    whole = mrna(1500, 1)
    reads = long(tmp_path, (whole, 20), (whole[:1320] + whole[1380:], 10))
    assert run(tmp_path, tiled(whole, 100), long_reads=reads).transcripts == [whole]


def test_one_read_does_not_raise_what_the_short_reads_doubt(tmp_path):
    spliced = mrna(1500, 1)
    unspliced = gene(spliced[:700], spliced[700:], intron=200)
    pairs, genome = tiled(spliced, 100) + tiled(unspliced, 3), padded(unspliced)
    alone = run(tmp_path, pairs, genome)
    result = run(tmp_path, pairs, genome, long_reads=long(tmp_path, (spliced, 10), (unspliced, 1)))
    assert alone.transcripts == result.transcripts == [spliced]
    assert result.confidence(unspliced) <= max(0.1, alone.confidence(unspliced))


def test_long_reads_on_a_graph_without_candidates_are_passed_over():
    proposals = Proposals(None, None, None, [], [])
    weigh(proposals, [Trace((0,), End(0, 0, False, False), End(0, 0, False, False), 1)], Habits(), False)
    assert proposals.chosen + proposals.others == []
