"""The handle through which everything reaches the database, the data folder and the broker."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from sqlalchemy import Select, delete, func, select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from spata.store.database import become_writer, is_disk_full, open_engine
from spata.store.folder import DataFolder
from spata.store.models import Group, Job, Membership, Token, Trash, Upload, User
from spata.store.refusals import DiskFull, NotFound
from spata.store.settings import Settings

if TYPE_CHECKING:
    from spata.store.broker import Broker

Item = TypeVar("Item")
Owned = TypeVar("Owned", Job, Token, Upload)
Named = TypeVar("Named", User, Group)

MIN_WRITER_PATIENCE_SECONDS = 10  # however short the leases: a busy machine can stall a healthy writer
MOST_PARAMETERS = 900  # in one statement: SQLite before 3.32 takes 999


def in_portions(items: Iterable[Item]) -> Iterator[list[Item]]:
    """Lists that are short enough for SQL's `IN`."""
    rest = iter(items)
    return iter(lambda: list(islice(rest, MOST_PARAMETERS)), [])


class Transaction(Session):
    """The one writer, for as long as it lasts."""

    now: datetime
    store: "Store"
    wakes_workers = False
    has_trash = False

    def discard(self, path: Path) -> None:
        """Remove `path` if this commits, even should the process die just after."""
        self.add(Trash(path=str(path.relative_to(self.store.folder.root))))
        self.has_trash = True


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.folder = DataFolder(settings.data_dir)
        self.folder.create()
        self.engine = open_engine(settings)
        self._writer = threading.Lock()  # threads wait here, rather than each holding a connection

    @cached_property
    def broker(self) -> "Broker":
        from spata.store.broker import Broker  # Celery is slow to import, and `spata users` has no use for it

        return Broker(self.settings)

    def read(self) -> Session:
        """For `with`. Objects stay readable afterwards."""
        return Session(self.engine, expire_on_commit=False)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Commits unless the block raises. Keep it short: every other writer waits."""
        patience = max(self.settings.lease_seconds, MIN_WRITER_PATIENCE_SECONDS)
        try:
            with self._writer, Transaction(self.engine, expire_on_commit=False) as db, db.begin():
                db.store, db.now = self, become_writer(db.connection(), patience)
                yield db
        except OperationalError as error:
            if is_disk_full(error):
                self.folder.ballast.unlink(missing_ok=True)
            raise
        if db.wakes_workers:
            self.broker.wake()
        if db.has_trash:
            self.empty_trash()

    def empty_trash(self) -> None:
        with self.read() as session:
            trash = session.scalars(select(Trash)).all()
        for some in in_portions(trash):
            for item in some:
                self.folder.discard(self.folder.root / item.path)
            with self.write() as db:
                db.execute(delete(Trash).where(Trash.id.in_([item.id for item in some])))

    def require_room(self, size: int = 0) -> None:
        if self.folder.free_bytes() - size < self.settings.min_free_bytes:
            raise DiskFull

    def close(self) -> None:
        self.engine.dispose()
        if "broker" in vars(self):
            self.broker.close()


def owned(db: Session, user: User, model: type[Owned], key: str) -> Owned:
    """The user's own job, token or upload. Anybody else's does not exist."""
    found = db.get(model, key) if key.isalnum() else None
    if found is None or found.owner_id != user.id:
        raise NotFound(f"You have no {model.__name__.lower()} {key!r}.")
    return found


def find_named(db: Session, model: type[Named], name: str) -> Named | None:
    """A user or a group, whatever the case of its letters."""
    if not name.isprintable():
        return None
    return db.scalar(select(model).where(func.lower(model.name) == name.lower()))


def named(db: Session, model: type[Named], name: str) -> Named:
    if found := find_named(db, model, name):
        return found
    raise NotFound(f"There is no {model.__name__.lower()} {name!r}.")


def groups_of(db: Session, user: User) -> list[Group]:
    """In the order that the user joined them."""
    groups = select(Group).join(Membership).where(Membership.user_id == user.id)
    return list(db.scalars(groups.order_by(Membership.created_at, Group.name)))


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    total: int
    offset: int
    limit: int


def page(db: Session, query: Select[Item], offset: int, limit: int) -> Page[Item]:
    total = db.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0
    return Page(list(db.scalars(query.offset(offset).limit(limit))), total, offset, limit)
