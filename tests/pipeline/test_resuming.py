"""Runs that are stopped, killed, repeated or changed, as on a cluster."""

import errno
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import psutil
import pytest

from spata import pipeline
from spata.errors import InputError, SpataError, ToolError
from spata.inputs import Library, Options, Source
from spata.localize import index
from spata.monitor import Monitor
from spata.pipeline import identity, localization, plan, pool, run, scratch
from spata.report.writer import LocusWriter
from spata.sample import write_sample
from tests.harness.processes import is_alive, wait_until

TIMED = "summary.json", "report.html", "results.tar.gz"
STAGES = {"scan_reads": run, "anchor_chunk": localization, "bin_reads": run, "assemble_batch": pool}
BATCHES = 3


class Stop(Exception):
    pass


class Listener(Monitor):
    """Stops the run once `stage` has come to `fraction`."""

    def __init__(self, stage=None, fraction=0):
        self.stop, self.said = (stage, fraction), ""

    def progress(self, stage, fraction):
        if stage == self.stop[0] and fraction >= self.stop[1]:
            raise Stop

    def announce(self, message):
        self.said += message


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("small"), genes=BATCHES)


@pytest.fixture(autouse=True)
def a_batch_for_each_gene(monkeypatch):
    monkeypatch.setattr(plan, "SMALLEST_BATCH", 1)


@pytest.fixture
def calls(monkeypatch):
    """The stages that have run in this process."""

    def noting(name, stage):
        return lambda *arguments, **named: (found.append(name), stage(*arguments, **named))[1]

    found = []
    for name, module in STAGES.items():
        monkeypatch.setattr(module, name, noting(name, getattr(module, name)))
    return found


def assemble(sample, out, monitor=None, name="sample", **more):
    library = Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),), name)
    monitor, more = monitor or Listener(), {"genome": Source.at(sample.genome), "resumable": True} | more
    pipeline.assemble([library], out, monitor=monitor, **more)
    return monitor.said


def stop(sample, out, stage="assemble", fraction=0.5, **more):
    with pytest.raises(Stop):
        assemble(sample, out, Listener(stage, fraction), **more)


def content(out):
    """Hidden files too."""
    return {
        str(path.relative_to(out)): path.is_dir() or path.name in TIMED or path.read_bytes()
        for path in out.rglob("*")
    }


