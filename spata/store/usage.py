"""What each user has used, month by month, for billing.

Use is booked as it happens, to the user and to the group that they joined first among their present ones.
"""

import csv
import io
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import StringConstraints
from sqlalchemy import func, or_, select

from spata.store.core import Store, Transaction, groups_of
from spata.store.files.quotas import storage_used
from spata.store.models import Job, Usage, User
from spata.store.text import MONTH

METER_PERIOD = timedelta(hours=1)  # storage is also metered whenever a job ends or is deleted

Month = Annotated[str, StringConstraints(pattern=MONTH)]
Grouping = Literal["user", "group"]


@dataclass(frozen=True)
class UsageRow:
    month: str
    user: str | None
    group: str | None
    jobs: int
    cpu_hours: float
    storage_gb_months: float
    peak_storage_bytes: int


def count_job(db: Transaction, user_id: str) -> None:
    _account(db, db.get_one(User, user_id), db.now).jobs += 1


def charge(store: Store, job: Job, cpu_seconds: float) -> None:
    """For one attempt at a task, however it ended. The job may have been deleted meanwhile."""
    with store.write() as db:
        if user := db.get(User, job.owner_id):
            _account(db, user, db.now).cpu_seconds += cpu_seconds
        if stored := db.get(Job, job.id):
            stored.cpu_seconds += cpu_seconds


def meter(db: Transaction, user_id: str) -> None:
    """Book what the user has held since they were last metered, and note what they hold now."""
    user = db.get_one(User, user_id)
    since = user.metered_at or db.now
    while user.metered_bytes and since < db.now:
        first = since.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        following = (first + timedelta(days=32)).replace(day=1)
        account = _account(db, user, since)
        account.byte_months += user.metered_bytes * ((min(following, db.now) - since) / (following - first))
        account.peak_bytes = max(account.peak_bytes, user.metered_bytes)
        since = following
    user.metered_bytes, user.metered_at = storage_used(db, user), db.now
    if user.metered_bytes:
        account = _account(db, user, db.now)
        account.peak_bytes = max(account.peak_bytes, user.metered_bytes)


def meter_those_due(db: Transaction, most: int) -> None:
    due = or_(User.metered_at.is_(None), User.metered_at < db.now - METER_PERIOD)
    for user_id in db.scalars(select(User.id).where(due).limit(most)).all():
        meter(db, user_id)


def report(store: Store, by: Grouping = "user", month: str | None = None) -> list[UsageRow]:
    """The newest month first. A group's peak is the sum of its members' peaks."""
    keys = [Usage.month, Usage.group_name, *([Usage.user_name] if by == "user" else [])]
    sums = map(func.sum, (Usage.jobs, Usage.cpu_seconds, Usage.byte_months, Usage.peak_bytes))
    query = select(*sums, *keys).group_by(*keys).order_by(Usage.month.desc(), *keys[1:])
    with store.read() as db:
        rows: Sequence[Sequence[Any]] = db.execute(
            query.where(Usage.month == month) if month else query
        ).all()
    return [
        UsageRow(
            month=when,
            user=user[0] if user else None,
            group=group or None,
            jobs=int(jobs),
            cpu_hours=round(seconds / 3600, 6),
            storage_gb_months=round(byte_months / 10**9, 6),
            peak_storage_bytes=int(peak),
        )
        for jobs, seconds, byte_months, peak, when, group, *user in rows
    ]


def as_csv(rows: list[UsageRow]) -> str:
    """No cell can be taken for a formula, as names start with a letter or a digit."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(UsageRow))
    writer.writerows(
        [f"{cell:f}" if isinstance(cell, float) else cell for cell in astuple(row)] for row in rows
    )
    return text.getvalue()


def _account(db: Transaction, user: User, when: datetime) -> Usage:
    group = next((group.name for group in groups_of(db, user)), "")
    key = {"month": f"{when:%Y-%m}", "user_name": user.name, "group_name": group}
    account = db.get(Usage, key)
    if account is None:
        account = Usage(**key, jobs=0, cpu_seconds=0, byte_months=0, peak_bytes=0)
        db.add(account)
        db.flush()
    return account
