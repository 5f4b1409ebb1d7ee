"""Each kind of library or organism is recognised, told of, and assembled right."""

import random

import pytest

from spata.genetic_code import amino_acids
from tests.assemble.made import gene, padded, run, tiled, write_library
from tests.drawn import random_bases, reverse_complement


def genes(count, code=1):
    """The exons of each."""
    codons = [codon for codon, letter in amino_acids(code).items() if letter != "*"]
    codons += [codon for codon in codons if codon.startswith("TA")] * 2
    made = []
    for number in range(count):
        frame = "ATG" + "".join(random.Random(number).choices(codons, k=400)) + "TGA"
        whole = random_bases(90, f"leader {number}") + frame + random_bases(250, f"tail {number}")
        made.append((whole[:400], whole[400:750], whole[750:1100], whole[1100:]))
    return made


def genome_of(made):
    return padded(*(gene(*exons, seed=f"{n} ") + random_bases(1500, n) for n, exons in enumerate(made)))


def sheared(molecule, coverage, rng, keep=lambda share: 1):
    """`keep` gives the chance of a fragment that ends at this share of the length."""
    starts = (rng.randrange(-150, len(molecule) - 100) for _ in range(round(coverage * len(molecule) / 200)))
    pieces = [
        molecule[max(0, at) : at + 250] for at in starts if rng.random() < keep((at + 250) / len(molecule))
    ]
    return [(piece[:100], piece[-100:]) for piece in pieces]


def measured(result, key):
    return result.summary["libraries"][0]["profile"][key]


def told(result, words):
    return any(words in finding for finding in result.summary["findings"])


def test_a_clean_library_has_nothing_to_tell(tmp_path):
    made, rng = genes(6), random.Random(0)
    result = run(tmp_path, [pair for own in made for pair in sheared("".join(own), 40, rng)], genome_of(made))
    assert result.summary["findings"] == []
    assert measured(result, "three_prime_bias") == pytest.approx(1, abs=0.3)
    assert measured(result, "pre_mrna") < 0.03 and measured(result, "genomic_dna") == 0
    assert result.summary["organism"]["genetic_code"] == 1


def test_degraded_rna_gains_no_short_isoforms(tmp_path):
    made, rng = genes(6), random.Random(0)
    wholes = ["".join(own) for own in made]
    pairs = [pair for own in wholes for pair in sheared(own, 250, rng, lambda share: 15 ** (share - 1))]
    result = run(tmp_path, pairs, genome_of(made))
    assert measured(result, "three_prime_bias") > 4 and told(result, "degraded RNA")
    assert result.are(*wholes, slack=40)


def test_pre_mrna_is_each_genes_own_background(tmp_path):
    made, rng = genes(6), random.Random(0)
    pairs = [pair for own in made for pair in sheared("".join(own), 60, rng)]
    for number, own in enumerate(made):
        pairs += sheared(gene(*own, seed=f"{number} "), 9 + 3 * number, rng)
    result = run(tmp_path, pairs, genome_of(made))
    assert measured(result, "pre_mrna") == pytest.approx(0.2, abs=0.06) and told(result, "unspliced")
    assert result.are(*map("".join, made), slack=20)


def test_ends_do_not_run_on_into_genomic_dna(tmp_path):
    made, rng = genes(6), random.Random(0)
    genome = genome_of(made)
    pairs = [pair for own in made for pair in sheared("".join(own), 70, rng)] + sheared(genome, 5, rng)
    result = run(tmp_path, pairs, genome)
    assert measured(result, "genomic_dna") == pytest.approx(0.15, abs=0.06) and told(result, "genomic DNA")
    assert result.are(*map("".join, made), slack=70)


@pytest.mark.parametrize(("code", "option"), [(6, "auto"), (4, "auto"), (6, 6)])
def test_another_genetic_code_is_learned_and_orients_the_genes(tmp_path, code, option):
    wholes = ["".join(own) for own in genes(6, code)]
    result = run(tmp_path, [pair for own in wholes for pair in tiled(own, 30)], genetic_code=option)
    assert result.summary["organism"]["genetic_code"] == code
    assert told(result, f"genetic code {code}") == (option == "auto")
    assert result.transcripts == sorted(wholes)


def test_a_stranded_library_is_known_where_every_gene_overlaps_another(tmp_path):
    made, wholes, parts = genes(6), [], []
    for left, (*right, last) in zip(made[::2], made[1::2], strict=True):
        wholes += "".join(left), "".join(right) + last + reverse_complement(left[-1][-120:])
        parts += (
            gene(*left, seed=left[0]),
            reverse_complement(gene(*right, last, seed=last)),
            random_bases(900, last),
        )
    library = write_library(tmp_path, [pair for own in wholes for pair in tiled(own, 40)], sense=-1)
    result = run(tmp_path, [library], padded(*parts))
    assert result.summary["libraries"][0]["strandedness"]["used"] == "reverse"
    assert result.transcripts == sorted(wholes)
