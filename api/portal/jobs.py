"""The list of jobs, and a job's progress or result."""

from typing import Annotated

from fastapi import Depends, Request, Response

from api import jobs
from api.dependencies import TheStore
from api.portal.new_job import new_job_page as new_job_page
from api.portal.new_job import run_again_page as run_again_page
from api.portal.pages import EVERYTHING, NumberedPage, ShownJob, Visitor, page_router, render
from api.portal.result import SUGGESTED_LOCI as SUGGESTED_LOCI
from api.portal.result import result_context
from api.views import job_view
from spata.store.jobs import control
from spata.store.jobs.shares import owner_of
from spata.store.models import User
from spata.store.text import Search

router = page_router()


@router.get("/")
def jobs_page(
    request: Request, store: TheStore, user: Visitor, page: NumberedPage, q: Search = "", shared: bool = False
) -> Response:
    return render(
        request,
        "jobs.html",
        jobs=jobs.list_jobs(store, user, page, [], q.strip(), shared),
        q=q,
        shared=shared,
        shared_count=control.list_jobs(store, user, 0, 0, shared=True).total,
    )


def _owner(job: ShownJob, store: TheStore) -> User:
    return owner_of(store, job)


@router.get("/jobs/{job_id}")
def job_page(
    job_id: str, request: Request, store: TheStore, user: Annotated[User, Depends(_owner)]
) -> Response:
    """`user` is the job's owner, who need not be the visitor."""
    job = control.get_job(store, user, job_id)
    context = {"job": job_view(store, job), "log": jobs.get_job_log(job_id, store, user, EVERYTHING).items}
    if job.state != "complete":
        return render(request, "job.html", **context)
    return render(request, "result.html", **context, **result_context(control.results_folder(store, job)))
