"""Stored genomes. Each is a job of its own kind, whose only stage is the index."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from spata.store import audit
from spata.store.core import Page, Store, page
from spata.store.files.uploads import drop_unused, hold
from spata.store.jobs.shares import own, visible, visible_to
from spata.store.models import ACTIVE, Job, JobInput, User
from spata.store.queue import stages
from spata.store.recipes import Input, Recipe
from spata.store.refusals import Conflict, Forbidden


def visible_genome(db: Session, user: User, genome_id: str) -> Job:
    return visible(db, user, "genome", genome_id)


def get_genome(store: Store, user: User, genome_id: str) -> Job:
    with store.read() as db:
        return visible_genome(db, user, genome_id)


def list_genomes(store: Store, user: User, offset: int, limit: int) -> Page[Job]:
    query = select(Job).where(Job.kind == "genome", visible_to(user))
    with store.read() as db:
        return page(db, query.order_by(Job.name, Job.id), offset, limit)


def change_genome(
    store: Store, user: User, genome_id: str, name: str | None = None, shared: bool | None = None
) -> Job:
    with store.write() as db:
        genome = _controlled(db, user, genome_id)
        if shared and not user.admin:
            raise Forbidden("Only an administrator can publish a genome.")
        genome.name = name or genome.name
        genome.shared = genome.shared if shared is None else shared
        if name:
            audit.record(db, "genome.rename", genome.id)
        if shared is not None:
            audit.record(db, "genome.share" if shared else "genome.unshare", genome.id, "everybody")
        return genome


def attach_annotation(store: Store, user: User, genome_id: str, annotation: Input | None) -> Job:
    """In place of any earlier one. Jobs that have ended keep their results."""
    with store.write() as db:
        genome = own(db, user, "genome", genome_id)
        recipe = Recipe.model_validate(genome.recipe)
        before = {file.id for file in recipe.inputs()}
        if recipe.annotation:
            _require_unused(db, genome, "Change its annotation")
        recipe.annotation = annotation
        genome.recipe = recipe.model_dump()
        db.execute(delete(JobInput).filter_by(job_id=genome.id))
        hold(db, user, genome, recipe.inputs())
        drop_unused(db, before)
        audit.record(db, "genome.annotate", genome.id)
        return genome


def retry_genome(store: Store, user: User, genome_id: str) -> Job:
    with store.write() as db:
        genome = _controlled(db, user, genome_id)
        stages.resume(db, genome)
        return genome


def delete_genome(store: Store, user: User, genome_id: str) -> None:
    with store.write() as db:
        genome = _controlled(db, user, genome_id)
        _require_unused(db, genome, "Delete it")
        stages.erase(db, genome)
        audit.record(db, "genome.delete", genome.id)


def _require_unused(db: Session, genome: Job, deed: str) -> None:
    if db.scalar(select(Job.id).where(Job.stored_genome_id == genome.id, Job.state.in_(ACTIVE)).limit(1)):
        raise Conflict(f"Unfinished jobs use {genome.name}. {deed} when they have ended.")


def _controlled(db: Session, user: User, genome_id: str) -> Job:
    genome = visible_genome(db, user, genome_id)
    if genome.owner_id != user.id and not (user.admin and genome.shared):
        who = "an administrator" if genome.shared else "its owner"
        raise Forbidden(f"{genome.name} is a shared genome, which only {who} can change.")
    return genome
