import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.genetic_code import amino_acids
from spata.search import proteins
from spata.search._seeds import DROP, REACH, SHAPES, STOP, Seeds
from spata.search.proteins import LETTERS, find_protein, translate
from tests.search.sequences import coding_sequence, half_changed, protein, reverse_complement

CODE = amino_acids(1)
CODONS = bytes(LETTERS.index(CODE[a + b + c]) for a in "ACGT" for b in "ACGT" for c in "ACGT")
SCORES = np.where(np.eye(STOP + 1), 5, -2).astype(np.int8)


def plain_best(query, sequence):
    def gain(pairs):
        score = best = 0
        for ours, theirs in list(pairs)[:REACH]:
            score += 5 if ours == theirs else -2
            best = max(best, score)
            if best - score > DROP:
                break
        return best

    def words(text, shape):
        return [("".join(text[at + step] for step in shape), at) for at in range(len(text) - shape[-1])]

    hits = [(0, 0, 0)]
    for frame in range(6):
        text = translate(sequence, frame, CODE)
        for shape in SHAPES:
            starts = dict(words(query, shape))
            for word, place in words(text, shape):
                if (start := starts.get(word)) is not None:
                    after = gain(zip(query[start:], text[place:], strict=False))
                    before = gain(zip(query[:start][::-1], text[:place][::-1], strict=False))
                    hits.append((after + before, frame, place))
    return min(hits, key=lambda hit: (-hit[0], hit[1:]))


@settings(deadline=None, max_examples=80, derandomize=True)
@given(st.integers(1, 200), st.text("ACGTacgt", max_size=40), st.text("ACGT", max_size=8), st.booleans())
def test_the_kernel_agrees_with_plain_python(length, before, after, reverse):
    query = half_changed(protein(length, 1), length)
    sequence = before + coding_sequence(protein(length, 1)) + after
    sequence = reverse_complement(sequence) if reverse else sequence
    codes = bytes(map(LETTERS.index, query))
    seeds = Seeds(codes, list(range(length)), SCORES[list(codes)], CODONS)
    for text in sequence, before:
        assert seeds.best(text.encode()) == plain_best(query, text)


def fasta(folder, sequences):
    path = folder / "transcripts.fa"
    path.write_text("".join(f">SPATA_c{n}_g1_i1 len=1\n{text}\n" for n, text in enumerate(sequences, 1)))
    return [path]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Locus n codes for protein(300, n), in any of the six frames."""
    sequences = ["C" * (n % 3) + coding_sequence(protein(300, n)) + "A" * 60 for n in range(1, 301)]
    turned = [reverse_complement(text) if n % 2 else text for n, text in enumerate(sequences, 1)]
    return fasta(tmp_path_factory.mktemp("proteins"), turned)


@pytest.mark.parametrize("number", range(1, 7))
def test_half_identical_proteins_find_their_gene_alone(files, number):
    query = half_changed(protein(300, number), number)
    (match,) = find_protein(query[:100] + query[104:200] + "WWW" + query[200:], files, 1)
    assert (match.transcript, match.reverse) == (f"SPATA_c{number}_g1_i1", bool(number % 2))
    assert match.aligned > 270 and match.identical / match.aligned == pytest.approx(0.5, abs=0.04)


def test_changes_at_every_other_residue_do_not_hide_it(files):
    others = iter(protein(300, "other"))
    query = "".join(next(others) if at % 2 else letter for at, letter in enumerate(protein(300, 8)))
    assert [match.transcript for match in find_protein(query, files, 1)] == ["SPATA_c8_g1_i1"]


def test_a_peptide_is_found(files):
    assert find_protein(protein(300, 10)[40:55], files, 1) == [("SPATA_c10_g1_i1", 15, 15, False)]


@pytest.mark.parametrize("query", [protein(400, "foreign"), "K" * 50, "X" * 50, "BZUX" * 20])
def test_strangers_and_poly_a_tails_match_nothing(files, query):
    assert find_protein(query, files, 1) == []


def test_a_long_protein_is_aligned_in_parts_and_its_closest_match_is_first(tmp_path):
    query = protein(2500, 1)
    files = fasta(tmp_path, map(coding_sequence, [half_changed(query, 1), query[2200:], query]))
    found = find_protein(query, files, 1)
    assert [match.transcript[:8] for match in found] == ["SPATA_c3", "SPATA_c1", "SPATA_c2"]
    assert (found[0].identical, found[2].identical) == (2500, 300)


def test_the_genetic_code_is_the_jobs(tmp_path):
    query = "Q".join(protein(5, seed) for seed in range(30))
    codons = [coding_sequence(letter, seed) if letter != "Q" else "TAA" for seed, letter in enumerate(query)]
    assert find_protein(query, fasta(tmp_path, ["".join(codons)]), 6)[0].identical == len(query)


def test_a_large_family_is_aligned_only_as_far_as_the_budget_goes(tmp_path, monkeypatch):
    query = protein(200, 1)
    family = [half_changed(query, seed) for seed in range(40)]
    family.insert(random.Random(1).randrange(40), query)
    monkeypatch.setattr(proteins, "MOST_CELLS", 5 * 200 * 200 - 1)
    found = find_protein(query, fasta(tmp_path, map(coding_sequence, family)), 1)
    assert (len(found), found[0].identical) == (5, 200)


def test_no_sequences_no_matches(tmp_path):
    assert find_protein(protein(50, 1), fasta(tmp_path, []), 1) == []
