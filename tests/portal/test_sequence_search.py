import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api.portal.sequence_search import COMPLEMENT, WORD, WORDS_AT_A_TIME, Match, read_query, search
from spata.model import Vertex
from tests.portal.results import bases, make_locus, skipped_exon_locus, write


def single(sequence, number):
    return make_locus([Vertex(sequence, 0)], {(0,): 10}, number)


def reverse_complement(query):
    return query.translate(COMPLEMENT)[::-1]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    loci = [skipped_exon_locus(1), single(bases(400, 2) + "A" * 40, 2), single(bases(300, 3), 3)]
    loci[2].transcripts[0].partial = True
    loci += [single(bases(2000, number), number) for number in range(4, 200)]
    out = tmp_path_factory.mktemp("results")
    write(loci, out)
    return out


@settings(deadline=None, max_examples=60)
@given(st.integers(4, 199), st.integers(0, 1980), st.integers(20, 120), st.booleans())
def test_any_twenty_bases_find_their_locus_on_either_strand(results, number, start, length, reverse):
    query = bases(2000, number)[start : start + length].encode()
    found = search(results, reverse_complement(query) if reverse else query)
    assert found == {number: Match(f"SPATA_c{number}_g1_i1", len(query), reverse)}


def test_a_match_is_found_across_the_steps_of_the_scan_and_at_the_end_of_the_file(results):
    text = (results / "transcripts.fa").read_bytes()
    seam = WORD * WORDS_AT_A_TIME
    for start in [*range(seam - 20, seam + 1), len(text) - 21]:
        assert len(search(results, text[start : start + 20])) == 1


def test_a_junction_finds_the_isoform_that_has_it(results):
    first, _, third, _ = (vertex.sequence for vertex in skipped_exon_locus().vertices)
    assert search(results, (first[-15:] + third[:15]).encode()) == {1: Match("SPATA_c1_g1_i2", 30, False)}


def test_bases_filled_from_the_genome_and_partial_sequences_are_searched(results):
    assert list(search(results, skipped_exon_locus().vertices[2].sequence[50:80].upper().encode())) == [1]
    assert list(search(results, bases(300, 3)[:50].encode())) == [3]


def test_a_diverged_sequence_matches_and_the_longest_match_comes_first(results):
    query = bytearray((bases(2000, 9)[:100] + bases(2000, 50)[:600]).encode())
    query[120::40] = b"N" * len(query[120::40])
    assert list(search(results, bytes(query))) == [50, 9]


def test_a_poly_a_tail_alone_does_not_make_a_match(results):
    assert search(results, (bases(200, "foreign") + "A" * 40).encode()) == {}


def test_results_without_sequences_match_nothing(tmp_path):
    write([], tmp_path)
    assert search(tmp_path, bases(50, 1).encode()) == {}


@pytest.mark.parametrize(
    "text",
    [
        "ACGTTGCAACGGATCCATGCAAGT",
        ">my primer\r\nacguugcaacgg\r\nauccaugcaagu\r\n>another\r\nTTTT",
        "  1 acgttgcaac ggatccatgc\n 21 aagt",
    ],
)
def test_sequence_is_read_as_people_paste_it(text):
    assert read_query(text) == b"ACGTTGCAACGGATCCATGCAAGT"


@pytest.mark.parametrize("text", ["GATA1", "AT1G01010", "chr1:1,000-2,000", "SPATA_c12_g1_i2", "", ">"])
def test_names_and_positions_are_not_sequence(text):
    assert read_query(text) is None
