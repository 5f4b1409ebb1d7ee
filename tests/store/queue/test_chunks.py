"""A large job's localization: the scan in rounds, a task for each chunk, then the binning."""

import pytest

from spata.store.folder import remove
from spata.store.jobs.control import cancel_job, retry_job
from spata.store.models import Job
from spata.store.queue import leases
from spata.store.queue.sweeper import sweep
from worker.tasks import Worker


def scanned(bench, user, chunks):
    job = bench.submit(user)
    bench.finish(bench.claim(), chunks=chunks)
    return job


def failed_after_one_chunk(bench, user):
    job = scanned(bench, user, 3)
    bench.finish(bench.claim())
    leases.fail(bench.store, bench.claim(), "no room")
    return job


def waiting(bench):
    return [(lease.task.kind, lease.task.batch) for lease in iter(bench.claim, None)]


def test_binning_waits_for_every_chunk_and_then_drops_the_scan(bench):
    job = scanned(bench, bench.user(), 2)
    seen = [bench.reload(job)]
    for lease in list(iter(bench.claim, None)):
        assert lease.task.kind == "anchor" and bench.claim() is None
        leases.renew(bench.store, lease, 1)
        bench.finish(lease)
        seen.append(bench.reload(job))
    assert {each.stage for each in seen} == {"localize"}
    assert [each.progress for each in seen] == pytest.approx([0.34, 0.37, 0.4])
    binning = bench.claim()
    assert binning.task.kind == "bin" and bench.store.folder.scan(job).exists()
    bench.finish(binning, batches=2)
    assert waiting(bench) == [("assemble", 0), ("assemble", 1)]
    assert list(bench.store.folder.run(job).iterdir()) == [bench.store.folder.bins(job)]


@pytest.mark.parametrize(("chunks", "next_tasks"), [(2, [("anchor", 0), ("anchor", 1)]), (0, [("bin", 0)])])
def test_each_round_waits_for_its_slices_and_a_retry_keeps_those_finished(bench, chunks, next_tasks):
    user, folder = bench.user(), bench.store.folder
    job = bench.submit(user)
    bench.finish(bench.claim(), slices={1: 0.25})
    bench.finish(bench.claim())
    bench.finish(bench.claim(), slices={2: 0.25, 3: 0.5}, spent=[folder.matches(job, 1)])
    assert folder.round(job, 1).exists() and not folder.matches(job, 1).exists()
    bench.finish(bench.claim())
    leases.fail(bench.store, bench.claim(), "no room")
    retry_job(bench.store, user, job.id)
    for expected in ("match", 3), ("settle", 2):
        lease = bench.claim()
        assert (lease.task.kind, lease.task.batch) == expected and bench.claim() is None
        bench.finish(lease, chunks=chunks)
    assert waiting(bench) == next_tasks


def test_a_retry_keeps_the_scan_and_the_finished_chunks(bench):
    user = bench.user()
    retry_job(bench.store, user, failed_after_one_chunk(bench, user).id)
    assert waiting(bench) == [("anchor", 1), ("anchor", 2)]


def test_a_retry_after_binning_needs_no_scan(bench):
    user = bench.user()
    job = scanned(bench, user, 2)
    for _ in range(3):
        bench.finish(bench.claim(), batches=1)
    leases.fail(bench.store, bench.claim(), "no room")
    retry_job(bench.store, user, job.id)
    assert waiting(bench) == [("assemble", 0)]


def test_a_retry_starts_over_if_a_finished_chunk_is_missing(bench):
    user = bench.user()
    job = failed_after_one_chunk(bench, user)
    remove(bench.store.folder.anchors(job, 0))
    retry_job(bench.store, user, job.id)
    assert waiting(bench) == [("localize", 0)]


def test_cancel_stops_the_chunks_and_drops_the_scan(bench):
    user = bench.user()
    job = scanned(bench, user, 2)
    lease = bench.claim()
    cancel_job(bench.store, user, job.id)
    assert not leases.renew(bench.store, lease) and not bench.finish(lease)
    assert not bench.store.folder.scan(job).exists() and not waiting(bench)


def test_a_failed_job_s_scan_expires(bench):
    job = failed_after_one_chunk(bench, bench.user())
    assert bench.store.folder.scan(job).exists()
    bench.backdate(Job.finished_at, days=bench.store.settings.keep_failed_work_days + 1)
    sweep(bench.store)
    assert not bench.store.folder.scan(job).exists()


@pytest.mark.parametrize(
    ("slots", "chunks", "threads"), [(4, 5, [1, 1, 1, 1]), (4, 2, [2, 2]), (1, 5, [4])], ids=str
)
def test_chunks_share_a_machine_s_four_threads(bench, slots, chunks, threads):
    scanned(bench, bench.user(), chunks)
    worker = Worker(bench.store, "test", slots, 4, stopping=lambda: False)
    assert [worker.threads_for(bench.claim()) for _ in threads] == threads
