"""The list of jobs, the form for a new one, and a job's progress or result."""

import json
from dataclasses import asdict

from fastapi import Request, Response

from api import genomes, jobs, results
from api.dependencies import TheStore
from api.portal.pages import EVERYTHING, NumberedPage, Visitor, page_router, render
from api.views import JobView
from spata.inputs import OPTION_RANGES, Options
from spata.store.core import Store
from spata.store.jobs import loci
from spata.store.jobs.control import get_job, results_folder
from spata.store.models import User
from spata.store.text import Search

SUGGESTED_LOCI = 5  # a way into the graphs, without crowding the summary

router = page_router()


@router.get("/")
def jobs_page(
    request: Request, store: TheStore, user: Visitor, page: NumberedPage, q: Search = ""
) -> Response:
    return render(request, "jobs.html", jobs=jobs.list_jobs(store, user, page, [], q.strip()), q=q)


@router.get("/new")
def new_job_page(request: Request, store: TheStore, user: Visitor) -> Response:
    return _form(request, store, user, None)


@router.get("/jobs/{job_id}/again")
def run_again_page(job_id: str, request: Request, store: TheStore, user: Visitor) -> Response:
    """The same form, filled from a job, so that one file can be replaced without sending the rest again."""
    return _form(request, store, user, jobs.get_job(job_id, store, user))


def _form(request: Request, store: Store, user: User, earlier: JobView | None) -> Response:
    stored = genomes.list_genomes(store, user, EVERYTHING).items
    return render(
        request,
        "new_job.html",
        earlier=earlier and earlier.model_dump(mode="json"),
        genomes=[genome for genome in stored if genome.state != "failed"],
        defaults=asdict(Options()),
        ranges=OPTION_RANGES,
    )


@router.get("/jobs/{job_id}")
def job_page(job_id: str, request: Request, store: TheStore, user: Visitor) -> Response:
    job = jobs.get_job(job_id, store, user)
    log = jobs.get_job_log(job_id, store, user, EVERYTHING).items
    if job.state != "complete":
        return render(request, "job.html", job=job, log=log)
    folder = results_folder(store, get_job(store, user, job_id))
    richest = loci.list_loci(folder, 0, SUGGESTED_LOCI, sort="isoforms", descending=True)
    return render(
        request,
        "result.html",
        job=job,
        log=log,
        summary=json.loads((folder / "summary.json").read_bytes()),
        sizes={file.name: file.size for file in results.list_files(folder)},
        richest=richest.items,
    )
