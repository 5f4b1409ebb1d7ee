"""The administrator's pages of everybody's jobs, of usage, and of the audit log."""

from typing import Literal

from fastapi import Request, Response

from api import oversight
from api.dependencies import TheStore
from api.portal.administration import Administrator
from api.portal.pages import NumberedPage, page_router, redirect, render
from spata.store import usage
from spata.store.jobs.oversight import standing_and_log
from spata.store.models import JobState
from spata.store.text import Search

router = page_router()


@router.get("/admin/jobs")
def all_jobs_page(
    request: Request,
    store: TheStore,
    _: Administrator,
    page: NumberedPage,
    state: JobState | Literal[""] = "",
    owner: Search = "",
    job: Search = "",
) -> Response:
    if job.strip():
        return redirect(f"/admin/jobs/{oversight.get_any_job(job.strip(), store).id}")
    jobs = oversight.list_all_jobs(store, page, [state] if state else [], owner.strip())
    return render(request, "admin_jobs.html", jobs=jobs, state=state, owner=owner)


@router.get("/admin/jobs/{job_id}")
def any_job_page(job_id: str, request: Request, store: TheStore, _: Administrator) -> Response:
    job, log = standing_and_log(store, job_id)
    return render(request, "admin_job.html", job=job, log=log)


@router.get("/admin/usage")
def usage_page(
    request: Request, store: TheStore, _: Administrator, month: usage.Month | None = None
) -> Response:
    months = list(dict.fromkeys(row.month for row in usage.report(store, "group")))
    month = month or next(iter(months), None)
    by_group, by_user = usage.report(store, "group", month), usage.report(store, "user", month)
    return render(request, "admin_usage.html", months=months, month=month, by_group=by_group, by_user=by_user)


@router.get("/admin/audit")
def audit_page(
    request: Request,
    store: TheStore,
    _: Administrator,
    page: NumberedPage,
    actor: Search = "",
    subject: Search = "",
) -> Response:
    entries = oversight.list_audit_entries(store, page, actor.strip(), subject.strip())
    return render(request, "admin_audit.html", entries=entries, actor=actor, subject=subject)
