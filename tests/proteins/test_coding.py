import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.genetic_code import NUMBERS, amino_acids
from spata.proteins.coding import find_coding
from tests.proteins.made import STOPS, coding, protein, transcript
from tests.proteins.plain_coding import plain_coding

PROTEIN = protein(200)


@pytest.mark.parametrize("frame", range(3))
def test_a_whole_protein_runs_from_its_methionine_through_its_stop(frame):
    found = find_coding("C" * frame + transcript(PROTEIN).lower())
    start = frame + len(STOPS)
    assert found[:3] == (start, start + 603, PROTEIN)
    assert (found.kind, found.upstream_stop) == ("complete", True)


@pytest.mark.parametrize(
    ("first", "last", "kind", "residues"),
    [
        (44, None, "5prime_partial", PROTEIN[10:]),
        (0, 466, "3prime_partial", PROTEIN[:150]),
        (45, 467, "internal", PROTEIN[10:150]),
    ],
)
def test_a_transcript_cut_within_its_protein_is_marked(first, last, kind, residues):
    found = find_coding(transcript(PROTEIN)[first:last])
    assert (found.kind, found.protein) == (kind, residues)


def test_an_open_leader_is_protein_only_if_it_reads_like_the_rest():
    body = coding(PROTEIN + "*")
    utr = find_coding("GCCGCGGGCCCGAGCCGCGGAGCCGGGCCC" + body)
    assert (utr.protein, utr.kind, utr.upstream_stop) == (PROTEIN, "complete", False)
    leader = protein(31, seed=1)[1:]
    cut = find_coding(coding(leader) + body)
    assert (cut.protein, cut.kind) == (leader + PROTEIN, "5prime_partial")


def test_the_longest_frame_of_at_least_100_codons_is_taken():
    assert find_coding(transcript(protein(99))) is None
    assert find_coding(transcript(protein(100)) + "A" + transcript(PROTEIN)).protein == PROTEIN


def test_an_open_start_without_a_methionine_yields_to_a_whole_protein_nearly_as_long():
    assert find_coding("GCC" * 250 + transcript(PROTEIN)).protein == PROTEIN
    assert find_coding("GCC" * 500 + transcript(PROTEIN)).kind == "5prime_partial"


def test_a_ciliates_glutamines_do_not_end_its_protein():
    residues = "M" + "AQLKDE" * 30
    sequence = "TGA" + coding(residues + "*", code=6)
    assert "GCTTAA" in sequence
    assert find_coding(sequence, 6).protein == residues
    assert find_coding(sequence, 28) is None


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("ACGTN", min_size=30, max_size=200), st.sampled_from(NUMBERS))
def test_what_is_found_is_an_open_frame_no_shorter_than_any_from_a_methionine(sequence, code):
    def translated(bases):
        return "".join(amino_acids(code).get(bases[at : at + 3], "X") for at in range(0, len(bases) - 2, 3))

    if found := find_coding(sequence, code, shortest=5):
        assert translated(sequence[found.start : found.end]) == found.protein + "*" * found.has_stop
        assert "*" not in found.protein
    if "*" in amino_acids(code).values():
        rests = [translated(sequence[at:]) for at in range(len(sequence))]
        longest = max([len(rest.partition("*")[0]) for rest in rests if rest.startswith("M")], default=0)
        assert longest <= (len(found.protein) if found else 4)


@given(
    st.lists(st.sampled_from(["ATG", "TAA", "GCC", "GAGAAG", "ctg", "N", "T", "ACGCGT"]), max_size=80),
    st.sampled_from([1, 2, 6]),
)
def test_the_kernel_agrees_with_plain_python(words, code):
    assert find_coding("".join(words), code, 6) == plain_coding("".join(words), code, 6)
