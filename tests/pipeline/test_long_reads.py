"""Long reads through the stages and the command."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.training.long_libraries import LongProtocol, long_reads, write_reads
from benchmarks.training.organisms import codes
from spata import pipeline
from spata.cli import app
from spata.inputs import Library, Source
from spata.monitor import Monitor
from spata.pipeline import long_reads as stages
from spata.pipeline import plan
from spata.sample import write_sample
from tests.drawn import random_bases, write_fasta

TIMED = "summary.json", "report.html", "results.tar.gz"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("small"), genes=3)


@pytest.fixture
def files(tmp_path, small):
    molecules = [(codes(own), 1) for own in small.transcripts.read_text().split()[1::2]]
    rng, protocol = np.random.default_rng(0), LongProtocol(errors=0.02, cut_short=0.3, chimeras=0.05)
    return [
        write_reads(tmp_path / name, long_reads(molecules, 30, protocol, rng)) for name in ("a.fa", "b.fa")
    ]


def assemble(small, files, out, **more):
    library = Library((Source.at(small.reads_1),), (Source.at(small.reads_2),))
    return pipeline.assemble([library], out, long_reads=list(map(Source.at, files)), **more)


def results(out):
    return {
        path.name: path.read_bytes() for path in out.iterdir() if path.is_file() and path.name not in TIMED
    }


def test_the_command_takes_several_files_and_any_threads_give_the_same(tmp_path, small, files, monkeypatch):
    summary = assemble(small, files, tmp_path / "one")
    monkeypatch.setattr(plan, "SMALLEST_BATCH", 1)
    words = ["-1", small.reads_1, "-2", small.reads_2, "--long", files[0], "--long", files[1], "--threads", 3]
    assert CliRunner().invoke(app, ["assemble", "-o", *map(str, [tmp_path / "three", *words])]).exit_code == 0

    assert results(tmp_path / "one") == results(tmp_path / "three")
    assert json.loads((tmp_path / "three/summary.json").read_bytes())["long_reads"] == summary["long_reads"]
    assert [summary["long_reads"][key] for key in ("reads", "used")] == [60, 60]
    page = (tmp_path / "one/report.html").read_text()
    assert "<dt>Long reads used</dt><dd>60</dd>" in page
    assert "Of 60 long reads, 60 were aligned" in page


def test_a_bin_takes_no_more_than_its_share_of_bases(tmp_path, small, files, monkeypatch):
    monkeypatch.setattr(stages, "MOST_BASES", 6000)
    long = assemble(small, files, tmp_path / "out")["long_reads"]
    assert long["used"] + long["spare"] == 60
    assert long["used"] * long["bases"] / 60 == pytest.approx(3 * 6000, rel=0.4)


def test_reads_that_match_nothing_change_no_transcript_and_are_warned_of(tmp_path, small):
    strange = write_fasta(
        tmp_path / "strange.fa", {n: random_bases(900 + 70_000 * (not n), n) for n in range(9)}
    )
    (empty := tmp_path / "empty.fq").touch()
    summary = assemble(small, [strange, empty], tmp_path / "with")
    assemble(small, [], tmp_path / "without")

    assert results(tmp_path / "with")["transcripts.fa"] == results(tmp_path / "without")["transcripts.fa"]
    assert [summary["long_reads"][key] for key in ("used", "too_long", "error_rate")] == [0, 1, None]
    assert "empty.fq holds no reads." in summary["warnings"]
    assert any("Only 0 of the 9 long reads in strange.fa" in own for own in summary["warnings"])


class Stopping(Monitor):
    def __init__(self):
        self.said = ""

    def progress(self, stage, fraction):
        if stage == "merge":
            raise KeyboardInterrupt

    def announce(self, message):
        self.said += message


def test_a_stopped_run_goes_on_only_with_the_same_long_reads(tmp_path, small, files):
    def stopped():
        with pytest.raises(KeyboardInterrupt):
            assemble(small, files, tmp_path / "out", monitor=(monitor := Stopping()), resumable=True)
        return monitor.said

    stopped()
    assert "Going on" in stopped()
    files[1].write_text(files[1].read_text().replace("ACG", "ACT"))
    assert "Starting afresh" in stopped()
