"""Localization shared out as tasks gives the bytes of a job in one chunk, which are `spata assemble`'s."""

from contextlib import ExitStack, contextmanager

import pytest

from spata import pipeline
from spata.inputs import Library, Options, Source
from spata.localize import rounds
from spata.localize.queries import Queries, chunk_file
from spata.reads import reader
from tests.harness.processes import wait_until

CHUNKS = 3
ROUND_FRAGMENTS = 1500


@pytest.fixture(scope="module")
def chunk_reads(sample, tmp_path_factory):
    """A size of which the sample has `CHUNKS`."""
    scan = tmp_path_factory.mktemp("scan")
    index = pipeline.index_genome(Source.at(sample.genome), tmp_path_factory.mktemp("indexes"))
    pipeline.scan_reads([library_of(sample)], index, Options(), scan)
    return len(Queries.load(chunk_file(scan, 0))) // CHUNKS + 1


def library_of(sample):
    return Library((Source.at(sample.reads_1),), (Source.at(sample.reads_2),))


@contextmanager
def sized(service, name, value):
    size = service.faults / name
    size.write_text(str(value))
    try:
        yield
    finally:
        size.unlink()


def test_chunks_run_side_by_side_and_change_nothing(sqlite_service, sample, undisturbed, chunk_reads):
    service, user = sqlite_service, sqlite_service.new_user()
    with sized(service, "chunk-reads", chunk_reads), service.holding("anchor") as held:
        job_id = user.submit(sample)
        assert held().pid != held().pid
        assert user.ok("GET", f"/jobs/{job_id}")["stage"] == "localize"
    assert user.results(job_id) == undisturbed
    assert [service.started(job_id)[kind] for kind in ("localize", "anchor", "bin")] == [1, CHUNKS, 1]
    assert f"Chunks of reads to align: {CHUNKS}" in user.log(job_id)


def test_a_small_job_is_localized_in_one_task(sqlite_service, sample):
    user = sqlite_service.new_user()
    job_id = user.wait(user.submit(sample))["id"]
    assert not {"match", "settle", "anchor", "bin"} & set(sqlite_service.started(job_id))


def test_slices_run_side_by_side_and_give_the_commands_bytes(sqlite_service, sample, tmp_path, monkeypatch):
    service, user = sqlite_service, sqlite_service.new_user()
    with sized(service, "round-fragments", ROUND_FRAGMENTS):
        with service.holding("anchor") as anchoring:
            with service.holding("match") as held:
                job_id = user.submit(sample)
                assert held().pid != held().pid
            anchoring()
            (scan,) = service.data.glob(f"jobs/{job_id}/*/scan")
            wait_until(lambda: not [*scan.rglob("state"), *scan.glob("matches-*")], "spent files to go")
        results = user.results(job_id)
    assert service.started(job_id)["settle"] == 2

    for module, name in (reader, "CHUNK_FRAGMENTS"), (rounds, "FIRST_ROUND"), (rounds, "SLICE_FRAGMENTS"):
        monkeypatch.setattr(module, name, ROUND_FRAGMENTS)
    pipeline.assemble([library_of(sample)], tmp_path, genome=Source.at(sample.genome))
    for name in "transcripts.fa", "fragments.fa", "transcripts.gtf":
        assert results[name] == (tmp_path / name).read_bytes()


def test_kill_of_a_worker_in_the_scan_a_chunk_and_the_binning(cluster, sample, undisturbed, chunk_reads):
    user, kinds = cluster.new_user(), ("localize", "anchor", "bin")
    with sized(cluster, "chunk-reads", chunk_reads), ExitStack() as everything:
        holds = [everything.enter_context(ExitStack()) for _ in kinds]
        waits = [hold.enter_context(cluster.holding(kind)) for hold, kind in zip(holds, kinds, strict=True)]
        job_id = user.submit(sample)
        for hold, held in zip(holds, waits, strict=True):
            held()
            cluster.worker.kill()
            hold.close()
            cluster.worker = cluster.start_worker()
    assert user.results(job_id) == undisturbed
    assert [cluster.started(job_id)[kind] for kind in kinds] == [2, CHUNKS + 1, 2]
    assert "Aligning chunk 0 of the reads broke off: its worker fell silent" in user.log(job_id)
    wait_until(lambda: not any((cluster.data / "scratch").iterdir()), "the dead attempts' scratch to go")
