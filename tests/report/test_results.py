import json
import shutil
import sys
import tarfile

import jsonschema
import pytest
from jinja2 import Environment

from spata.inputs import Options
from spata.monitor import Monitor
from spata.report import page
from spata.report.graphs import SCHEMA
from spata.report.lookup import iter_rows, read_graph
from spata.report.record import FATES, RunRecord
from spata.report.results import ARCHIVE, RESULT_FILES, result_files, write_results
from spata.report.summary import n50
from tests.drawn import draw
from tests.report.examples import example_loci, read_fasta, read_table

HOSTILE = '=cmd|"a b";\t<img src=x>,%41\n'


def write(out, index, loci, samples=("sample",), **record):
    return write_results(iter(loci), RunRecord(Options(), list(samples), **record), index, out)


def test_every_listed_file_is_written_and_archived(results):
    written = {str(path.relative_to(results)) for path in results.rglob("*") if path.is_file()}
    assert written == set(result_files(results)) == {*RESULT_FILES, "quant/sample/quant.sf"}
    with tarfile.open(results / ARCHIVE) as archive:
        held = {member.name: archive.extractfile(member).read() for member in archive}
    assert held == {f"spata-results/{name}": (results / name).read_bytes() for name in written - {ARCHIVE}}


def test_a_second_run_gives_the_same_bytes(results, tmp_path, index):
    write(tmp_path, index, example_loci(), seconds={"read": 9})
    for name in result_files(results).keys() - {"summary.json", "report.html", ARCHIVE}:
        assert (tmp_path / name).read_bytes() == (results / name).read_bytes()


def test_graphs_follow_the_schema_and_spell_the_fasta(results):
    graphs = json.loads((results / "graphs.json").read_bytes())
    jsonschema.validate(graphs, json.loads(SCHEMA.read_bytes()))
    spelled = {False: {}, True: {}}
    for locus in graphs["loci"]:
        for each in locus["transcripts"]:
            spelled[each["partial"]][each["id"]] = "".join(
                locus["vertices"][n]["sequence"] for n in each["path"]
            )
    assert spelled == {
        False: read_fasta(results / "transcripts.fa"),
        True: read_fasta(results / "fragments.fa"),
    }


def test_partial_sequences_are_only_in_fragments_and_counted(results):
    [(name, sequence)] = read_fasta(results / "fragments.fa").items()
    for other in "representatives.fa", "transcripts.gtf", "abundance.tsv", "gene_trans_map.tsv":
        assert name not in (results / other).read_text()
    assembly = json.loads((results / "summary.json").read_bytes())["assembly"]
    assert (assembly["partial_sequences"], assembly["partial_bases"]) == (1, len(sequence))


def test_each_gene_is_represented_by_its_most_abundant_whole_isoform(results):
    names = [name.removeprefix("SPATA_") for name in read_fasta(results / "representatives.fa")]
    assert names == ["c1_g1_i1", "c2_g1_i1", "c3_g1_i2", "c4_g1_i1"]


def test_the_header_records_the_orientation(results):
    assert (
        (results / "transcripts.fa")
        .read_text()
        .startswith(">SPATA_c1_g1_i1 len=900 cov=60.0 orientation=splice\n")
    )


def test_rows_lead_to_their_graphs(results):
    rows = list(iter_rows(results))
    graphs = [json.loads(read_graph(results, row.offset, row.length)) for row in rows]
    assert graphs == json.loads((results / "graphs.json").read_bytes())["loci"]
    assert [row.position for row in rows] == ["plus:101-1300", "minus:16701-18000", None, "other:101-900"]
    assert sum(row.tpm for row in rows) == pytest.approx(1e6)


def test_abundance_has_salmons_columns_then_one_for_each_of_several_samples(results, tmp_path, index):
    assert list(read_table(results / "abundance.tsv")[0]) == [
        "Name",
        "Length",
        "EffectiveLength",
        "TPM",
        "NumReads",
    ]
    locus = draw([(100, 300)], [(100, 500)])
    locus.transcripts[0].counts, locus.transcripts[1].counts = (10.0, 20.0), (20.0, 0.0)
    write(tmp_path, index, [locus], samples=["leaf", "root"])
    rows = read_table(tmp_path / "abundance.tsv")
    columns = "TPM", "NumReads", "NumReads_leaf", "NumReads_root"
    assert [[float(row[key]) for key in columns] for row in rows] == [[750e3, 30, 10, 20], [250e3, 20, 20, 0]]


