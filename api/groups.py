"""Lab groups."""

from fastapi import APIRouter

from api.auth import Administrator, CurrentUser
from api.dependencies import TheStore
from spata.store.accounts import groups
from spata.store.accounts.groups import Roster

router = APIRouter(tags=["groups"])


@router.get("/groups")
def list_own_groups(store: TheStore, user: CurrentUser) -> list[Roster]:
    """Those that you are in. Your use of the server is booked to the first."""
    return groups.list_groups(store, user)


@router.get("/admin/groups")
def list_groups(store: TheStore, _: Administrator) -> list[Roster]:
    return groups.list_groups(store)


@router.post("/admin/groups", status_code=201)
def add_group(wanted: groups.NewGroup, store: TheStore, _: Administrator) -> Roster:
    return groups.add_group(store, wanted)


@router.get("/admin/groups/{name}")
def get_group(name: str, store: TheStore, _: Administrator) -> Roster:
    return groups.get_group(store, name)


@router.patch("/admin/groups/{name}")
def change_group(name: str, change: groups.GroupChange, store: TheStore, _: Administrator) -> Roster:
    return groups.change_group(store, name, change)


@router.delete("/admin/groups/{name}", status_code=204)
def delete_group(name: str, store: TheStore, _: Administrator) -> None:
    """What was shared with it no longer is. Its members keep all that they own."""
    groups.delete_group(store, name)
