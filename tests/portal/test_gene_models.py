import json

import pytest

from api.portal.gene_models import gene_models
from api.portal.samples import describe_samples
from spata.model import Block, KnownTranscript, Vertex
from tests.portal.results import bases, exon, library, make_locus, skipped_exon_locus, write


def models_of(locus, out, coding=None):
    write([locus], out)
    (graph,) = json.loads((out / "graphs.json").read_text())["loci"]
    graph["transcripts"][0]["coding"] = coding and dict(zip(("start", "end"), coding, strict=True))
    return gene_models(graph, list(range(len(locus.vertices))))


def counts(gene):
    return [(each["span"], each["reads"], each["counted"]) for each in gene["junctions"]]


def test_exons_coding_parts_junctions_and_missing_bases(tmp_path):
    gene = models_of(skipped_exon_locus(), tmp_path, coding=(150, 390))
    assert gene["models"]["SPATA_c1_g1_i1"] == {
        "exons": [(0, 200), (1000, 1045), (2000, 2450)],
        "introns": [(200, 1000), (1045, 2000)],
        "coding": [(150, 200), (1000, 1045), (2000, 2100)],
        "unplaced": [(1045, 45)],
    }
    assert counts(gene) == [((200, 1000), 75, True), ((200, 2000), 25, True), ((1045, 2000), 75, True)]
    assert gene["junctions"][0]["position"] == "chr1:1,201-2,000"


def test_every_exon_of_one_vertex_is_drawn_from_five_prime_on_the_minus_strand(tmp_path):
    blocks = [Block(100 * n, 100, "chr1", 9000 - 1000 * n, -1) for n in range(9)]
    locus = make_locus([Vertex(bases(900, 1), 0, blocks, [(102, 7)])], {(0,): 30})
    locus.annotated = [
        KnownTranscript("T1", "G1", "A", "chr1", -1, [(8000, 8100), (9000, 9150)], (8050, 9010)),
        KnownTranscript("T2", "G2", "B", "chr9", 1, [(0, 100)]),
    ]
    gene = models_of(locus, tmp_path, coding=(10, 110))
    model, (known,) = gene["models"]["SPATA_c1_g1_i1"], gene["annotated"]
    assert model["exons"] == [(50 + 1000 * n, 150 + 1000 * n) for n in range(9)]
    assert model["coding"] == [(60, 150), (1050, 1060)]
    assert (known["exons"], known["coding"]) == ([(0, 150), (1050, 1150)], [(140, 150), (1050, 1100)])
    assert counts(gene)[:2] == [((150, 1050), 7, True), ((1150, 2050), 30, False)]
    assert gene["junctions"][0]["position"] == "chr1:8,101-9,000"


def test_scaffolds_follow_one_another_without_an_intron_between(tmp_path):
    gene = models_of(make_locus([exon(100, 700, "b"), exon(50, 0, "a")], {(0, 1): 5}), tmp_path)
    assert [(region["reference"], region["origin"]) for region in gene["regions"]] == [("b", 0), ("a", 101)]
    model = gene["models"]["SPATA_c1_g1_i1"]
    assert (model["exons"], model["introns"], gene["junctions"]) == ([(0, 100), (101, 151)], [], [])


def test_without_a_genome_isoforms_line_up_on_the_vertices(tmp_path):
    vertices = [Vertex(bases(length, length), 0) for length in (100, 3, 200)]
    gene = models_of(make_locus(vertices, {(0, 2): 8, (0, 1, 2): 5}), tmp_path, coding=(90, 120))
    assert not gene["on_genome"]
    assert [model["exons"] for model in gene["models"].values()] == [[(0, 100), (103, 303)], [(0, 303)]]
    assert gene["models"]["SPATA_c1_g1_i1"]["coding"] == [(90, 100), (103, 123)]
    assert counts(gene) == [((100, 103), 8, True)]


@pytest.mark.parametrize("names", [["a"], ["#a", "b"]])
def test_a_summary_without_the_samples_totals_gets_them_from_the_counts(tmp_path, names):
    locus = skipped_exon_locus()
    for transcript in locus.transcripts:
        transcript.counts = (transcript.counts[0], 10)[: len(names)]
    summary = write([locus], tmp_path, samples=names, libraries=list(map(library, names)))
    summary.pop("sample_statistics", None)
    totals = [sample["molecules"] for sample in describe_samples(tmp_path, summary)]
    assert totals == pytest.approx([1, 0.2][: len(names)])
