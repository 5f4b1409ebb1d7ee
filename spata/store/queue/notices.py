"""News for a job's owner. It is only noted here, so that no job ever waits for a mail server."""

from datetime import timedelta

from sqlalchemy import delete, select

from spata.store.core import Transaction
from spata.store.models import Job, Notice, NoticeKind, User

STALE = timedelta(days=3)  # outlasts a mail server's weekend
TAKES_MAIL = User.email.is_not(None) & User.wants_mail & ~User.disabled


def add(db: Transaction, job: Job, kind: NoticeKind) -> None:
    if job.kind == "assembly" and db.scalar(select(User.id).where(User.id == job.owner_id, TAKES_MAIL)):
        db.add(Notice(job_id=job.id, kind=kind, created_at=db.now, due_at=db.now))


def tend(db: Transaction, most: int) -> None:
    """Announce the deletions that are near, once each, and drop what could not be sent."""
    db.execute(delete(Notice).where(Notice.created_at < db.now - STALE))
    settings = db.store.settings
    if not (settings.smtp_url and (kept := settings.keep_results_days)):
        return
    age = timedelta(days=kept - min(settings.mail_warning_days, kept / 2))
    near = Job.kind == "assembly", Job.finished_at < db.now - age, ~Job.deletion_announced
    for job in db.scalars(select(Job).join(User).where(*near, TAKES_MAIL).limit(most)).all():
        job.deletion_announced = True
        add(db, job, "expiring")
