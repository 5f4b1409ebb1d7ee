"""Lab groups, which administrators keep."""

from dataclasses import dataclass
from datetime import datetime

from pydantic import Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from spata.store import audit, usage
from spata.store.accounts.users import check_folders
from spata.store.core import Store, Transaction, find_named, groups_of, named
from spata.store.models import Group, Membership, User
from spata.store.recipes import Request
from spata.store.refusals import Conflict, Invalid
from spata.store.text import ServerPath, UserName


class GroupChange(Request):
    """A list replaces the one before. Fields left out stay as they are."""

    members: list[UserName] = Field(default=[])
    import_folders: list[ServerPath] = Field(default=[])


class NewGroup(GroupChange):
    name: UserName


@dataclass(frozen=True)
class Roster:
    name: str
    members: list[str]
    import_folders: list[str]
    created_at: datetime


def add_group(store: Store, new: NewGroup) -> Roster:
    check_folders(store, new.import_folders)
    with store.write() as db:
        if find_named(db, Group, new.name):
            raise Conflict(f"There is a group {new.name!r} already. Choose another name.")
        group = Group(name=new.name, import_folders=new.import_folders, created_at=db.now)
        db.add(group)
        db.flush()
        _set_members(db, group, new.members)
        audit.record(
            db, "group.add", group.name, new.model_dump_json(exclude_defaults=True, exclude={"name"})
        )
        return _roster(db, group)


def get_group(store: Store, name: str) -> Roster:
    with store.read() as db:
        return _roster(db, named(db, Group, name))


def list_groups(store: Store, member: User | None = None) -> list[Roster]:
    with store.read() as db:
        groups = groups_of(db, member) if member else db.scalars(select(Group).order_by(Group.name)).all()
        return [_roster(db, group) for group in groups]


def change_group(store: Store, name: str, change: GroupChange) -> Roster:
    check_folders(store, change.import_folders)
    with store.write() as db:
        group = named(db, Group, name)
        if "import_folders" in change.model_fields_set:
            group.import_folders = change.import_folders
        if "members" in change.model_fields_set:
            _set_members(db, group, change.members)
        audit.record(db, "group.change", group.name, change.model_dump_json(exclude_unset=True))
        return _roster(db, group)


def delete_group(store: Store, name: str) -> None:
    """What was shared with it no longer is. Its members keep all that they own."""
    with store.write() as db:
        group = named(db, Group, name)
        _set_members(db, group, [])
        audit.record(db, "group.delete", group.name)
        db.delete(group)


def join(db: Transaction, user_id: str, group_id: str, from_provider: bool = False) -> None:
    usage.meter(db, user_id)  # storage until now is billed as before
    db.add(Membership(user_id=user_id, group_id=group_id, from_provider=from_provider, created_at=db.now))


def leave(db: Transaction, user_id: str, group_id: str) -> None:
    usage.meter(db, user_id)
    db.execute(delete(Membership).filter_by(user_id=user_id, group_id=group_id))


def _set_members(db: Transaction, group: Group, names: list[str]) -> None:
    wanted = set()
    for name in names:
        if (user := find_named(db, User, name)) is None:
            raise Invalid(f"There is no user {name!r}. Add them first, or correct the name.")
        wanted.add(user.id)
    present = set(db.scalars(select(Membership.user_id).filter_by(group_id=group.id)))
    for user_id in wanted - present:
        join(db, user_id, group.id)
    for user_id in present - wanted:
        leave(db, user_id, group.id)


def _roster(db: Session, group: Group) -> Roster:
    members = select(User.name).join(Membership).where(Membership.group_id == group.id).order_by(User.name)
    return Roster(group.name, list(db.scalars(members)), group.import_folders, group.created_at)
