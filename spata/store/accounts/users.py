"""Users, and what an administrator allows each of them."""

import os
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from sqlalchemy import delete, select

from spata.store import audit, usage
from spata.store.accounts.tokens import add_token
from spata.store.core import Store, find_named, named
from spata.store.files.uploads import drop_unused
from spata.store.models import ACTIVE, Job, Token, Upload, User
from spata.store.queue import stages
from spata.store.recipes import Request
from spata.store.refusals import Conflict, Invalid
from spata.store.text import Email, ServerPath, UserName

FIRST_ADMINISTRATOR = "admin"
_EMPTY_IS_NONE = BeforeValidator(
    lambda text: None if text == "" else text, json_schema_input_type=Email | Literal[""] | None
)


class Contact(Request):
    """In a change, fields left out stay as they are."""

    email: Annotated[Email | None, _EMPTY_IS_NONE] = None
    wants_mail: bool = True


class Rights(Contact):
    """A limit of null means the server's default. In a change, fields left out stay as they are."""

    admin: bool = False
    disabled: bool = False
    storage_quota_bytes: Annotated[int, Field(ge=0, le=2**53)] | None = None
    max_running_jobs: Annotated[int, Field(ge=0, le=10**6)] | None = None
    import_folders: list[ServerPath] = Field(default=[])


class NewUser(Rights):
    name: UserName


def add_user(store: Store, new: NewUser, until: datetime | None = None) -> tuple[User, str]:
    """The user, and their first token, which lasts `until` then."""
    check_folders(store, new.import_folders)
    with store.write() as db:
        if find_named(db, User, new.name):
            raise Conflict(f"There is a user {new.name!r} already. Choose another name.")
        user = User(**new.model_dump(), created_at=db.now)
        db.add(user)
        db.flush()
        audit.record(db, "user.add", user.name, new.model_dump_json(exclude_defaults=True, exclude={"name"}))
        return user, add_token(db, user, "first token", until=until)[1]


def ensure_administrator(store: Store) -> User | None:
    """On first start, make an administrator, write their token to the data folder, and return them."""
    with store.write() as db:
        if db.scalar(select(User).where(User.admin)) or find_named(db, User, FIRST_ADMINISTRATOR):
            return None
        user = User(name=FIRST_ADMINISTRATOR, admin=True, created_at=db.now)
        db.add(user)
        db.flush()
        _, secret = add_token(db, user, store.folder.admin_token.name)
        store.folder.admin_token.unlink(missing_ok=True)
        store.folder.admin_token.touch(0o600)
        store.folder.admin_token.write_text(f"{secret}\n")
        return user


def find_user(store: Store, name: str) -> User:
    with store.read() as db:
        return named(db, User, name)


def list_users(store: Store) -> list[User]:
    with store.read() as db:
        return list(db.scalars(select(User).order_by(User.name)))


def change_user(store: Store, name: str, rights: Contact) -> User:
    if isinstance(rights, Rights):
        check_folders(store, rights.import_folders)
    with store.write() as db:
        user = named(db, User, name)
        was_administrator = user.admin and not user.disabled
        for field, value in rights.model_dump(exclude_unset=True).items():
            setattr(user, field, value)
        if was_administrator and not db.scalar(select(User).where(User.admin, ~User.disabled)):
            raise Conflict(f"{user.name} is the only administrator. Appoint another first.")
        audit.record(db, "user.change", user.name, rights.model_dump_json(exclude_unset=True))
        return user


def delete_user(store: Store, name: str) -> None:
    with store.write() as db:
        user = named(db, User, name)
        if not user.disabled:
            raise Conflict(f"Deleting {user.name} removes all their data for good. Disable them first.")
        genomes = select(Job.id).where(Job.owner_id == user.id, Job.kind == "genome")
        others = select(Job).where(Job.owner_id != user.id, Job.state.in_(ACTIVE))
        if db.scalar(others.where(Job.stored_genome_id.in_(genomes)).limit(1)):
            raise Conflict(
                f"Unfinished jobs use a genome that {user.name} shared. Wait until they have ended."
            )
        for job in db.scalars(select(Job).where(Job.owner_id == user.id)).all():
            stages.erase(db, job)
        drop_unused(db, db.scalars(select(Upload.id).where(Upload.owner_id == user.id)).all())
        usage.meter(db, user.id)
        audit.record(db, "user.delete", user.name)
        db.flush()
        db.execute(delete(Token).where(Token.owner_id == user.id))
        db.execute(delete(User).where(User.id == user.id))


def check_folders(store: Store, folders: list[str]) -> None:
    for folder in folders:
        if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            raise Invalid(f"{folder} is not a folder on the server. Create or mount it first.")
        if Path(folder).resolve().is_relative_to(store.folder.root):
            raise Invalid(f"{folder} is in the data folder, which holds everybody's files. Choose another.")
