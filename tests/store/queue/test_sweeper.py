import sqlite3
from datetime import timedelta

import pytest
from sqlalchemy import event, func, select

from spata.store.accounts.tokens import find_token, issue_token
from spata.store.broker import QUEUE
from spata.store.files.receiving import open_locked
from spata.store.files.uploads import create_upload, get_upload, list_uploads
from spata.store.jobs.control import retry_job
from spata.store.models import Job, Trash, Upload
from spata.store.queue import leases
from spata.store.queue.sweeper import sweep
from spata.store.refusals import NotFound


def test_results_are_kept_unless_the_administrator_says_otherwise(bench):
    user = bench.user()
    old = bench.complete(user)
    bench.backdate(Job.finished_at, days=5000)
    recent = bench.complete(user)
    sweep(bench.store)
    assert bench.store.folder.results(old).exists()

    bench.configure(keep_results_days=30)
    sweep(bench.store)
    assert bench.reload(old) is None and not bench.store.folder.job(old).exists()
    assert bench.store.folder.results(recent).exists()
    assert list_uploads(bench.store, user, 0, 10).total == 1


def test_abandoned_uploads_expire_but_not_a_jobs_or_one_being_written(bench):
    store, user = bench.store, bench.user()
    bench.submit(user)
    abandoned, slow = (create_upload(store, user, "reads.fq", 10) for _ in range(2))
    bench.backdate(Upload.expires_at, days=8)
    with open_locked(store, slow):
        sweep(store)
    assert list_uploads(store, user, 0, 10).total == 2
    assert not store.folder.upload(abandoned).exists()
    with pytest.raises(NotFound):
        get_upload(store, user, abandoned.id)


def test_a_failed_jobs_work_expires_and_it_can_still_be_retried(bench):
    user = bench.user()
    job = bench.fan_out(user, 2)
    leases.fail(bench.store, bench.claim(), "no room")
    bench.backdate(Job.finished_at, days=8)
    sweep(bench.store)
    assert not bench.store.folder.bins(job).exists()
    assert retry_job(bench.store, user, job.id).stage == "localize"


def test_scratch_goes_unless_a_running_attempt_owns_it(bench):
    bench.submit(bench.user())
    dead = bench.claim().task
    bench.expire_leases()
    folders = [bench.store.folder.attempt(task.id, task.attempt) for task in (dead, bench.claim().task)]
    for folder in folders:
        folder.mkdir()
    sweep(bench.store)
    assert [folder.exists() for folder in folders] == [False, True]


def test_a_removal_cut_short_is_finished_but_unknown_files_are_never_touched(store):
    condemned, unknown = store.folder.root / "jobs" / "condemned", store.folder.root / "jobs" / "unknown"
    condemned.mkdir(), unknown.mkdir()
    with store.write() as db:
        db.add(Trash(path="jobs/condemned"))
    sweep(store)
    assert not condemned.exists() and unknown.exists()


def test_a_lost_message_is_sent_again_but_messages_do_not_pile_up(bench):
    bench.submit(bench.user())
    redis = bench.store.broker.redis
    redis.flushdb()
    sweep(bench.store), sweep(bench.store)
    assert redis.llen(QUEUE) == 1


def test_an_expired_token_is_refused_before_any_sweep(bench):
    _, secret = issue_token(bench.store, bench.user(), lifetime=timedelta(microseconds=1))
    assert find_token(bench.store, secret) is None


def test_more_trash_than_a_statement_has_parameters_is_emptied(store):
    def limit(connection, *_):
        if store.engine.dialect.name == "sqlite":
            connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)  # as before version 3.32

    with store.write() as db:
        db.add_all(Trash(path=f"jobs/{number}") for number in range(1100))
    event.listen(store.engine, "checkout", limit)
    sweep(store)
    with store.read() as db:
        assert db.scalar(select(func.count(Trash.id))) == 0
