"""The subject and text for each kind of notice."""

from spata.store.core import Store
from spata.store.jobs.control import deletion_time
from spata.store.models import Job, NoticeKind

ENDINGS = {"complete": "is complete", "failed": "failed", "canceled": "was canceled by an administrator"}


def letter(store: Store, kind: NoticeKind, jobs: list[Job]) -> tuple[str, str]:
    """Only deletions are announced several at a time."""
    job = jobs[0]
    if kind == "expiring":
        subject = f"{job.name if len(jobs) == 1 else f'{len(jobs)} jobs'} will soon be deleted"
        opening = "The server deletes old jobs with their results. Download what you want to keep."
    elif kind == "received":
        subject, opening = f"{job.name} was handed over to you", "The job and its results are now yours."
    else:
        subject = f"{job.name} {ENDINGS[job.state]}"
        opening = f"Your job {ENDINGS[job.state]}."
    site = store.settings.public_url
    closing = "You can turn these mails off on your Account page" + (f": {site}/account" if site else ".")
    return f"SPATA: {subject}", "\n\n".join([opening, *(_about(store, one) for one in jobs), closing])


def _about(store: Store, job: Job) -> str:
    site, deleted = store.settings.public_url, deletion_time(store, job)
    lines = [
        job.name,
        f"{site}/jobs/{job.id}" if site else f"Id: {job.id}",
        job.error,
        f"Warnings: {len(job.warnings)}. Read them on the job's page." if job.warnings else None,
        f"It will be deleted on {deleted:%d %B %Y}." if deleted else None,
    ]
    return "\n".join(filter(None, lines))
