"""What an owner can see of a job, and do to it."""

from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from spata.store import audit
from spata.store.core import Page, Store, page
from spata.store.files.quotas import require_quota
from spata.store.jobs.genomes import visible_genome
from spata.store.jobs.shares import own, shared_with
from spata.store.models import ACTIVE, Job, JobState, LogLine, Upload, User
from spata.store.queue import notices, stages
from spata.store.recipes import Recipe
from spata.store.refusals import Conflict, NotFound


def _assembly(db: Session, user: User, job_id: str) -> Job:
    return own(db, user, "assembly", job_id)


def get_job(store: Store, user: User, job_id: str) -> Job:
    with store.read() as db:
        return _assembly(db, user, job_id)


def list_jobs(
    store: Store,
    user: User,
    offset: int,
    limit: int,
    states: Collection[JobState] = (),
    search: str = "",
    shared: bool = False,
) -> Page[Job]:
    """Newest first. `search` is part of a name. With `shared`, those that others share with the user."""
    whose = (Job.owner_id != user.id) & shared_with(user) if shared else Job.owner_id == user.id
    query = select(Job).where(whose, Job.kind == "assembly")
    if states:
        query = query.where(Job.state.in_(states))
    if search:
        query = query.where(Job.name.icontains(search, autoescape=True))
    with store.read() as db:
        return page(db, query.order_by(Job.created_at.desc(), Job.id), offset, limit)


def job_log(store: Store, user: User, job_id: str, offset: int, limit: int) -> Page[LogLine]:
    with store.read() as db:
        job = _assembly(db, user, job_id)
        return page(db, select(LogLine).where(LogLine.job_id == job.id).order_by(LogLine.id), offset, limit)


def owner_names(store: Store, jobs: Collection[Job]) -> dict[str, str]:
    """By the owner's id."""
    with store.read() as db:
        owners = (db.get(User, owner_id) for owner_id in {job.owner_id for job in jobs})
        return {owner.id: owner.name for owner in owners if owner}


def deletion_time(store: Store, job: Job) -> datetime | None:
    days = store.settings.keep_results_days
    return job.finished_at + timedelta(days=days) if days and job.finished_at else None


def results_folder(store: Store, job: Job) -> Path:
    if job.state != "complete":
        raise Conflict(f"The job's state is {job.state}. It has results only when it is complete.")
    return store.folder.results(job)


def rename_job(store: Store, user: User, job_id: str, name: str) -> Job:
    with store.write() as db:
        job = _assembly(db, user, job_id)
        job.name = name
        audit.record(db, "job.rename", job.id)
        return job


def cancel_job(store: Store, user: User, job_id: str) -> Job:
    with store.write() as db:
        job = _assembly(db, user, job_id)
        stages.cancel(db, job, "Canceled")
        audit.record(db, "job.cancel", job.id)
        return job


def cancel_any_job(store: Store, administrator: User, job_id: str) -> None:
    with store.write() as db:
        job = db.get(Job, job_id)
        if job is None or job.kind != "assembly":
            raise NotFound(f"There is no job {job_id!r}.")
        if job.state in ACTIVE:
            notices.add(db, job, "ended")
        stages.cancel(db, job, f"Canceled by the administrator {administrator.name}")
        audit.record(db, "job.cancel", job.id)


def retry_job(store: Store, user: User, job_id: str) -> Job:
    with store.write() as db:
        job = _assembly(db, user, job_id)
        require_quota(store, db, user)
        if job.stored_genome_id:
            visible_genome(db, user, job.stored_genome_id)
        annotation = Recipe.model_validate(job.recipe).annotation
        if annotation and not db.get(Upload, annotation.id):
            raise Conflict(
                "The stored genome's annotation has changed since. Run the job again as a new one."
            )
        stages.resume(db, job)
        audit.record(db, "job.retry", job.id)
        return job


def delete_job(store: Store, user: User, job_id: str) -> None:
    with store.write() as db:
        stages.erase(db, _assembly(db, user, job_id))
        audit.record(db, "job.delete", job_id)