def test_events_are_in_the_table_the_graph_and_the_summary(results):
    rows = read_table(results / "events.tsv")
    assert [row["kind"] for row in rows] == ["skipped_exon", "retained_intron", "join"]
    assert [rows[0][key] for key in ("reference", "start", "end", "inclusion")] == [
        "plus",
        "601",
        "700",
        "0.75",
    ]
    loci = json.loads((results / "graphs.json").read_bytes())["loci"]
    assert [event["id"] for locus in loci for event in locus["events"]] == [row["id"] for row in rows]
    assert sum(json.loads((results / "summary.json").read_bytes())["assembly"]["events"].values()) == 3


def test_the_summary_counts_what_was_written(tmp_path, index):
    summary = write(tmp_path, index, example_loci(), fates={"in_transcripts": 90, "too_short": 10})
    assert summary == json.loads((tmp_path / "summary.json").read_bytes())
    assembly = summary["assembly"]
    assert [assembly[key] for key in ("loci", "genes", "transcripts", "placed_transcripts")] == [4, 4, 6, 5]
    assert (summary["input_fragments"], tuple(summary["fates"]), summary["warnings"]) == (100, FATES, [])
    assert summary["flagged_loci"] == [{"id": "SPATA_c3", "flags": ["too many paths"]}]
    assert sum(each["count"] for each in summary["expression_histogram"]) == 6
    assert [each["count"] for each in summary["isoform_histogram"][:3]] == [2, 2, 0]


def test_n50():
    assert [n50([]), n50([5]), n50([2, 3, 5]), n50([2, 3, 4, 5, 6])] == [0, 5, 5, 5]


@pytest.mark.parametrize(
    ("fates", "reason"),
    [
        ({}, "holds no reads"),
        ({"too_short": 900, "too_sparse": 100}, "900 of 1,000 reads or pairs were too short"),
        ({"too_sparse": 5}, "overlap too few others"),
        ({"in_fragments": 5}, "fragments.fa"),
    ],
)
def test_a_job_that_assembles_nothing_says_why(tmp_path, fates, reason):
    summary = write(tmp_path, None, [], fates=fates, warnings=["other"])
    assert reason in summary["warnings"][0]
    assert summary["warnings"][1:] == ["other"]
    assert json.loads((tmp_path / "graphs.json").read_bytes())["loci"] == []


def test_users_names_stay_text(tmp_path, index):
    locus = example_loci()[0]
    for transcript in locus.transcripts:
        transcript.gene_name = transcript.annotated_as = HOSTILE
        transcript.counts = (1.0, 1.0)
    write(tmp_path, index, [locus], samples=[HOSTILE, "-1"])
    assert next(iter_rows(tmp_path)).gene_names == (HOSTILE,)
    assert list(read_fasta(tmp_path / "transcripts.fa").values()) == [
        locus.spell(t) for t in locus.transcripts
    ]
    for line in (tmp_path / "transcripts.gtf").read_text().splitlines():
        assert line.count("\t") == 8
        assert line.count('"') == 2 * line.count(";")
    for name in "loci.tsv", "events.tsv", "abundance.tsv":
        for row in read_table(tmp_path / name):
            assert None not in (*row, *row.values())
            assert not any(cell.startswith("=") for cell in (*row, *row.values()))


def test_a_monitor_can_cancel(tmp_path, index):
    class Cancel(Monitor):
        def check(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_results(example_loci(), RunRecord(Options(), ["sample"]), index, tmp_path, Cancel())


def test_compiled_templates_are_kept_like_modules_where_they_can_be(tmp_path, monkeypatch):
    def compiled():
        with monkeypatch.context() as patch:
            names, compile = [], Environment.compile
            patch.setattr(Environment, "compile", lambda *given: (names.append(given[2]), compile(*given))[1])
            page.report_template.__wrapped__()
        return sorted(names)

    monkeypatch.setattr(page, "TEMPLATES", shutil.copytree(page.TEMPLATES, tmp_path / "templates"))
    shutil.rmtree(page.TEMPLATES / "__pycache__", ignore_errors=True)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    every = compiled()
    assert "report.html" in every
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    assert (compiled(), compiled()) == (every, [])
    (page.TEMPLATES / "report.html").write_text("changed")
    assert compiled() == ["report.html"]
    shutil.rmtree(page.TEMPLATES / "__pycache__")
    (page.TEMPLATES / "__pycache__").touch()
    assert compiled() == every
