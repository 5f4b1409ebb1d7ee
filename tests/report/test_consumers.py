"""The result files, read by the tools that users take them to."""

import json
import re
import shutil

import pytest

from benchmarks.abundance import correlation, read_column, salmon_quant
from spata.inputs import Library, Source
from spata.pipeline import assemble
from spata.sample import write_sample
from tests.drawn import GENOME, write_fasta
from tests.report.examples import read_fasta, require, run


@pytest.fixture(scope="module")
def assembled(tmp_path_factory):
    """An error-free sample, and the folder of its results."""
    folder = tmp_path_factory.mktemp("consumers")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPATA_CACHE_DIR", str(folder / "cache"))
        patch.setattr("spata.sample.ERROR_RATE", 1e-12)
        sample = write_sample(folder, genes=24)
        library = Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))
        assemble(
            [library],
            folder / "out",
            genome=Source.at(sample.genome),
            annotation=Source.at(sample.annotation),
        )
    return sample, folder / "out"


def test_gffread_gives_back_the_fasta(assembled, tmp_path):
    sample, out = assembled
    run("gffread", "-w", "back.fa", "-g", sample.genome, out / "transcripts.gtf", cwd=tmp_path)
    transcripts = read_fasta(out / "transcripts.fa")
    assert len(transcripts) >= 24
    assert read_fasta(tmp_path / "back.fa") == {name: bases.upper() for name, bases in transcripts.items()}


def test_gffread_gives_the_parts_of_a_transcript_on_two_sequences(results, tmp_path):
    genome = write_fasta(tmp_path / "genome.fa", GENOME)
    run("gffread", "-w", "back.fa", "-g", genome, results / "transcripts.gtf", cwd=tmp_path)
    back, name = read_fasta(tmp_path / "back.fa"), "SPATA_c4_g1_i1"
    assert back[f"{name}.part1"] + back[f"{name}.part2"] == read_fasta(results / "transcripts.fa")[name]


@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # in gfapy's own source
def test_gfapy_reads_paths_that_spell_the_fasta(assembled):
    import gfapy

    _, out = assembled
    graph = gfapy.Gfa((out / "graphs.gfa").read_text().splitlines(), vlevel=3)
    graph.validate()
    spelled = {path.name: "".join(step.line.sequence for step in path.segment_names) for path in graph.paths}
    assert spelled == read_fasta(out / "transcripts.fa") | read_fasta(out / "fragments.fa")
    loci = json.loads((out / "graphs.json").read_bytes())["loci"]
    assert [each.DP for each in graph.segments] == [
        v["coverage"] for locus in loci for v in locus["vertices"]
    ]
    assert len(graph.dovetails) == sum(len(locus["edges"]) for locus in loci)


def test_salmon_indexes_the_fasta_and_agrees_on_abundance(assembled, tmp_path):
    require("salmon")
    sample, out = assembled
    quant = salmon_quant(out / "transcripts.fa", [sample.reads_1, sample.reads_2], tmp_path)
    ours = out / "abundance.tsv"
    assert ours.read_text().splitlines()[0] == quant.read_text().splitlines()[0]
    assert read_column(ours, "Length") == read_column(quant, "Length")
    assert correlation(read_column(ours, "TPM"), read_column(quant, "TPM")) >= 0.95


@pytest.mark.parametrize("with_map", [False, True], ids=["by ids", "by gene_trans_map"])
def test_transdecoder_groups_isoforms_into_our_genes(assembled, tmp_path, with_map):
    _, out = assembled
    options = ["--gene_trans_map", out / "gene_trans_map.tsv"] if with_map else []
    run(
        "TransDecoder.LongOrfs",
        "-S",
        "-t",
        shutil.copy(out / "transcripts.fa", tmp_path),
        *options,
        cwd=tmp_path,
    )
    [orfs] = tmp_path.glob("*/longest_orfs.gff3")
    genes = dict(re.findall(r"^(\S+)\t\S+\tgene\t.*\tID=(\w+)", orfs.read_text(), re.MULTILINE))
    ours = dict(line.split()[::-1] for line in (out / "gene_trans_map.tsv").read_text().splitlines())
    assert genes == ours
    assert len(set(genes.values())) < len(genes)
