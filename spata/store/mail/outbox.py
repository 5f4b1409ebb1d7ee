"""Mails the notices that are due, in a thread of its own. After a crash one may be sent twice."""

import logging
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlalchemy import delete, select, update

from spata.store.core import MOST_PARAMETERS, Store
from spata.store.mail import smtp
from spata.store.mail.letters import letter
from spata.store.models import ACTIVE, Job, Notice, User
from spata.store.queue.notices import TAKES_MAIL

LONGEST_PAUSE = timedelta(minutes=15)  # between tries, and for which a sender has a notice to itself

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Parcel:
    notices: list[Notice]
    address: str | None
    jobs: list[Job]


def send_until(store: Store, stop: threading.Event) -> None:
    """Any number of these may run at once."""
    while not stop.wait(store.settings.sweep_seconds):
        try:
            send_due(store)
        except Exception as error:
            log.warning("Mail will be tried again: %s", error)


def send_due(store: Store) -> None:
    while parcel := _take(store):
        first, ours = parcel.notices[0], Notice.id.in_([notice.id for notice in parcel.notices])
        try:
            if parcel.address and parcel.jobs:
                smtp.send(store.settings, parcel.address, *letter(store, first.kind, parcel.jobs))
        except smtp.Undeliverable as error:
            log.warning("%s", error, extra={"job_id": first.job_id})
        except smtp.MailError:
            with store.write() as db:
                pause = min(db.now - first.created_at, LONGEST_PAUSE)  # doubles with each try
                db.execute(update(Notice).where(ours).values(due_at=db.now + pause))
            raise
        with store.write() as db:
            db.execute(delete(Notice).where(ours))


def _take(store: Store) -> _Parcel | None:
    due = select(Notice, Job).join(Job).order_by(Notice.due_at, Notice.id)
    with store.read() as session:
        if not session.scalar(due.where(Notice.due_at <= datetime.now(UTC)).limit(1)):
            return None
    with store.write() as db:
        due = due.where(Notice.due_at <= db.now)
        rows = db.execute(due.limit(1)).all()
        if not rows:
            return None
        first, job = rows[0]
        if first.kind == "expiring":
            alike = due.where(Notice.kind == first.kind, Job.owner_id == job.owner_id)
            rows = db.execute(alike.limit(MOST_PARAMETERS)).all()
        for notice, _ in rows:
            notice.due_at = db.now + LONGEST_PAUSE
        address = db.scalar(select(User.email).where(User.id == job.owner_id, TAKES_MAIL))
        # A job that has been retried since is no news.
        return _Parcel(
            [notice for notice, _ in rows], address, [one for _, one in rows if one.state not in ACTIVE]
        )
