import errno
import gzip

import pytest

from spata import pipeline, resources
from spata.cli import progress
from spata.errors import ToolError
from spata.inputs import Library, Options, Source
from spata.localize.spill import SPILL_FILE
from spata.monitor import Monitor
from spata.pipeline import room
from spata.pipeline.identity import Job


class Listener(Monitor):
    said = ""

    def progress(self, stage, fraction):
        pytest.fail("the work has begun")

    def announce(self, message):
        self.said += message


@pytest.fixture(scope="module")
def lanes(sample, tmp_path_factory):
    """A library of a plain lane of several chunks, an empty one and a gzipped one; and the disk it takes."""
    folder = tmp_path_factory.mktemp("lanes")
    (folder / "plain.fq").write_bytes(gzip.decompress(sample.reads_1.read_bytes()) * 20)
    (folder / "empty.fq").touch()
    libraries = [Library(tuple(map(Source.at, [folder / "plain.fq", folder / "empty.fq", sample.reads_2])))]
    pipeline.scan_reads(libraries, None, Options(), folder)
    return libraries, (folder / SPILL_FILE).stat().st_size


def limit(monkeypatch, disk=None, memory=1e12):
    monkeypatch.setattr(room, "SAMPLE_CHUNKS", 4)
    for module in room, resources:
        monkeypatch.setattr(module, "free_disk", lambda _: disk)
        monkeypatch.setattr(module, "usable_memory", lambda: memory)
    monkeypatch.setattr(resources, "memory_ceiling", lambda: memory)


def test_too_little_disk_is_refused_before_any_work(lanes, sample, tmp_path, monkeypatch):
    libraries, taken = lanes
    limit(monkeypatch, disk=taken / 2)
    with pytest.raises(OSError, match=r"needs more than [\d.]+ MB of disk, but [\d.]+ MB is free") as refusal:
        pipeline.assemble(libraries, tmp_path, genome=Source.at(sample.genome), monitor=Listener())
    assert refusal.value.errno == errno.ENOSPC
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("copies", "is_doubtful"), [(1, True), (2, False)])
def test_a_disk_that_may_suffice_is_not_refused(lanes, tmp_path, monkeypatch, copies, is_doubtful):
    libraries, taken = lanes
    limit(monkeypatch, disk=copies * taken)
    room.require_room(Job(libraries, None, None, Options()), tmp_path, listener := Listener())
    assert ("The disk may fill up" in listener.said) == is_doubtful


def test_aligning_every_read_needs_memory_for_them_all(lanes, sample, tmp_path, monkeypatch):
    libraries, taken = lanes
    monkeypatch.setattr(room.packed, "RUN_BYTES", taken // 4)
    limit(monkeypatch, memory=room.PROGRAM_MEMORY + taken / 2)
    genome = Source.at(sample.genome)
    room.require_room(Job(libraries, genome, None, Options()), tmp_path, Listener())
    with pytest.raises(ToolError, match=r"needs more than [\d.]+ MB of memory, but [\d.]+ MB is all"):
        pipeline.assemble(
            libraries, tmp_path, genome=genome, options=Options(align_every_read=True), monitor=Listener()
        )


def test_a_whole_index_that_cannot_fit_is_refused(sample, tmp_path, monkeypatch):
    half = sample.genome.stat().st_size / 2
    limit(monkeypatch, memory=half)
    with pytest.raises(ToolError, match=r"Indexing genome\.fa needs more than"):
        pipeline.index_genome(Source.at(sample.genome), tmp_path)
    limit(monkeypatch, disk=half)
    with pytest.raises(OSError, match=r"Indexing genome\.fa needs more than"):
        pipeline.index_genome(Source.at(sample.genome), tmp_path)


@pytest.mark.parametrize(("times_held", "lines"), [(1, 1), (10, 0)])
def test_the_log_says_once_that_memory_is_short(monkeypatch, capsys, times_held, lines):
    monkeypatch.setattr(progress, "usable_memory", lambda: times_held * resources.memory_held())
    monkeypatch.setattr(progress, "MEMORY_SECONDS", 0)
    log = progress.Lines("SPATA")
    for fraction in 0.1, 0.2, 0.3:
        log.progress("read", fraction)
    said = capsys.readouterr().err
    assert (said.count("Memory is short"), said.count("Reading")) == (lines, 1)
