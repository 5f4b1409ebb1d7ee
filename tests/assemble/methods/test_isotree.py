import numpy as np
import pytest

from spata.assemble.graph.backbones import grow_backbones
from spata.assemble.methods.isotree import assignment, transcripts
from spata.inputs import Library, Options, Source
from spata.pipeline import assemble, plan
from spata.reads.packed import MarkedChunk
from spata.sample import write_sample
from spata.sequence import decode, encode
from tests.assemble.genes import assembled_loci, exons, library, sequences, spell
from tests.drawn import reverse_complement

FIGURE_3 = exons(A=400, B=300, C=300, D=400, E=400, F=400)


def isotree(folder, parts, coverages, **options):
    reads = library(folder, {spell(parts, names): depth for names, depth in coverages.items()}, **options)
    (locus,) = assembled_loci(folder, [reads], "isotree")
    return locus


def test_the_read_with_the_longest_overlap_extends_a_contig_however_many_disagree():
    parts = exons(A=100, B=60, C=60)
    longest, others = spell(parts, "AB")[20:120], [spell(parts, "AC")[at : at + 100] for at in range(50, 60)]
    reads = [parts["A"]] * 3 + [longest, *others]
    bases, offsets = np.frombuffer(encode("".join(reads)), np.uint8), np.arange(len(reads) + 1) * 100
    chunk = MarkedChunk(bases, offsets, np.zeros(len(reads) // 2, np.uint16), np.ones(len(reads), np.uint8))

    for by_longest_overlap, expected in (True, spell(parts, "AB")[:120]), (False, spell(parts, "AC")[:159]):
        backbones = grow_backbones([chunk], Options(), by_longest_overlap=by_longest_overlap)
        first = decode(backbones.bases[: backbones.starts[1]].tobytes())
        assert expected in (first, reverse_complement(first))


@pytest.mark.parametrize("paired", [True, False])
def test_figure_3_from_reads_with_leaf_weights_as_expression(tmp_path, paired):
    coverages = {"ACDE": 60, "ABCDF": 40, "ABDF": 40}
    locus = isotree(tmp_path, FIGURE_3, coverages, paired=paired)
    expected = {spell(FIGURE_3, names): coverage for names, coverage in coverages.items()}

    assert {t["sequence"]: t["coverage"] for t in locus["transcripts"]} == pytest.approx(expected, rel=0.15)
    assert [t["share"] for t in locus["transcripts"]] == pytest.approx([3 / 7, 2 / 7, 2 / 7], abs=0.03)
    assert locus["flags"] == []


def test_each_sample_keeps_its_own_counts(tmp_path):
    parts = exons(A=250, B=900, C=900)
    libraries = [library(tmp_path, {spell(parts, names): 40}, name=names.lower()) for names in ("AB", "AC")]
    (locus,) = assembled_loci(tmp_path, libraries, "isotree")
    counts = {transcript["sequence"]: transcript["counts"] for transcript in locus["transcripts"]}
    assert counts[spell(parts, "AB")][0] > 10 * counts[spell(parts, "AB")][1]
    assert counts[spell(parts, "AC")][1] > 10 * counts[spell(parts, "AC")][0]


@pytest.mark.parametrize("step", [1, -1], ids=["end", "start"])
def test_balancing_finds_a_transcript_that_stops_inside_a_vertex(tmp_path, step):
    parts = exons(A=400, B=150, C=500, D=500, E=150, F=400)
    coverages = {"ABCDEF"[::step]: 20, "ACDF"[::step]: 20, "ABC"[::step]: 100}
    deepest = isotree(tmp_path, parts, coverages)["transcripts"][0]["sequence"]
    expected = spell(parts, "ABC"[::step])
    assert deepest[::step][:1000] == expected[::step][:1000]
    assert len(deepest) == pytest.approx(len(expected), abs=50)


@pytest.mark.parametrize(("shared", "pruned"), [(110, True), (600, False)])
def test_pairs_prune_a_leaf_only_where_they_could_have_covered_it(tmp_path, shared, pruned):
    """Weights alone lead from b to f (90) and from c to e (50), but no molecule has both c and e."""
    parts = exons(b=500, c=500, D=shared, e=500, f=500)
    found = sequences(isotree(tmp_path, parts, {"bDe": 50, "bDf": 40, "cDf": 50}))
    assert found == {spell(parts, names) for names in (["bDf"] if pruned else ["bDf", "cDe"])}


def test_a_locus_past_its_budget_is_flagged_and_answered(tmp_path, monkeypatch):
    monkeypatch.setattr(assignment, "MAX_PAIRS", 0)
    locus = isotree(tmp_path, FIGURE_3, {"ABDE": 80, "ACDF": 30})
    assert locus["flags"] == ["search_cut_short"]
    assert sequences(locus) == {spell(FIGURE_3, "ABDE"), spell(FIGURE_3, "ACDF")}


def test_a_tree_with_too_many_leaves_keeps_the_heaviest(tmp_path, monkeypatch):
    monkeypatch.setattr(transcripts, "MAX_LEAVES", 1)
    locus = isotree(tmp_path, FIGURE_3, {"ABDE": 80, "ACDF": 30})
    assert locus["flags"] == ["too_many_paths"]
    assert sequences(locus) == {spell(FIGURE_3, "ABDE")}


@pytest.mark.parametrize("method", ["isotree", "exhaustive"])
def test_with_a_genome_the_result_is_the_same_on_any_number_of_threads(tmp_path, method, monkeypatch):
    monkeypatch.setenv("SPATA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(plan, "SMALLEST_BATCH", 1)
    sample = write_sample(tmp_path, genes=6)
    reads = Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))
    results = []
    for threads in 1, 2:
        out, genome = tmp_path / str(threads), Source.at(sample.genome)
        summary = assemble([reads], out, genome=genome, options=Options(method=method), threads=threads)
        assert summary["assembly"]["placed_transcripts"] == 12
        results.append([(out / name).read_bytes() for name in ("graphs.json", "abundance.tsv")])
    assert results[0] == results[1]
