"""For administrators: how anybody's jobs went, what each user has used, and who did what."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from api.auth import require_administrator
from api.dependencies import Paging, TheStore
from api.views import Listing, LogLineView, View, listing
from spata.store import audit, usage
from spata.store.jobs import oversight
from spata.store.jobs.oversight import Standing
from spata.store.models import JobState
from spata.store.text import Search

router = APIRouter(prefix="/admin", tags=["administration"], dependencies=[Depends(require_administrator)])


class AuditView(View):
    at: datetime
    actor: str
    """A user's name, or in brackets what else acted."""
    address: str | None
    action: str
    subject: str
    """The name of a user or group, or the id of a job or genome."""
    detail: str


@router.get("/jobs")
def list_all_jobs(
    store: TheStore,
    paging: Paging,
    state: Annotated[list[JobState], Query(default_factory=list)],
    user: Search = "",
) -> Listing[Standing]:
    """Everybody's jobs and genomes, newest first, without their names, inputs or results."""
    return listing(oversight.list_standings(store, paging.offset, paging.limit, state, user), lambda job: job)


@router.get("/jobs/{job_id}")
def get_any_job(job_id: str, store: TheStore) -> Standing:
    return oversight.standing_and_log(store, job_id)[0]


@router.get("/jobs/{job_id}/log")
def get_any_job_log(job_id: str, store: TheStore) -> list[LogLineView]:
    return list(map(LogLineView.of, oversight.standing_and_log(store, job_id)[1]))


@router.get("/usage", response_model=list[usage.UsageRow], responses={200: {"content": {"text/csv": {}}}})
def get_usage(
    request: Request,
    store: TheStore,
    by: usage.Grouping = "user",
    month: Annotated[usage.Month | None, Query(description="Such as 2026-03. Without it, all.")] = None,
    form: Annotated[
        Literal["json", "csv"] | None, Query(alias="format", description="Or send `Accept: text/csv`.")
    ] = None,
) -> list[usage.UsageRow] | Response:
    """CPU hours, jobs and storage by month, in UTC. Deleting a job, a user or a group changes none of it."""
    rows = usage.report(store, by, month)
    if form == "csv" or (form is None and request.headers.get("accept", "").startswith("text/csv")):
        headers = {"Content-Disposition": f'attachment; filename="spata-usage-{month or "all"}-by-{by}.csv"'}
        return Response(usage.as_csv(rows), headers=headers, media_type="text/csv")
    return rows


@router.get("/audit")
def list_audit_entries(
    store: TheStore, paging: Paging, actor: Search = "", subject: Search = ""
) -> Listing[AuditView]:
    """Who did what, newest first."""
    return listing(audit.list_entries(store, paging.offset, paging.limit, actor, subject), AuditView.of)
