import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import pytest

from spata import pipeline
from spata.assemble.graph import backbones
from spata.assemble.isoforms import path_choice
from spata.errors import InputError
from spata.inputs import Library, Options, Source
from spata.monitor import Monitor
from spata.pipeline import plan
from tests.assemble.made import run, tiled
from tests.drawn import random_bases

SPATA = Path(sys.executable).with_name("spata")


def fasta(path):
    records = (record.split("\n", 1) for record in path.read_text().split(">")[1:])
    return {header.split()[0]: lines.replace("\n", "") for header, lines in records}


def libraries(sample):
    return [Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))]


def arguments(sample, out, *more):
    return [
        SPATA,
        "assemble",
        "--genome",
        sample.genome,
        "-1",
        sample.reads_1,
        "-2",
        sample.reads_2,
        "-o",
        out,
        *more,
    ]


@pytest.fixture(scope="module")
def results(sample, tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    pipeline.assemble(libraries(sample), out, genome=Source.at(sample.genome))
    return out


def test_the_sample_is_rebuilt(sample, results):
    found, true = fasta(results / "transcripts.fa").values(), fasta(sample.transcripts).values()
    assert len(found) == len(true)
    assert all(any(sequence[20:-20] in own for own in found) for sequence in true)


def test_every_path_follows_edges_and_spells_its_record(results):
    spelled = {}
    for locus in json.loads((results / "graphs.json").read_bytes())["loci"]:
        edges = {(edge["source"], edge["target"]) for edge in locus["edges"]}
        assert all(source < target for source, target in edges)
        for own in locus["transcripts"]:
            assert edges.issuperset(pairwise(own["path"]))
            spelled[own["id"]] = "".join(locus["vertices"][vertex]["sequence"] for vertex in own["path"])
    assert spelled == fasta(results / "transcripts.fa") | fasta(results / "fragments.fa")


def test_every_fragment_has_one_fate_and_no_scratch_is_left(results):
    summary = json.loads((results / "summary.json").read_bytes())
    assert sum(summary["fates"].values()) == summary["libraries"][0]["fragments"]
    assert summary["fates"]["in_transcripts"] > 0.99 * summary["libraries"][0]["fragments"]
    assert not list(results.glob(".*"))


def test_threads_and_batches_do_not_change_the_result(sample, results, tmp_path, monkeypatch):
    subprocess.run(arguments(sample, tmp_path / "command", "--threads", "2"), check=True, capture_output=True)
    monkeypatch.setattr(plan, "SMALLEST_BATCH", 1)
    monkeypatch.setattr(plan, "HELD_FRAGMENTS", 1)
    pipeline.assemble(libraries(sample), tmp_path / "pool", genome=Source.at(sample.genome), threads=2)
    for name in "transcripts.fa", "graphs.json", "abundance.tsv", "transcripts.gtf":
        assert (
            len({(out / name).read_bytes() for out in (results, tmp_path / "command", tmp_path / "pool")})
            == 1
        )


def test_a_skipped_bin_is_named_and_its_fragments_are_counted(sample, tmp_path):
    work, out = tmp_path / "work", tmp_path / "out"
    work.mkdir()
    out.mkdir()
    batches = pipeline.localize(libraries(sample), None, Options(), work).batches
    for batch in batches:
        pipeline.assemble_batch(work, batch.number, None, tmp_path / str(batch.number), skip={1})
    summary = pipeline.merge(work, [tmp_path / str(batch.number) for batch in batches], None, out)
    assert summary["warnings"][0].startswith(f"Bin 1 ({summary['fates']['skipped']:,} fragments)")
    assert sum(summary["fates"].values()) == summary["libraries"][0]["fragments"]


def test_a_canceled_run_keeps_earlier_results_and_leaves_nothing(sample, tmp_path):
    class Canceling(Monitor):
        def progress(self, stage, fraction):
            if stage == "merge":
                raise KeyboardInterrupt

    (tmp_path / "transcripts.fa").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        pipeline.assemble(libraries(sample), tmp_path, monitor=Canceling())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("read", ["CA" * 50, random_bases(100)], ids=["simple", "lone"])
def test_a_job_that_assembles_nothing_says_why(tmp_path, read):
    result = run(tmp_path, [(read, read)])
    assert (result.records, result.summary["fates"]["too_sparse"]) == ([], 1)
    assert result.summary["warnings"]


def test_past_its_budget_a_locus_gets_an_answer_and_a_flag(tmp_path, monkeypatch):
    monkeypatch.setattr(path_choice, "BUDGET", 1)
    monkeypatch.setattr(backbones, "STEPS_PER_BASE", 0)
    monkeypatch.setattr(backbones, "SPARE_STEPS", 1)
    first, middle, last = (random_bases(500, n) for n in range(3))
    result = run(tmp_path, tiled(first + middle + last, 40) + tiled(first + last, 20))
    assert result.are(first + middle + last)
    assert "reads_left_out" in result.loci[0]["flags"]

    monkeypatch.setattr(backbones, "SPARE_STEPS", 10**9)
    result = run(tmp_path, tiled(first + middle + last, 40) + tiled(first + last, 20))
    assert result.transcripts
    assert result.loci[0]["flags"] == ["search_cut_short"]


def test_an_annotation_needs_a_genome(sample, tmp_path):
    with pytest.raises(InputError, match=r"annotation\.gtf annotates a genome, but none was given"):
        pipeline.assemble(libraries(sample), tmp_path, annotation=Source.at(sample.annotation))


def test_the_command_reports_bad_input_in_one_line(sample, tmp_path):
    (tmp_path / "broken.fq").write_text("@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII\n")
    done = subprocess.run(
        [SPATA, "assemble", "-1", tmp_path / "broken.fq", "-o", tmp_path], capture_output=True, text=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "broken.fq" in line
    assert "record 2" in line


def test_the_command_reports_an_unusable_output_folder_in_one_line(sample):
    done = subprocess.run(arguments(sample, sample.genome / "out"), capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "genome.fa/out" in line


def test_the_command_shows_progress_on_a_terminal(sample, tmp_path):
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(
        arguments(sample, tmp_path), stderr=theirs, stdout=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        with suppress(OSError), os.fdopen(ours, "rb", 0) as terminal:
            while part := terminal.read(4096):
                shown += part
    assert b"Assembling" in shown
    assert b"24 transcripts of 12 genes" in shown


INTERRUPTED = """
import os, signal, sys, time
from pathlib import Path
from spata import pipeline
from spata.pipeline import batches, plan
from spata.inputs import Library, Source

def interrupt(*_):
    assert signal.getsignal(signal.SIGINT) == signal.SIG_DFL
    time.sleep(0.5)
    os.killpg(0, signal.SIGINT)
    time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)
batches.assemble_bin.steps, plan.SMALLEST_BATCH = interrupt, 1
pipeline.assemble([Library((Source.at(sys.argv[1]),))], Path(sys.argv[2]), threads=2)
"""


def test_ctrl_c_during_assembly_ends_the_workers_and_leaves_nothing(sample, tmp_path):
    command = [sys.executable, "-c", INTERRUPTED, sample.reads_1, tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            said = process.communicate(timeout=30)[1]  # the pipe stays open while any worker lives
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert b"KeyboardInterrupt" in said
    assert not list(tmp_path.iterdir())
