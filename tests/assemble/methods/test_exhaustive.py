import random
from itertools import combinations, pairwise, product

import pytest

from spata.assemble.methods.exhaustive import MAX_PATHS, list_paths
from tests.assemble.genes import assembled_loci, exons, library, sequences, spell


def plain_paths(count, edges):
    pairs = {edge[:2] for edge in edges}
    return {
        path
        for size in range(1, count + 1)
        for path in combinations(range(count), size)
        if pairs.issuperset(pairwise(path)) and not any(b == path[0] or a == path[-1] for a, b in pairs)
    }


@pytest.mark.parametrize("seed", range(30))
def test_lists_every_path_up_to_the_cap_and_only_whole_paths_past_it(seed):
    rng = random.Random(seed)
    edges = [(a, b, rng.randint(0, 50)) for a, b in combinations(range(9), 2) if rng.random() < 0.5]
    expected = plain_paths(9, edges)

    paths, complete = list_paths(9, edges, most=len(expected))
    assert (sorted(paths), complete) == (sorted(expected), True)

    paths, complete = list_paths(9, edges, most=len(expected) - 1)
    assert not complete
    assert len(set(paths)) == len(paths) < len(expected)
    assert set(paths) <= expected


def test_past_the_cap_the_likeliest_path_comes_first_and_every_edge_is_used():
    edges = sorted(
        edge for v in range(0, 60, 2) for edge in [(v, v + 1, 9), (v + 1, v + 2, 9), (v, v + 2, 1)]
    )
    paths, complete = list_paths(61, edges)
    assert not complete
    assert paths[0] == tuple(range(61))
    assert {pair for path in paths for pair in pairwise(path)} == {edge[:2] for edge in edges}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("coverages", [(40, 30, 20), (20, 40, 30), (30, 20, 40)])
def test_figure_2_of_spata_whatever_the_seeds(tmp_path, coverages, seed):
    parts = exons(P=300, G=150, Y=180, B=320)
    isoforms = [spell(parts, names) for names in ("PGYB", "PGB", "PYB")]
    reads = library(tmp_path, dict(zip(isoforms, coverages, strict=True)), seed=seed)
    (locus,) = assembled_loci(tmp_path, [reads], "exhaustive")

    assert [vertex["sequence"] for vertex in locus["vertices"]] == list(parts.values())
    edges = {"PGYB"[edge["source"]] + "PGYB"[edge["target"]] for edge in locus["edges"]}
    assert edges == {"PG", "PY", "GY", "GB", "YB"}
    assert sequences(locus) == set(isoforms)
    assert locus["flags"] == []


def test_reports_paths_that_no_molecule_took_and_gives_them_no_fragments(tmp_path):
    parts = exons(A=300, b=120, c=120, D=60, e=120, f=120, G=300)
    reads = library(tmp_path, {spell(parts, "AbDeG"): 60, spell(parts, "AcDfG"): 30})
    (locus,) = assembled_loci(tmp_path, [reads], "exhaustive")

    assert sequences(locus) == {spell(parts, names) for names in product("A", "bc", "D", "ef", "G")}
    shares = [transcript["share"] for transcript in locus["transcripts"]]
    assert shares == pytest.approx([2 / 3, 1 / 3, 0, 0], abs=0.04)


def test_a_faint_graph_is_not_called_a_transcript(tmp_path):
    (locus,) = assembled_loci(tmp_path, [library(tmp_path, {exons(A=500)["A"]: 2})], "exhaustive")
    assert [transcript["partial"] for transcript in locus["transcripts"]] == [True]


@pytest.mark.parametrize("method", ["exhaustive", "isotree", "phased"])
def test_a_gene_with_a_billion_paths_gets_a_short_answer(tmp_path, method):
    parts = list(exons(**{f"e{number}": 60 if number % 2 else 120 for number in range(61)}).values())
    whole, skipping = "".join(parts), "".join(parts[::2])
    (locus,) = assembled_loci(tmp_path, [library(tmp_path, {whole: 40, skipping: 20})], method)

    assert len(locus["edges"]) == 90
    assert 0 < len(sequences(locus)) <= MAX_PATHS
    assert ("too_many_paths" in locus["flags"]) == (method == "exhaustive")
