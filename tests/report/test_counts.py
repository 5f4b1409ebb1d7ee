"""The tables by sample, and the programs that take them."""

import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from spata.report import escape
from spata.report.results import ARCHIVE, result_files
from tests.drawn import draw
from tests.report.examples import counted_loci, expression, read_table, write_counted

SAMPLES = {"control 1": "control", "001": "control", "5% PEG": "5% PEG", "PEG/2 é": "5% PEG"}


def numbers(path):
    return [[float(cell) for cell in list(row.values())[1:]] for row in read_table(path)]


def test_tables_have_each_samples_counts_tpm_and_inclusion(tmp_path):
    locus = draw([(100, 300), (400, 500), (600, 700)], [(100, 300), (600, 700)])
    locus.transcripts[0].counts, locus.transcripts[1].counts = (40.0, 4.0, 0.0), (10.4, 27.0, 0.0)
    summary = write_counted(tmp_path, [locus], ["a", "b", "empty"])
    assert numbers(tmp_path / "transcript_counts.tsv") == [[40, 4, 0], [10.4, 27, 0]]
    assert (tmp_path / "gene_counts.tsv").read_text() == "gene_id\ta\tb\tempty\nSPATA_c1_g1\t50\t31\t0\n"
    assert [row[1:] for row in numbers(tmp_path / "transcript_tpm.tsv")] == [[1e5, 0], [9e5, 0]]
    assert numbers(tmp_path / "gene_tpm.tsv") == [[1e6, 1e6, 0]]
    assert numbers(tmp_path / "quant/b/quant.sf") == [[400, 400, 1e5, 4], [300, 300, 9e5, 27]]
    assert summary["sample_statistics"][1]["molecules"] == pytest.approx(0.1)
    inclusion = (tmp_path / "event_inclusion.tsv").read_text()
    assert inclusion == "event_id\ta\tb\tempty\nSPATA_c1_g1_e1\t0.7426\t0.1\tNA\n"


@pytest.mark.parametrize("name", ["5% PEG", "10%FBS", "wt-1, day 2", "Δku70 (+Fe)", "5' #2"])
def test_a_name_stays_as_it_is_wherever_it_can(tmp_path, name):
    write_counted(tmp_path, counted_loci(np.ones((2, 2))), [name, "other"], conditions={name: name})
    row = {"sample": name, "condition": name, "quant": f"quant/{name}/quant.sf"}
    assert read_table(tmp_path / "samples.tsv")[0] == row
    assert name in read_table(tmp_path / "gene_tpm.tsv")[0]
    assert f"NumReads_{name}" in read_table(tmp_path / "abundance.tsv")[0]


def test_other_names_get_distinct_and_harmless_columns_and_folders(tmp_path):
    names = ["..", ".", "../../up", "/root", "a\\b", "=1+1", "%3D1+1", 'x;@y"\t', "liver", "LIVER"]
    names += ["é" * 300, "é" * 301]
    out = tmp_path / "deep" / "out"
    write_counted(out, counted_loci(np.ones((2, len(names)))), names)
    rows = read_table(out / "samples.tsv")
    assert [row["sample"] for row in rows] == list(read_table(out / "gene_counts.tsv")[0])[1:]
    assert (
        {out / row["quant"] for row in rows} == set(tmp_path.rglob("quant.sf")) == set(out.glob("quant/*/*"))
    )
    assert len({row["quant"].lower() for row in rows}) == len(names)
    assert not re.search(r'(^|[\t,;])[=+\-@]|"', (out / "samples.tsv").read_text(), re.MULTILINE)
    assert escape.headings(["=1", "%3D1"]) == ["%3D1", "%3D1~2"]


def test_only_the_jobs_own_quant_files_are_listed(tmp_path):
    (tmp_path / "quant/salmon").mkdir(parents=True)
    (tmp_path / "quant/salmon/quant.sf").touch()
    assert result_files(tmp_path) == {}
    write_counted(tmp_path, [], ["a"])
    assert [name for name in result_files(tmp_path) if "/" in name] == ["quant/a/quant.sf"]


def test_counts_that_went_to_disk_give_the_same_files(tmp_path, monkeypatch):
    counts = expression(30, 3)
    monkeypatch.setattr("spata.report.counts.COMPARED_GENES", 20)
    held = write_counted(tmp_path / "held", counted_loci(counts, isoforms=2), "abc")
    monkeypatch.setattr("spata.report.abundance.HELD_COUNTS", 20)
    spilled = write_counted(tmp_path, counted_loci(counts, isoforms=2), "abc")
    for name in result_files(tmp_path).keys() - {"summary.json", "report.html", ARCHIVE}:
        assert (tmp_path / name).read_bytes() == (tmp_path / "held" / name).read_bytes()
    assert spilled["comparison"] == held["comparison"]
    largest = np.sort(counts[:, 0])[-10:].sum() / counts[:, 0].sum()
    assert spilled["sample_statistics"][0]["top_loci_share"] == pytest.approx(largest, abs=1e-4)


def test_memory_does_not_grow_with_samples_times_transcripts(tmp_path, monkeypatch):
    monkeypatch.setattr("spata.report.abundance.HELD_COUNTS", 2000)
    monkeypatch.setattr("spata.report.counts.COMPARED_GENES", 20)
    monkeypatch.setattr("spata.report.results.LOCI_BETWEEN_CHECKS", 10)
    monkeypatch.setattr("spata.report.page.write_page", lambda *_: None)
    monkeypatch.setattr("spata.report.results.write_archive", lambda *_: None)
    peaks, samples = [], [f"s{number}" for number in range(100)]
    for genes in 45, 195:
        counts = expression(genes, len(samples))
        tracemalloc.start()
        write_counted(tmp_path, counted_loci(counts), samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 150 * len(samples) * 16


def test_multiqc_gets_a_row_of_percentages_for_each_sample(tmp_path):
    write_counted(tmp_path, counted_loci(np.full((4, 2), 200.0)), "ab", unassigned=[200, 0])
    table = json.loads((tmp_path / "spata_mqc.json").read_bytes())
    assert (table["plot_type"], table["data"]["a"]["assigned"], table["data"]["b"]["assigned"]) == (
        "table",
        80,
        100,
    )
    assert table["data"]["a"].keys() <= table["headers"].keys()


@pytest.mark.filterwarnings("ignore")  # the consumers' own
def test_the_docs_lines_of_python_find_the_genes_that_changed(tmp_path, monkeypatch):
    counts = expression(60, 4, spread=0.05)
    changed = np.argsort(-counts[:, 0])[10:13]
    counts[changed, 2:] *= 8
    write_counted(tmp_path, counted_loci(counts, isoforms=2), SAMPLES, conditions=SAMPLES)
    page = (Path(__file__).parents[2] / "docs/outputs.md").read_text()
    [lines] = [block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "pydeseq2" in block]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    names = {}
    exec(lines.replace('"treated"', '"5% PEG"').replace('condition")', 'condition", n_cpus=1)'), names)

    results = names["test"].results_df
    assert set(results.index[results.padj < 1e-6]) == {f"SPATA_c{number + 1}_g1" for number in changed}
    table = names["pd"].read_csv("gene_counts.tsv", sep="\t", index_col=0)
    assert list(table) == list(SAMPLES) == list(names["samples"].index)
    assert (table.dtypes == "int64").all()
    imported = names["tximport"](list(names["samples"].quant), "salmon", "tx2gene.tsv").to_df().T
    assert imported.loc[table.index].to_numpy() == pytest.approx(table.to_numpy(), abs=0.51)
