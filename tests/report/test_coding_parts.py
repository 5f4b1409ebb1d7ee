"""Proteins in the result files, and the files that lie on the genome."""

import json

import jsonschema
import pysam
import pytest

from spata.inputs import Options
from spata.model import Block, Locus, Transcript, Vertex
from spata.proteins.known import KnownProtein
from spata.proteins.search import ProteinSearch
from spata.report.graphs import SCHEMA
from spata.report.methods import methods_paragraph
from spata.report.record import RunRecord
from spata.report.results import write_results
from tests.drawn import random_bases, reverse_complement, write_fasta
from tests.proteins.made import protein, transcript
from tests.report.examples import read_fasta, read_table, run

PROTEINS = [protein(150, seed) for seed in range(3)] + [protein(60, 3), protein(60, 4)]
CUTS = 0, 16, 101, 300, 466
"""The first lies within the start codon and the last within the stop codon, of a protein of 150."""


def spliced(residues, number, reference, strand, origin, intron=50):
    """A locus of one transcript, and the stretch of genome that holds it."""
    sequence = transcript(residues)
    cuts = [cut for cut in CUTS if cut < len(sequence)]
    exons = [sequence[first:last] for first, last in zip(cuts, [*cuts[1:], None], strict=True)]
    gene, blocks = ("GT" + "A" * (intron - 4) + "AG").join(exons), []
    for place, (offset, exon) in enumerate(zip(cuts, exons, strict=True)):
        left = offset + intron * place
        start = origin + (left if strand > 0 else len(gene) - left - len(exon))
        blocks.append(Block(offset, len(exon), reference, start, strand))
    own = Transcript((0,), 1, 1, (10.0,), 300, 5, "splice", blocks=blocks, confidence=0.934)
    locus = Locus([Vertex(sequence, 5, blocks)], [], [own], number=number)
    return locus, gene if strand > 0 else reverse_complement(gene)


def write(out, loci, search=None, **record):
    return write_results(loci, RunRecord(Options(), ["sample"], **record), None, out, search=search)


@pytest.fixture
def genes(tmp_path):
    """Loci that are not in the genome's order."""
    places = ("b", 1, 100), ("a", -1, 1000), ("a", 1, 100), ("b", 1, 1000), ("b", -1, 2000)
    genome, loci = {name: random_bases(3000) for name in "ab"}, []
    for number, (residues, (name, strand, origin)) in enumerate(zip(PROTEINS, places, strict=True), 1):
        locus, gene = spliced(residues, number, name, strand, origin)
        genome[name] = genome[name][:origin] + gene + genome[name][origin + len(gene) :]
        loci.append(locus)
    write_fasta(tmp_path / "genome.fa", genome)
    return loci


@pytest.mark.parametrize("track", ["transcripts.gtf", "transcripts.bed"])
def test_gffread_gives_back_the_coding_parts(genes, tmp_path, track):
    write(tmp_path, genes)
    run("gffread", "-x", "back.fna", "-y", "back.faa", "-g", "genome.fa", track, cwd=tmp_path)
    assert list(read_fasta(tmp_path / "proteins.faa").values()) == PROTEINS[:3]
    for back, ours in ("back.fna", "cds.fna"), ("back.faa", "proteins.faa"):
        coded = {name: letters for name, letters in read_fasta(tmp_path / back).items() if letters}
        assert coded == read_fasta(tmp_path / ours)


def test_phases_count_the_bases_before_a_whole_codon(genes, tmp_path):
    write(tmp_path, genes[1:3])
    lines = [line.split("\t") for line in (tmp_path / "transcripts.gtf").read_text().splitlines()]
    phases = {
        strand: [cells[7] for cells in lines if cells[2] == "CDS" and cells[6] == strand] for strand in "+-"
    }
    assert phases["+"] == phases["-"][::-1] == ["0", "2", "1", "0"]


def test_a_coding_part_is_shared_among_the_pieces_that_hold_it(genes, tmp_path):
    blocks = genes[0].transcripts[0].blocks
    blocks[3:] = [block._replace(reference="c") for block in blocks[3:]]
    write(tmp_path, genes[:1])
    rows = [line.split("\t") for line in (tmp_path / "transcripts.bed").read_text().splitlines()]
    assert [[row[0], row[3][-5:], row[4], row[6], row[7]] for row in rows] == [
        ["b", "part1", "934", "115", "500"],
        ["c", "part2", "934", "550", "768"],
    ]


