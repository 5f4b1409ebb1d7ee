import shutil
from datetime import timedelta

from spata.store.files.uploads import create_upload
from spata.store.jobs.control import cancel_job, retry_job
from spata.store.jobs.submissions import submit_job
from spata.store.models import Task
from spata.store.queue import leases
from spata.store.recipes import JobRequest, LibraryRequest


def test_a_live_lease_is_left_alone(bench):
    bench.submit(bench.user())
    lease = bench.claim()
    leases.reclaim_expired(bench.store)
    assert leases.renew(bench.store, lease) and bench.claim() is None


def test_an_attempt_that_lost_its_lease_can_do_nothing(bench):
    job = bench.submit(bench.user())
    stale = bench.claim()
    bench.expire_leases()
    fresh = bench.claim()
    leases.fail(bench.store, stale, "too late")
    assert not leases.renew(bench.store, stale) and not bench.finish(stale)
    assert bench.finish(fresh)
    assert (bench.store.folder.bins(job) / "attempt").read_text() == "2"
    assert bench.reload(job).error is None


def test_a_file_named_40000_times_does_not_jam_the_queue(bench):
    user = bench.user()
    library = LibraryRequest(reads_1=[create_upload(bench.store, user, "empty.fq", 0).id] * 2000)
    submit_job(bench.store, user, JobRequest(libraries=[library] * 20), key="once")
    assert len(bench.claim().uploads) == 1


def test_a_task_that_keeps_dying_fails_the_job(bench):
    job = bench.submit(bench.user())
    for _ in range(leases.MAX_CRASHES):
        assert bench.claim()
        bench.expire_leases()
    assert "Localizing the reads broke off 3 times" in bench.reload(job).error
    assert bench.claim() is None


def test_shutdowns_are_not_held_against_a_task(bench):
    bench.submit(bench.user())
    for _ in range(leases.MAX_CRASHES + 1):
        leases.hand_back(bench.store, bench.claim())
    assert bench.claim().task.crashes == []


def test_a_bin_that_takes_its_whole_worker_down_is_skipped(bench):
    bench.fan_out(bench.user(), 1)
    for _ in range(leases.MAX_CRASHES):
        lease = bench.claim()
        assert leases.skipped_bins(lease.task) == []
        leases.renew(bench.store, lease, current_bin=7)
        bench.expire_leases()
    assert leases.skipped_bins(bench.claim().task) == [7]


def test_the_merge_waits_for_every_batch_and_progress_only_grows(bench):
    job = bench.fan_out(bench.user(), 3)
    progress = []
    for lease in [bench.claim() for _ in range(3)]:
        assert bench.claim() is None
        bench.finish(lease)
        progress.append(bench.reload(job).progress)
    assert bench.claim().task.kind == "merge"
    assert progress == sorted(set(progress))


def failed_after_one_batch(bench, user):
    job = bench.fan_out(user, 3)
    done, failing, bystander = (bench.claim() for _ in range(3))
    bench.finish(done)
    leases.fail(bench.store, failing, "no room")
    assert not leases.renew(bench.store, bystander) and bench.claim() is None
    return job


def test_a_retry_keeps_the_finished_batches(bench):
    user = bench.user()
    retry_job(bench.store, user, failed_after_one_batch(bench, user).id)
    assert [lease.task.batch for lease in iter(bench.claim, None)] == [1, 2]


def test_a_retry_starts_over_if_finished_work_is_missing(bench):
    user = bench.user()
    job = failed_after_one_batch(bench, user)
    shutil.rmtree(bench.store.folder.batch(job, 0))
    retry_job(bench.store, user, job.id)
    assert bench.claim().task.kind == "localize"


def test_a_canceled_job_stops_its_workers_and_leaves_no_work(bench):
    user = bench.user()
    job = bench.fan_out(user, 2)
    lease = bench.claim()
    cancel_job(bench.store, user, job.id)
    assert not leases.renew(bench.store, lease)
    assert list(bench.store.folder.job(job).iterdir()) == []


def test_time_in_which_the_database_stalled_does_not_count_against_a_lease(bench):
    bench.submit(bench.user())
    lease = bench.claim()
    last = leases.reclaim_expired(bench.store) - timedelta(hours=1)
    bench.backdate(Task.lease_ends_at, hours=1)
    last = leases.reclaim_expired(bench.store, last)
    assert bench.claim() is None and leases.renew(bench.store, lease)

    bench.backdate(Task.lease_ends_at, seconds=31)  # while the sweeps came on time
    leases.reclaim_expired(bench.store, last)
    assert bench.claim().task.attempt == 2
