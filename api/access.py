"""Who may read a job: its owner, those whom it is shared with, and whoever holds one of its links."""

from typing import Annotated

from fastapi import Depends, Query, Request, Response

from api.auth import Bearer, authenticate
from api.cookies import set_cookie
from api.dependencies import PREFIX, TheStore
from spata.store.core import Store
from spata.store.jobs.shares import LINK_PREFIX, job_behind_link, owner_of, viewed_job
from spata.store.models import Job, User
from spata.store.refusals import NotFound

LINK_PARAMETER = "share"
LINK_COOKIE = "spata_share"


def link_to(job_id: str, secret: str) -> str:
    return f"/jobs/{job_id}?{LINK_PARAMETER}={secret}"


def linked_job(job_id: str, request: Request, store: Store, secret: str | None = None) -> Job | None:
    """The job, if the request bears a link's secret. A cookie that is out of date counts as none."""
    given = secret or request.query_params.get(LINK_PARAMETER)
    secret = given or request.cookies.get(LINK_COOKIE)
    job = job_behind_link(store, job_id, secret) if secret else None
    if given and job is None:
        raise NotFound("This link has expired, was revoked or is cut short. Ask its sender for a new one.")
    if job and given:
        request.state.link = job.id, given
    return job


def remember_link(request: Request, response: Response) -> None:
    """After a link has opened a page, the job's other pages and its files open in that browser too."""
    if link := getattr(request.state, "link", None):
        job_id, secret = link
        for prefix in "", PREFIX:
            set_cookie(request, response, LINK_COOKIE, secret, f"{prefix}/jobs/{job_id}")


def _viewed(
    job_id: str,
    request: Request,
    store: TheStore,
    credentials: Bearer,
    share: Annotated[str | None, Query(description="A link's secret, in place of a token.")] = None,
) -> Job:
    if credentials and credentials.credentials.startswith(LINK_PREFIX):
        share = credentials.credentials
    if job := linked_job(job_id, request, store, share):
        return job
    return viewed_job(store, authenticate(request, store, credentials).owner, job_id)


ViewedJob = Annotated[Job, Depends(_viewed)]


def _owner(job: ViewedJob, store: TheStore) -> User:
    return owner_of(store, job)


OwnerOfViewed = Annotated[User, Depends(_owner)]
"""Lets a route that only reads one job look it up as its owner would."""
