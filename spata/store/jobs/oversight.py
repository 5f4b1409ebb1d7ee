"""What an administrator sees of anybody's job: how it went, but not its name, inputs or results."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from spata.store.core import Page, Store, page
from spata.store.models import Job, JobKind, JobStage, JobState, LogLine, User
from spata.store.refusals import NotFound

_QUOTATION = re.compile(r"""(?<!\w)(['"])((?:\\.|[^\\])*?)\1(?!\w)""")
"""Messages give what they take from a file as a Python string, in quotes."""


@dataclass(frozen=True)
class Standing:
    id: str
    user: str
    kind: JobKind
    state: JobState
    stage: JobStage | None
    progress: float
    error: str | None
    cpu_seconds: float
    result_bytes: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


def list_standings(
    store: Store, offset: int, limit: int, states: Collection[JobState] = (), user: str = ""
) -> Page[Standing]:
    """Newest first."""
    query = select(Job).order_by(Job.created_at.desc(), Job.id)
    if states:
        query = query.where(Job.state.in_(states))
    if user:
        query = query.join(User).where(func.lower(User.name) == user.lower())
    with store.read() as db:
        found = page(db, query, offset, limit)
        return Page([_standing(db, job) for job in found.items], found.total, offset, limit)


def standing_and_log(store: Store, job_id: str) -> tuple[Standing, list[LogLine]]:
    with store.read() as db:
        job = db.get(Job, job_id) if job_id.isalnum() else None
        if job is None:
            raise NotFound(f"There is no job {job_id!r}. The audit log says if it was deleted.")
        lines = db.scalars(select(LogLine).filter_by(job_id=job.id).order_by(LogLine.id))
        return _standing(db, job), [
            LogLine(id=line.id, job_id=job.id, at=line.at, message=_unquoted(line.message)) for line in lines
        ]


def _standing(db: Session, job: Job) -> Standing:
    copied = {field.name: getattr(job, field.name) for field in fields(Standing) if field.name != "user"}
    copied["error"] = job.error and _unquoted(job.error)
    return Standing(user=db.get_one(User, job.owner_id).name, **copied)


def _unquoted(message: str) -> str:
    """Without the words of the owner's files. A single letter tells nothing of them, and stays."""
    return _QUOTATION.sub(lambda found: "'…'" if len(found[2]) > 1 else found[0], message)
