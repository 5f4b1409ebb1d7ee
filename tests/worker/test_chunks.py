"""Localization shared out as tasks gives the bytes of a job in one chunk, which are `spata assemble`'s."""

import json
from contextlib import ExitStack, contextmanager

import pytest

from tests.harness.processes import wait_until

CHUNKS = 3


@pytest.fixture(scope="module")
def aligned_reads(sqlite_service, sample):
    user = sqlite_service.new_user()
    job_id = user.wait(user.submit(sample))["id"]
    assert not {"anchor", "bin"} & set(sqlite_service.started(job_id))
    return json.loads(user.file(job_id, "summary.json"))["localization"]["aligned_reads"]


@contextmanager
def small_chunks(service, aligned_reads):
    size = service.faults / "chunk-reads"
    size.write_text(str(aligned_reads // CHUNKS + 1))
    try:
        yield
    finally:
        size.unlink()


def test_chunks_run_side_by_side_and_change_nothing(sqlite_service, sample, undisturbed, aligned_reads):
    service, user = sqlite_service, sqlite_service.new_user()
    with small_chunks(service, aligned_reads), service.holding("anchor") as held:
        job_id = user.submit(sample)
        assert held().pid != held().pid
        assert user.ok("GET", f"/jobs/{job_id}")["stage"] == "localize"
    assert user.results(job_id) == undisturbed
    assert [service.started(job_id)[kind] for kind in ("localize", "anchor", "bin")] == [1, CHUNKS, 1]
    assert f"Chunks of reads to align: {CHUNKS}" in user.log(job_id)


def test_kill_of_a_worker_in_the_scan_a_chunk_and_the_binning(cluster, sample, undisturbed, aligned_reads):
    user, kinds = cluster.new_user(), ("localize", "anchor", "bin")
    with small_chunks(cluster, aligned_reads), ExitStack() as everything:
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
