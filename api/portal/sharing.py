"""The pages on which an owner shares a job, or a genome and its annotation."""

from fastapi import Request, Response

from api import genomes, groups, shares
from api.dependencies import TheStore
from api.portal.pages import Visitor, page_router, render
from spata.store.core import Store
from spata.store.jobs.control import get_job
from spata.store.models import User

router = page_router()


def _company(store: Store, user: User) -> dict[str, list[str]]:
    """Whom to suggest. Other users' names are not listed to a user."""
    own = groups.list_own_groups(store, user)
    members = {name for group in own for name in group.members}
    return {"groups": [group.name for group in own], "colleagues": sorted(members - {user.name})}


@router.get("/jobs/{job_id}/sharing")
def job_sharing_page(job_id: str, request: Request, store: TheStore, user: Visitor) -> Response:
    job, given = get_job(store, user, job_id), shares.list_job_shares(job_id, store, user)
    return render(request, "job_sharing.html", job=job, shares=given, **_company(store, user))


@router.get("/genomes/{genome_id}")
def genome_page(genome_id: str, request: Request, store: TheStore, user: Visitor) -> Response:
    genome = genomes.get_genome(genome_id, store, user)
    given = shares.list_genome_shares(genome_id, store, user)
    return render(request, "genome.html", genome=genome, shares=given, **_company(store, user))
