"""Genomes that are indexed once and used by many jobs."""

from functools import partial

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from api.auth import CurrentUser
from api.dependencies import PREFIX, Paging, TheStore
from api.forms import received
from api.openapi import json_or_form
from api.views import GenomeView, Listing, genome_view, listing
from spata.store import recipes
from spata.store.jobs import genomes
from spata.store.jobs.submissions import annotate_genome, submit_genome
from spata.store.text import Name

router = APIRouter(prefix="/genomes", tags=["genomes"])


class GenomeChange(recipes.Request):
    name: Name | None = None
    shared: bool | None = None
    annotation: recipes.File | None = None


@router.post("", status_code=201, openapi_extra=json_or_form(recipes.GenomeRequest))
async def add_genome(request: Request, response: Response, store: TheStore, user: CurrentUser) -> GenomeView:
    """Indexing starts at once."""
    async with received(request, store, user, recipes.GenomeRequest) as wanted:
        genome = await run_in_threadpool(submit_genome, store, user, wanted)
    response.headers["Location"] = f"{PREFIX}/genomes/{genome.id}"
    return genome_view(user, genome)


@router.get("")
def list_genomes(store: TheStore, user: CurrentUser, paging: Paging) -> Listing[GenomeView]:
    """Your own and the shared ones, by name."""
    return listing(genomes.list_genomes(store, user, paging.offset, paging.limit), partial(genome_view, user))


@router.get("/{genome_id}")
def get_genome(genome_id: str, store: TheStore, user: CurrentUser) -> GenomeView:
    return genome_view(user, genomes.get_genome(store, user, genome_id))


@router.patch("/{genome_id}")
def change_genome(genome_id: str, change: GenomeChange, store: TheStore, user: CurrentUser) -> GenomeView:
    """Rename it, or give it another annotation or `null`. An administrator can also publish it."""
    if "annotation" in change.model_fields_set:
        annotate_genome(store, user, genome_id, change.annotation)
    return genome_view(user, genomes.change_genome(store, user, genome_id, change.name, change.shared))


@router.post("/{genome_id}/retry")
def retry_genome(genome_id: str, store: TheStore, user: CurrentUser) -> GenomeView:
    """Index again a genome that failed, for instance on a full disk."""
    return genome_view(user, genomes.retry_genome(store, user, genome_id))


@router.delete("/{genome_id}", status_code=204)
def delete_genome(genome_id: str, store: TheStore, user: CurrentUser) -> None:
    genomes.delete_genome(store, user, genome_id)
