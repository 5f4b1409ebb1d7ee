"""Stored genomes. Each is a job of its own kind, whose only stage is the index."""

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from spata.store.core import Page, Store, page
from spata.store.models import ACTIVE, Job, User
from spata.store.queue import stages
from spata.store.refusals import Conflict, Forbidden, NotFound


def visible_genome(db: Session, user: User, genome_id: str) -> Job:
    genome = db.get(Job, genome_id) if genome_id.isalnum() else None
    if genome is None or genome.kind != "genome" or not (genome.shared or genome.owner_id == user.id):
        raise NotFound(f"You have no genome {genome_id!r}. It may have been deleted or withdrawn.")
    return genome


def get_genome(store: Store, user: User, genome_id: str) -> Job:
    with store.read() as db:
        return visible_genome(db, user, genome_id)


def list_genomes(store: Store, user: User, offset: int, limit: int) -> Page[Job]:
    query = select(Job).where(Job.kind == "genome", or_(Job.shared, Job.owner_id == user.id))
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
        return genome


def retry_genome(store: Store, user: User, genome_id: str) -> Job:
    with store.write() as db:
        genome = _controlled(db, user, genome_id)
        stages.resume(db, genome)
        return genome


def delete_genome(store: Store, user: User, genome_id: str) -> None:
    with store.write() as db:
        genome = _controlled(db, user, genome_id)
        if db.scalar(select(Job.id).where(Job.stored_genome_id == genome.id, Job.state.in_(ACTIVE)).limit(1)):
            raise Conflict(f"Unfinished jobs use {genome.name}. Delete it when they have ended.")
        stages.erase(db, genome)


def _controlled(db: Session, user: User, genome_id: str) -> Job:
    genome = visible_genome(db, user, genome_id)
    if genome.owner_id != user.id and not user.admin:
        raise Forbidden(f"{genome.name} is a shared genome, which only an administrator can change.")
    return genome