@pytest.fixture(scope="module")
def whole(small, tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    assert assemble(small, out) == ""
    return content(out)


@pytest.mark.parametrize(
    ("stage", "fraction", "left"),
    [
        ("read", 0, ["scan_reads", "anchor_chunk", "bin_reads", *["assemble_batch"] * BATCHES]),
        ("localize", 0.5, ["bin_reads", *["assemble_batch"] * BATCHES]),
        ("assemble", 0.5, ["assemble_batch"]),
        ("merge", 0, []),
    ],
)
def test_a_run_goes_on_from_what_was_finished_to_the_same_bytes(
    small, whole, tmp_path, calls, stage, fraction, left
):
    stop(small, tmp_path, stage, fraction)
    calls.clear()
    said = assemble(small, tmp_path)
    assert calls == left
    assert ("Going on" in said) == (stage != "read")
    assert content(tmp_path) == whole


def copy_of(sample, folder):
    shutil.copytree(sample.genome.parent, folder, copy_function=shutil.copyfile)
    return replace(sample, **{name: folder / path.name for name, path in vars(sample).items()})


def test_inputs_count_by_their_content_and_not_by_path_or_date(small, tmp_path, calls):
    copy = copy_of(small, tmp_path / "copy")
    stop(small, tmp_path / "out", annotation=Source.at(small.annotation))
    stop(copy, tmp_path / "out", annotation=Source.at(copy.annotation))
    assert calls.count("scan_reads") == 1

    edits = (copy.reads_2, 4, b"\1"), (copy.annotation, 5, b"S"), (copy.genome, 6, b"N")  # gzip's date first
    for scans, (path, place, letter) in enumerate(edits, 2):
        status = path.stat()
        with path.open("r+b") as file:
            file.seek(place)
            file.write(letter)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        listener = Listener("assemble")
        with pytest.raises(Stop):
            assemble(copy, tmp_path / "out", listener, annotation=Source.at(copy.annotation))
        assert "Starting afresh: an input or the genome's index has changed" in listener.said
        assert calls.count("scan_reads") == scans


@pytest.mark.parametrize(
    "change", [{"options": Options(k=21)}, {"name": "leaf"}, {"genome": None}, {}], ids=str
)
def test_other_options_or_another_version_start_afresh(small, whole, tmp_path, calls, monkeypatch, change):
    with monkeypatch.context() as patch:
        if not change:
            patch.setattr(identity, "VERSION", "0.0.1")
        stop(small, tmp_path, **change)
    assert "Starting afresh" in assemble(small, tmp_path)
    assert calls.count("scan_reads") == 2
    assert content(tmp_path) == whole


def test_anchors_of_a_partial_index_do_not_mix_with_those_of_a_whole_one(small, whole, tmp_path, monkeypatch):
    monkeypatch.setenv("SPATA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(index, "SMALL_GENOME_BYTES", 0)
    stop(small, tmp_path / "out")
    assert not list(tmp_path.rglob("*.bt2"))
    index.index_genome(Source.at(small.genome), index.default_cache())
    assert "Starting afresh" in assemble(small, tmp_path / "out")
    assert content(tmp_path / "out") == whole


def test_a_stage_that_has_lost_bytes_is_done_again(small, whole, tmp_path, calls):
    stop(small, tmp_path, "merge", 0)
    os.truncate(next(tmp_path.rglob("batch-1")), 10)
    calls.clear()
    stop(small, tmp_path, "merge", 0)
    assert calls == ["assemble_batch"]
    next(tmp_path.rglob("bins.npz")).unlink()
    assemble(small, tmp_path)
    assert content(tmp_path) == whole


def test_reads_from_a_pipe_leave_nothing_to_go_on_from(small, tmp_path):
    os.mkfifo(pipe := tmp_path / "reads")
    threading.Thread(target=pipe.write_bytes, args=[small.reads_1.read_bytes()], daemon=True).start()
    with pytest.raises(Stop):
        pipeline.assemble([Library((Source.at(pipe),))], tmp_path, monitor=Listener("merge"), resumable=True)
    assert list(tmp_path.iterdir()) == [pipe]


def test_earlier_results_stay_whole_until_the_run_ends_and_then_none_is_left(small, whole, tmp_path):
    assemble(small, tmp_path, name="leaf", genome=None)
    earlier = content(tmp_path)
    stop(small, tmp_path, "merge", 0.5)
    assert earlier.items() < content(tmp_path).items()
    (tmp_path / ".spata-k3j_x81q/work").mkdir(parents=True)
    assert f"will replace the earlier results in {tmp_path}" in assemble(small, tmp_path)
    assert content(tmp_path) == whole


def test_the_users_own_files_stay(small, tmp_path):
    own = [tmp_path / name for name in ("notes.txt", "quant/salmon/quant.sf", "samples.tsv")]
    for path in own:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    assert assemble(small, tmp_path, keep=own[-1:]).startswith(f"{own[-1]} is an input and stays")
    assemble(small, tmp_path, name="leaf", keep=own[-1:])
    assert {path.read_text() for path in own} == {"mine"}


def test_proteins_are_checked_first_and_may_change_between_runs(small, tmp_path, calls):
    proteins = Source.at(tmp_path / "proteins.faa")
    with pytest.raises(InputError, match=r"proteins\.faa does not exist"):
        assemble(small, tmp_path, proteins=proteins)
    assert not calls
    stop(small, tmp_path, "merge", 0)
    proteins.path.write_text(known := f">known\n{'MKVLHEDRWF' * 9}\n")
    assemble(small, tmp_path, proteins=proteins)
    assert calls.count("scan_reads") == 1
    assert "pyhmmer" in (tmp_path / "summary.json").read_text()
    assert proteins.path.read_text() == known


def test_results_that_cannot_be_put_in_place_spare_the_earlier_ones(small, tmp_path):
    (tmp_path / "graphs.gfa").write_text("earlier")
    (tmp_path / "transcripts.fa").mkdir()
    with pytest.raises(IsADirectoryError):
        assemble(small, tmp_path, listener := Listener())
    assert "will replace graphs.gfa in" in listener.said
    assert (tmp_path / "graphs.gfa").read_text() == "earlier"


def test_stages_in_a_tmp_dir_are_found_for_another_output_folder(small, whole, tmp_path, calls):
    stop(small, tmp_path / "first", tmp_dir=tmp_path / "tmp")
    assert [path.name for path in (tmp_path / "first" / scratch.HOME).iterdir()] == [scratch.ELSEWHERE]
    assemble(small, tmp_path / "second", tmp_dir=tmp_path / "tmp")
    assert calls.count("assemble_batch") == BATCHES
    assert (content(tmp_path / "second"), content(tmp_path / "tmp")) == (whole, {})


def test_stages_follow_the_tmp_dir_and_those_of_another_job_go(small, whole, tmp_path, calls):
    stop(small, tmp_path / "out", name="leaf", tmp_dir=tmp_path / "a")
    for tmp_dir in None, tmp_path / "a", tmp_path / "b":
        stop(small, tmp_path / "out", tmp_dir=tmp_dir)
    assemble(small, tmp_path / "out")
    assert calls.count("scan_reads") == 2
    assert [content(tmp_path / name) for name in ("out", "a", "b")] == [whole, {}, {}]


def test_stages_that_another_user_could_have_written_are_not_read(small, tmp_path, calls, monkeypatch):
    for tmp_dir in None, tmp_path / "tmp":
        stop(small, tmp_path / "out", tmp_dir=tmp_dir, genome=None)
        calls.clear()
        with monkeypatch.context() as patch:
            patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
            assemble(small, tmp_path / "out", tmp_dir=tmp_dir, genome=None)
        assert "scan_reads" in calls


def test_a_second_run_is_refused_on_one_folder_but_may_share_a_tmp_dir(small, whole, tmp_path, monkeypatch):
    class Meanwhile(Listener):
        def progress(self, stage, fraction):
            if (stage, fraction) == ("assemble", 1):
                with pytest.raises(SpataError, match="Another run is writing to"):
                    assemble(small, tmp_path / "first")
                assemble(small, tmp_path / "second", tmp_dir=tmp_path / "tmp")

    monkeypatch.setattr(scratch, "LOCK_SECONDS", 0)
    assemble(small, tmp_path / "first", Meanwhile(), tmp_dir=tmp_path / "tmp")
    assert [content(tmp_path / name) for name in ("first", "second", "tmp")] == [whole, whole, {}]


def test_a_file_system_without_locks_serves(small, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(scratch.fcntl, "flock", refuse)
    assemble(small, tmp_path, genome=None)
    assert (tmp_path / "summary.json").exists()


def test_fewer_processes_go_on_when_one_is_killed(small, whole, tmp_path, monkeypatch):
    def dying(work, batch, *arguments):
        if batch == 1 and (life := next(lives.iterdir(), None)):
            life.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        pipeline.assemble_batch(work, batch, *arguments)

    (lives := tmp_path / "lives").mkdir()
    for name in "abc":
        (lives / name).touch()
    monkeypatch.setattr(pool, "assemble_batch", dying)
    with pytest.raises(ToolError, match="It ran alone"):
        assemble(small, tmp_path / "out", threads=2)
    shutil.rmtree(tmp_path / "out")
    assert "Going on with 1 at a time" in assemble(small, tmp_path / "out", threads=2)
    assert content(tmp_path / "out") == whole


def test_results_are_written_while_the_last_batch_is_assembled(small, whole, tmp_path, monkeypatch):
    def after_the_first_locus(work, batch, *arguments):
        if batch == BATCHES - 1:
            assert written.wait(30)
        pipeline.assemble_batch(work, batch, *arguments)

    written, add, stages, monitor = multiprocessing.Event(), LocusWriter.add_all, [], Listener()
    monkeypatch.setattr(pool, "assemble_batch", after_the_first_locus)
    monkeypatch.setattr(LocusWriter, "add_all", lambda *arguments: (add(*arguments), written.set()))
    monkeypatch.setattr("spata.report.results.LOCI_BETWEEN_CHECKS", 1)
    monitor.progress = lambda stage, _: stages.append(stage)
    assemble(small, tmp_path, monitor, threads=2)
    assert content(tmp_path) == whole
    assert [stage for stage, _ in groupby(stages)][-3:] == ["localize", "assemble", "merge"]


COMMAND = """
import os, time
from spata import pipeline
from spata.cli import main
from spata.pipeline import plan, pool

def held(work, batch, *arguments):
    if batch and os.environ.get("HOLD"):
        print("held", flush=True)
        time.sleep(120)
    pipeline.assemble_batch(work, batch, *arguments)

pool.assemble_batch, plan.SMALLEST_BATCH = held, 1
main()
"""


@contextmanager
def command(sample, out, **variables):
    files = "-1", sample.reads_1, "-2", sample.reads_2, "--genome", sample.genome, "-o", out
    arguments = [sys.executable, "-c", COMMAND, "assemble", *files, "--threads=2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, env=os.environ | variables, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("send", "ending", "status"),
    [(os.kill, signal.SIGKILL, -9), (os.kill, signal.SIGTERM, 143), (os.killpg, signal.SIGTERM, 143)],
    ids=["killed", "terminated", "all terminated"],
)
def test_the_command_goes_on_after_a_signal(small, whole, tmp_path, send, ending, status):
    with command(small, tmp_path, HOLD="1") as process:
        assert [process.stdout.readline() for _ in range(2)] == ["held\n"] * 2
        workers = psutil.Process(process.pid).children()
        send(process.pid, ending)
        said = process.communicate(timeout=60)[1]
        wait_until(lambda: not any(map(is_alive, workers)))
    assert process.returncode == status
    assert ("Stopped. The same command" in said) == (ending == signal.SIGTERM)
    assert "Traceback" not in said

    with command(small, tmp_path) as process:
        printed, said = process.communicate(timeout=60)
    assert f"1 of {BATCHES} batches are assembled already" in said
    assert re.search(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d Assembling: 33%$", said, re.MULTILINE)
    assert printed.endswith(f"{Path(tmp_path, 'transcripts.fa')}\n")
    assert content(tmp_path) == whole
