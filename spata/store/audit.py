"""The log of who did what. An entry commits with the deed, and names no job or file but by its id."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from sqlalchemy import func, select

from spata.store.core import Page, Store, Transaction, page
from spata.store.models import AuditEntry
from spata.store.text import storable


@dataclass
class Actor:
    """A name in brackets is no user's."""

    name: str
    address: str | None = None


_actor: ContextVar[Actor | None] = ContextVar("actor", default=None)


@contextmanager
def acting_as(actor: Actor) -> Iterator[None]:
    """Whatever the block does, also in threads that share its context, is put down to `actor`."""
    token = _actor.set(actor)
    try:
        yield
    finally:
        _actor.reset(token)


def identify(name: str) -> None:
    """Name the actor of a request, once they have proved who they are."""
    if actor := _actor.get():
        actor.name = name


def record(db: Transaction, action: str, subject: str, detail: str = "") -> None:
    actor = _actor.get() or _at_the_command_line()
    entry = AuditEntry(at=db.now, actor=actor.name, action=action, subject=subject, detail=storable(detail))
    entry.address = actor.address and storable(actor.address)
    db.add(entry)


def list_entries(
    store: Store, offset: int, limit: int, actor: str = "", subject: str = ""
) -> Page[AuditEntry]:
    """Newest first."""
    query = select(AuditEntry).order_by(AuditEntry.id.desc())
    for column, wanted in (AuditEntry.actor, actor), (AuditEntry.subject, subject):
        if wanted:
            query = query.where(func.lower(column) == wanted.lower())
    with store.read() as db:
        return page(db, query, offset, limit)


def _at_the_command_line() -> Actor:
    try:
        login = os.environ.get("SUDO_USER") or pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:  # a container may run under a number that has no name
        login = str(os.geteuid())
    return Actor(f"(command line: {login})")
