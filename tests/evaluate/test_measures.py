import gzip

import pytest

from spata.errors import InputError
from spata.evaluate import evaluate
from spata.inputs import Source
from tests.drawn import random_bases, reverse_complement, write_fasta

TRUE = random_bases(2000, seed=1)
OTHER = random_bases(1000, seed=2)
JUNK = random_bases(600, seed=3)


@pytest.fixture
def score(tmp_path):
    def score(contigs, references=None, **options):
        assembly = write_fasta(tmp_path / "contigs.fa", dict(enumerate(contigs)))
        reference = write_fasta(tmp_path / "true.fa", references or {"true": TRUE})
        return evaluate(Source.at(assembly), Source.at(reference), **options)

    return score


def with_errors(sequence, every):
    return "".join(reverse_complement(base) if at % every == 7 else base for at, base in enumerate(sequence))


@pytest.mark.parametrize("turn", [str, reverse_complement])
@pytest.mark.parametrize(
    ("contig", "precise", "accurate", "isotree", "contig_covered", "true_covered"),
    [
        (TRUE, 1, 1, [1, 1, 1, 1], 1, 1),
        (TRUE[:1820], 1, 1, [0, 1, 1, 1], 1, 0),
        (TRUE[:1780], 1, 0, [0, 0, 1, 1], 1, 0),
        (TRUE + JUNK, 0, 1, [1, 1, 1, 1], 0, 1),
        (TRUE[:900] + TRUE[1020:], 1, 1, [0, 1, 1, 1], 0, 0),
        (TRUE[:900] + TRUE[1250:], 0, 0, [0, 0, 0, 1], 0, 0),
        (with_errors(TRUE, 16), 1, 1, [0, 1, 1, 1], 1, 1),
        (JUNK, 0, 0, [0, 0, 0, 0], 0, 0),
    ],
    ids=["exact", "91%", "89%", "chimera", "small skip", "large skip", "errors", "unrelated"],
)
def test_one_contig(score, turn, contig, precise, accurate, isotree, contig_covered, true_covered):
    result = score([turn(contig)])
    assert (result.hybrid.precision.count, result.hybrid.accuracy.count) == (precise, accurate)
    assert [level.recall.count for level in result.isotree] == isotree
    assert [level.precision.count for level in result.isotree] == isotree
    assert result.assembly.fully_covered.count == contig_covered
    assert result.reference.fully_covered.count == true_covered


def test_pieces_cover_a_transcript_that_none_covers_fully(score):
    result = score([TRUE[:1100], reverse_complement(TRUE[1000:])], {"true": TRUE, "other": OTHER}).reference
    assert (result.fully_covered.count, result.covered.share, result.covered_bases.count) == (0, 0.5, 2000)


def test_a_chimera_is_covered_by_its_sources_on_either_strand(score):
    result = score([TRUE[:700] + reverse_complement(OTHER)], {"true": TRUE, "other": OTHER}).assembly
    assert (result.fully_covered.count, result.covered.count) == (0, 1)


def test_a_contig_counts_for_every_isoform_that_it_holds(score):
    isoforms = {length: TRUE[:length] for length in range(300, 2001, 50)}
    assert score([TRUE], isoforms, threads=2).hybrid.accuracy.share == 1


def test_faint_references_are_left_out_of_accuracy_only(score):
    references = {"true coverage=5.0": TRUE, "other coverage=4.9": OTHER}
    result = score([TRUE], references)
    assert (result.hybrid.accuracy.share, result.isotree[0].recall.share) == (1, 0.5)
    assert score([TRUE], references, min_coverage=0).hybrid.accuracy.share == 0.5


def test_short_contigs_can_be_ignored(score):
    result = score([TRUE, JUNK], min_length=601)
    assert (result.assembly.sequences, result.assembly.n50, result.hybrid.precision.share) == (1, 2000, 1)


def test_an_empty_assembly_has_no_precision(score):
    result = score([])
    assert (result.hybrid.precision.share, result.hybrid.accuracy.share) == (None, 0)


def test_fasta_is_read_in_any_dress(tmp_path):
    rna = TRUE.lower().replace("t", "u")
    (tmp_path / "odd").write_bytes(
        gzip.compress(f"\r\n>é\r\n>a\r\n{rna[:60]}\r\n{rna[60:]}".encode("utf-16"))
    )
    result = evaluate(Source.at(tmp_path / "odd"), Source.at(write_fasta(tmp_path / "true.fa", {"a": TRUE})))
    assert result.assembly == result.reference


@pytest.mark.parametrize(
    ("content", "message"),
    [("@read\nACGT\n", "line 1: expected '>'"), (">p\nMEEP\n", "line 2: 'E' is not a base"), ("", "no seq")],
)
def test_a_bad_reference_is_refused_by_name(tmp_path, content, message):
    (tmp_path / "bad.fa").write_text(content)
    with pytest.raises(InputError, match=rf"bad\.fa.*{message}"):
        evaluate(Source.at(write_fasta(tmp_path / "a.fa", {"a": TRUE})), Source.at(tmp_path / "bad.fa"))