@pytest.mark.parametrize(("name", "preset"), [("transcripts.gtf", "gff"), ("transcripts.bed", "bed")])
def test_tabix_indexes_the_tracks_whether_or_not_they_were_sorted_on_disk(
    genes, tmp_path, monkeypatch, name, preset
):
    write(tmp_path / "held", genes)
    monkeypatch.setattr("spata.report.sorting.HELD_LINES", 2)
    write(tmp_path, genes)
    text = (tmp_path / name).read_text()
    assert text == (tmp_path / "held" / name).read_text()
    with pysam.TabixFile(pysam.tabix_index(str(tmp_path / name), preset=preset)) as indexed:
        assert list(indexed.fetch()) == text.splitlines()


def test_an_organisms_short_introns_part_exons(tmp_path):
    locus, _ = spliced(PROTEINS[0], 1, "a", 1, 0, intron=15)
    for shortest, exons in (20, 1), (15, 5):
        write(tmp_path, [locus], organism={"introns": {"shortest": shortest}})
        assert (tmp_path / "transcripts.gtf").read_text().count("\texon\t") == exons


def test_proteins_follow_the_jobs_genetic_code(tmp_path):
    locus, _ = spliced("M" + "AW" * 75, 1, "a", 1, 0)
    locus.vertices[0].sequence = locus.vertices[0].sequence.replace("GCTTGG", "GCTTGA")
    write(tmp_path, [locus], organism={"genetic_code": 4})
    assert list(read_fasta(tmp_path / "proteins.faa").values()) == ["M" + "AW" * 75]


def test_confidence_is_in_every_file_and_its_cut_in_the_methods(genes, tmp_path):
    genes[1].transcripts[0].partial, genes[1].transcripts[0].confidence = True, 0.0
    summary = write(tmp_path, genes)
    assert (tmp_path / "transcripts.fa").read_text().count(" confidence=0.93\n") == 4
    assert " confidence=0.00\n" in (tmp_path / "fragments.fa").read_text()
    assert (tmp_path / "transcripts.gtf").read_text().count('confidence "0.93";') == 4
    graphs = json.loads((tmp_path / "graphs.json").read_bytes())
    assert [locus["transcripts"][0]["confidence"] for locus in graphs["loci"][:2]] == [0.934, 0]
    assert f"under {Options.min_confidence} were set aside" in methods_paragraph(summary)


def test_known_proteins_name_the_genes_that_the_annotation_does_not(genes, tmp_path):
    genes[1].transcripts[0].gene_name = "annotated"
    known = [
        KnownProtein("whole", "=Kinase GN=KIN1", PROTEINS[0]),
        KnownProtein("longer", "", PROTEINS[1] + protein(100, 9)),
        KnownProtein("small", "", PROTEINS[3]),
        KnownProtein("absent", "", protein(200, 8)),
    ]
    record = {"proteins": {"name": "known.faa", "sha256": "", "sequences": 4}, "versions": {"pyhmmer": "1"}}
    summary = write(tmp_path, genes, ProteinSearch(known).best_matches, **record)
    assert [row["gene_names"] for row in read_table(tmp_path / "loci.tsv")] == [
        "KIN1",
        "annotated",
        "",
        "small",
        "",
    ]
    matches = read_table(tmp_path / "protein_matches.tsv")
    assert [(row["protein"], row["whole"]) for row in matches] == [
        ("whole", "yes"),
        ("longer", "no"),
        ("small", "yes"),
    ]
    assert matches[0]["description"] == "%3DKinase GN=KIN1"
    assert [summary["proteins"][key] for key in ("matched", "whole", "named_genes")] == [3, 2, 3]
    assert list(read_fasta(tmp_path / "proteins.faa").values()) == PROTEINS[:4]
    graphs = json.loads((tmp_path / "graphs.json").read_bytes())
    jsonschema.validate(graphs, json.loads(SCHEMA.read_bytes()))
    first = graphs["loci"][0]["transcripts"][0]
    assert sum(span["end"] - span["start"] for span in first["coding"]["spans"]) == 453
    assert first["protein"]["name"] == "KIN1"
