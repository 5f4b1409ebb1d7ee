"""Whatever breaks, the job ends with the bytes of an undisturbed run, and no finished stage runs again."""

import re
import signal
import time
from contextlib import ExitStack, closing

from spata.store.broker import QUEUE, WORK, Broker
from spata.store.settings import Settings
from tests.harness.processes import is_alive, wait_until
from tests.harness.service import SHORT_LEASES

KINDS = "checksum", "index", "localize", "assemble", "merge"


def repeated(service, job_id):
    return {task: count for task, count in service.started(job_id).items() if count > 1}


def test_kill_of_a_worker_in_each_stage(cluster, sample, undisturbed):
    user = cluster.new_user()
    with ExitStack() as everything:
        holds = [everything.enter_context(ExitStack()) for _ in KINDS]
        waits = [hold.enter_context(cluster.holding(kind)) for hold, kind in zip(holds, KINDS, strict=True)]
        job_id = user.submit(sample, genome=user.upload(sample.genome))
        for hold, held in zip(holds, waits, strict=True):
            held()
            cluster.worker.kill()
            hold.close()
            cluster.worker = cluster.start_worker()
    assert user.results(job_id) == undisturbed
    assert list(repeated(cluster, job_id).values()) == [2] * len(KINDS)
    assert sum("its worker fell silent" in line for line in user.log(job_id)) == len(KINDS)
    wait_until(lambda: not any((cluster.data / "scratch").iterdir()), "the dead attempts' scratch to go")


def test_kill_of_one_process_of_the_pool(cluster, sample, undisturbed):
    user = cluster.new_user()
    with cluster.holding("localize") as held:
        job_id = user.submit(sample)
        work = held()
        work.parent().kill()
        wait_until(lambda: not is_alive(work), "the work to end with its worker")
    assert user.results(job_id) == undisturbed and repeated(cluster, job_id) == {"localize": 2}


def test_a_paused_worker_that_wakes_after_losing_its_lease(cluster, sample, undisturbed):
    user, paused = cluster.new_user(), cluster.worker
    with cluster.holding("merge") as merging:
        with cluster.holding("localize") as held:
            job_id = user.submit(sample)
            held()
            paused.signal(signal.SIGSTOP)
        cluster.worker = cluster.start_worker()
        merging()
        paused.signal(signal.SIGCONT)
        wait_until(lambda: cluster.records(job_id=job_id, task="localize", attempt=1, message="Task ended"))
    assert user.results(job_id) == undisturbed and repeated(cluster, job_id) == {"localize": 2}
    paused.process.terminate()
    assert paused.process.wait() == 0


def test_a_worker_told_to_stop_hands_its_task_back(cluster, sample, undisturbed):
    user = cluster.new_user()
    with cluster.holding("localize") as held:
        job_id = user.submit(sample)
        held()
        cluster.worker.process.terminate()
        assert cluster.worker.process.wait() == 0
    assert "Localizing the reads will start again: its worker stopped" in user.log(job_id)
    assert cluster.admin.ok("GET", "/admin/overview")["queue"][0]["waiting_tasks"] == 1
    wait_until(lambda: "No worker is running" in (user.job(job_id)["obstacle"] or ""))
    cluster.worker = cluster.start_worker()
    assert user.results(job_id) == undisturbed


def test_redis_flushed(cluster, sample, undisturbed):
    user = cluster.new_user()
    with cluster.holding("localize") as held:
        first = user.submit(sample)
        held()
        second = user.submit(sample)
        cluster.redis.flush()
    for job_id in first, second:
        assert user.results(job_id) == undisturbed and not repeated(cluster, job_id)


def test_redis_down_while_a_job_is_submitted(cluster, sample, undisturbed):
    user = cluster.new_user()
    cluster.redis.stop()
    try:
        job_id = user.submit(sample)
        assert "broker" in user.get(f"{cluster.url}/readyz").json()["detail"]
    finally:
        cluster.redis.start()
    assert user.results(job_id) == undisturbed and not repeated(cluster, job_id)


def test_postgres_down_while_a_task_finishes(cluster, sample, undisturbed):
    user = cluster.new_user()
    with cluster.holding("localize") as held:
        job_id = user.submit(sample)
        held()
        cluster.postgres.stop()
    try:
        assert user.get(f"/jobs/{job_id}").status_code == user.get(f"{cluster.url}/readyz").status_code == 503
        assert user.get(f"{cluster.url}/healthz").is_success
        wait_until(lambda: "Waiting for the database" in cluster.log.read_text())
    finally:
        cluster.postgres.start()
    assert user.results(job_id) == undisturbed and not repeated(cluster, job_id)


def test_postgres_stalled_for_longer_than_a_lease(cluster, sample, undisturbed):
    user = cluster.new_user()
    with cluster.holding("localize") as held:
        job_id = user.submit(sample)
        held()
        with cluster.postgres.frozen():
            cluster.worker.signal(signal.SIGSTOP)  # so that the sweeper is sure to be first afterwards
            time.sleep(SHORT_LEASES["lease_seconds"] + 0.5)
        time.sleep(2 * SHORT_LEASES["sweep_seconds"])
        cluster.worker.signal(signal.SIGCONT)
    assert user.results(job_id) == undisturbed and not repeated(cluster, job_id)


def test_a_message_delivered_many_times(postgres_service, sample, undisturbed):
    user = postgres_service.new_user()
    broker = Broker(Settings(broker_url=postgres_service.environment["SPATA_BROKER_URL"]))
    with closing(broker), postgres_service.holding("localize") as held:
        job_id = user.submit(sample)
        held()
        for _ in range(10):
            broker.celery.send_task(WORK, task_id="the-same")
        wait_until(lambda: not broker.redis.llen(QUEUE), "the idle worker to take them")
    assert user.results(job_id) == undisturbed and not repeated(postgres_service, job_id)


def test_a_bin_that_always_crashes_is_left_out_and_named(service, user, sample, undisturbed):
    crash = service.faults / "crash-bin"
    crash.write_text("1")
    try:
        job = user.wait(user.submit(sample))
    finally:
        crash.unlink()
    assert any(re.search(r"\b[Bb]ins? 1\b", warning) for warning in job["warnings"]), job["warnings"]
    assert sum("at bin 1: its process died (Segmentation fault" in line for line in user.log(job["id"])) == 3
    assert 0 < user.file(job["id"]).count(b">") < undisturbed["transcripts.fa"].count(b">")
