"""Submitting, watching and ending jobs."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from api.access import OwnerOfViewed
from api.auth import CurrentUser
from api.dependencies import PREFIX, Paging, TheStore
from api.forms import received
from api.openapi import json_or_form
from api.views import JobView, Listing, LogLineView, job_view, job_viewer, listing
from spata.store import recipes
from spata.store.core import Store
from spata.store.jobs import control, submissions
from spata.store.models import Job, JobState
from spata.store.recipes import Changes, JobRequest
from spata.store.text import Name, Search

router = APIRouter(prefix="/jobs", tags=["jobs"])

IdempotencyKey = Annotated[
    Name | None,
    Header(alias="Idempotency-Key", description="The same request with the same key returns the same job."),
]


class JobChange(recipes.Request):
    name: Name | None = None


def _created(store: Store, job: Job, response: Response) -> JobView:
    response.headers["Location"] = f"{PREFIX}/jobs/{job.id}"
    return job_view(store, job)


@router.post("", status_code=201, openapi_extra=json_or_form(JobRequest))
async def submit_job(
    request: Request, response: Response, store: TheStore, user: CurrentUser, key: IdempotencyKey = None
) -> JobView:
    """Send the files in a form, or name finished uploads in JSON. Repeat the reads for lanes."""
    async with received(request, store, user, JobRequest) as wanted:
        job = await run_in_threadpool(submissions.submit_job, store, user, wanted, key)
    return await run_in_threadpool(_created, store, job, response)


@router.post("/example", status_code=201)
def submit_example(response: Response, store: TheStore, user: CurrentUser) -> JobView:
    """A job on a small generated data set."""
    return _created(store, submissions.submit_example(store, user), response)


@router.get("")
def list_jobs(
    store: TheStore,
    user: CurrentUser,
    paging: Paging,
    state: Annotated[list[JobState], Query(default_factory=list)],
    search: Annotated[Search, Query(description="Part of the name.")] = "",
    shared: Annotated[bool, Query(description="List those that others share with you instead.")] = False,
) -> Listing[JobView]:
    """Your jobs, newest first."""
    page = control.list_jobs(store, user, paging.offset, paging.limit, state, search, shared)
    return listing(page, job_viewer(store, page.items))


@router.get("/{job_id}")
def get_job(job_id: str, store: TheStore, user: OwnerOfViewed) -> JobView:
    return job_view(store, control.get_job(store, user, job_id))


@router.patch("/{job_id}")
def change_job(job_id: str, change: JobChange, store: TheStore, user: CurrentUser) -> JobView:
    """Rename it. Result files that are written already keep the name that it had."""
    job = control.get_job(store, user, job_id)
    return job_view(store, control.rename_job(store, user, job.id, change.name) if change.name else job)


@router.get("/{job_id}/log")
def get_job_log(job_id: str, store: TheStore, user: OwnerOfViewed, paging: Paging) -> Listing[LogLineView]:
    return listing(control.job_log(store, user, job_id, paging.offset, paging.limit), LogLineView.of)


@router.post("/{job_id}/cancel")
def cancel_job(job_id: str, store: TheStore, user: CurrentUser) -> JobView:
    return job_view(store, control.cancel_job(store, user, job_id))


@router.post("/{job_id}/retry")
def retry_job(job_id: str, store: TheStore, user: CurrentUser) -> JobView:
    """A failed job goes on from its finished stages. A canceled one starts again."""
    return job_view(store, control.retry_job(store, user, job_id))


@router.post("/{job_id}/rerun", status_code=201)
def rerun_job(
    job_id: str,
    response: Response,
    store: TheStore,
    user: CurrentUser,
    changes: Changes | None = None,
    key: IdempotencyKey = None,
) -> JobView:
    """A new job from this one's files, with other settings. `"genome": null` leaves the genome out."""
    return _created(store, submissions.submit_again(store, user, job_id, changes or Changes(), key), response)


@router.delete("/{job_id}", status_code=204)
def delete_job(job_id: str, store: TheStore, user: CurrentUser) -> None:
    """Stops the job if it is running, and removes its results and the uploads that only it used."""
    control.delete_job(store, user, job_id)
