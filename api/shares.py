"""Sharing jobs and genomes, and handing a job over."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Depends, Request

from api.access import link_to
from api.auth import CurrentUser
from api.dependencies import TheStore
from api.views import JobView, View, job_view
from spata.store import recipes
from spata.store.jobs import control, handover, shares
from spata.store.jobs.shares import ShareRequest
from spata.store.models import Job, Share
from spata.store.text import UserName

router = APIRouter(tags=["sharing"])


class ShareView(View):
    id: str
    user: str | None
    group: str | None
    link: bool
    created_at: datetime
    expires_at: datetime | None

    @classmethod
    def showing(cls, share: Share, **more: object) -> Self:
        user, group = (one and one.name for one in (share.user, share.group))
        return cls.of(share, user=user, group=group, link=bool(share.digest), **more)


class NewShareView(ShareView):
    url: str | None
    """Of a link, shown only this once. It opens the job in a browser."""
    token: str | None
    """The same link's secret, which the API takes as a token for reading this job."""


class Handover(recipes.Request):
    user: UserName


def _own(job_id: str, store: TheStore, user: CurrentUser) -> Job:
    return control.get_job(store, user, job_id)


@router.post("/jobs/{job_id}/shares", status_code=201)
def share_job(
    job_id: str, wanted: ShareRequest, request: Request, store: TheStore, user: CurrentUser
) -> NewShareView:
    """Lets them see the job and download its results. They can change nothing, nor use its inputs."""
    share, secret = shares.add_share(store, user, "assembly", job_id, wanted)
    site = store.settings.public_url or f"{request.url.scheme}://{request.url.netloc}"
    return NewShareView.showing(share, token=secret, url=secret and site + link_to(job_id, secret))


@router.get("/jobs/{job_id}/shares")
def list_job_shares(job_id: str, store: TheStore, user: CurrentUser) -> list[ShareView]:
    return list(map(ShareView.showing, shares.list_shares(store, user, "assembly", job_id)))


@router.delete("/jobs/{job_id}/shares/{share_id}", status_code=204)
def unshare_job(job_id: str, share_id: str, store: TheStore, user: CurrentUser) -> None:
    shares.revoke_share(store, user, "assembly", job_id, share_id)


@router.post("/jobs/{job_id}/handover")
def hand_job_over(
    job: Annotated[Job, Depends(_own)], wanted: Handover, store: TheStore, user: CurrentUser
) -> JobView:
    """Give a complete job, with its inputs, to somebody in one of your groups. You can still read it."""
    return job_view(store, handover.hand_over(store, user, job.id, wanted.user))


@router.post("/genomes/{genome_id}/shares", status_code=201)
def share_genome(genome_id: str, wanted: ShareRequest, store: TheStore, user: CurrentUser) -> ShareView:
    """Lets a user or a group run jobs on it."""
    return ShareView.showing(shares.add_share(store, user, "genome", genome_id, wanted)[0])


@router.get("/genomes/{genome_id}/shares")
def list_genome_shares(genome_id: str, store: TheStore, user: CurrentUser) -> list[ShareView]:
    return list(map(ShareView.showing, shares.list_shares(store, user, "genome", genome_id)))


@router.delete("/genomes/{genome_id}/shares/{share_id}", status_code=204)
def unshare_genome(genome_id: str, share_id: str, store: TheStore, user: CurrentUser) -> None:
    shares.revoke_share(store, user, "genome", genome_id, share_id)
