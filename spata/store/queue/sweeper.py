"""The periodic repair of whatever was lost, and removal of whatever has expired."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import delete, exists, select

from spata.store import audit, usage
from spata.store.core import Store, Transaction
from spata.store.files.receiving import open_locked
from spata.store.files.uploads import drop_unused
from spata.store.folder import BALLAST_BYTES, remove
from spata.store.models import ACTIVE, FailedLogin, Job, Share, Task, Token, Upload
from spata.store.queue import notices, stages
from spata.store.queue.fairness import next_task
from spata.store.queue.leases import grant_grace, reclaim_expired
from spata.store.refusals import Busy, NotFound

MOST_PER_SWEEP = 50  # of each kind, so that the writer's lock is never held for long

log = logging.getLogger(__name__)


def sweep_until(store: Store, stop: threading.Event) -> None:
    """Any number of these may run at once."""
    last = None
    with audit.acting_as(audit.Actor("(retention)")):
        while not stop.is_set():
            with _tried("Reclaiming leases"):
                last = reclaim_expired(store, last) if last else grant_grace(store)
            with _tried("The sweep"):
                sweep(store)
            stop.wait(store.settings.sweep_seconds)


@contextmanager
def _tried(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        log.warning("%s failed, and will be tried again: %s", what, error)


def sweep(store: Store) -> None:
    with store.write() as db:
        _restart_jobs(db)
        _expire_jobs(db)
        _expire_uploads(db)
        db.execute(delete(Token).where(Token.expires_at < db.now))
        db.execute(delete(Share).where(Share.expires_at < db.now))
        notices.tend(db, MOST_PER_SWEEP)
        usage.meter_those_due(db, MOST_PER_SWEEP)
        forgiven = db.now - timedelta(seconds=store.settings.failed_login_seconds)
        db.execute(delete(FailedLogin).where(FailedLogin.at < forgiven))
        db.wakes_workers = next_task(store, db) is not None
        db.has_trash = True  # from a process that died between its commit and the removal
    _clear_scratch(store)
    _keep_ballast(store)


def _restart_jobs(db: Transaction) -> None:
    """An upgrade drops the tasks of unfinished jobs when the format of their work has changed."""
    idle = select(Job).where(Job.state.in_(ACTIVE), ~exists().where(Task.job_id == Job.id))
    for job in db.scalars(idle.order_by(Job.created_at).limit(MOST_PER_SWEEP)).all():
        stages.note(db, job, "Starts from the beginning, as the server was upgraded")
        job.warnings = []
        stages.start(db, job)


def _expire_jobs(db: Transaction) -> None:
    settings = db.store.settings
    jobs = select(Job).limit(MOST_PER_SWEEP)
    if settings.keep_results_days:
        old = Job.finished_at < db.now - timedelta(days=settings.keep_results_days)
        for job in db.scalars(jobs.where(Job.kind == "assembly", old)).all():
            audit.record(db, "job.delete", job.id)
            stages.erase(db, job)
    old = Job.finished_at < db.now - timedelta(days=settings.keep_failed_work_days)
    for job in db.scalars(
        jobs.where(Job.state == "failed", old, exists().where(Task.job_id == Job.id))
    ).all():
        stages.forget_work(db, job)


def _expire_uploads(db: Transaction) -> None:
    expired = select(Upload).where(Upload.expires_at < db.now).order_by(Upload.expires_at.desc())
    uploads = db.scalars(expired.limit(MOST_PER_SWEEP)).all()
    drop_unused(db, [upload.id for upload in uploads if not _being_written(db.store, upload)])


def _being_written(store: Store, upload: Upload) -> bool:
    try:
        open_locked(store, upload).close()
    except (Busy, NotFound) as refusal:
        return isinstance(refusal, Busy)
    return False


def _clear_scratch(store: Store) -> None:
    entries = set(store.folder.scratch.iterdir())  # first, as a task is running before it makes its folder
    with store.read() as db:
        running = db.execute(select(Task.id, Task.attempt).where(Task.state == "running")).all()
    for path in entries - {store.folder.attempt(*task) for task in running}:
        remove(path)


def _keep_ballast(store: Store) -> None:
    folder = store.folder
    has_room = folder.free_bytes() > store.settings.min_free_bytes + 2 * BALLAST_BYTES
    if store.engine.dialect.name == "sqlite" and has_room and not folder.ballast.exists():
        folder.ballast.write_bytes(os.urandom(BALLAST_BYTES))  # zeros take no room on a compressing disk
