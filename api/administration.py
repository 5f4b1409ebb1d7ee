"""Users, their tokens and limits, and the state of the server. No route here shows a user's data."""

from typing import Annotated

from fastapi import APIRouter, Depends

from api import accounts
from api.auth import Administrator, EndOfAccess
from api.dependencies import TheStore
from api.views import NewTokenView, NewUserView, TokenView, UserView, user_view
from spata.store.accounts import users
from spata.store.accounts.tokens import TokenRequest
from spata.store.jobs import control
from spata.store.models import User
from spata.store.queue.overview import Overview, overview
from spata.store.recipes import Request
from spata.store.text import Name

router = APIRouter(prefix="/admin", tags=["administration"])


def _subject(name: str, store: TheStore, _: Administrator) -> User:
    return users.find_user(store, name)


Subject = Annotated[User, Depends(_subject)]


class Cancellation(Request):
    job_id: Name


@router.get("/overview")
def get_overview(store: TheStore, _: Administrator) -> Overview:
    """The queue, the workers and the disk."""
    return overview(store)


@router.post("/cancellations", status_code=204)
def cancel_any_job(wanted: Cancellation, store: TheStore, administrator: Administrator) -> None:
    """Cancel anybody's job. Its log says who did."""
    control.cancel_any_job(store, administrator, wanted.job_id)


@router.get("/users")
def list_users(store: TheStore, _: Administrator) -> list[UserView]:
    return [user_view(store, user) for user in users.list_users(store)]


@router.post("/users", status_code=201)
def add_user(
    wanted: users.NewUser, store: TheStore, _: Administrator, until: EndOfAccess = None
) -> NewUserView:
    user, secret = users.add_user(store, wanted, until)
    return NewUserView.of(user_view(store, user), token=secret)


@router.get("/users/{name}")
def get_user(user: Subject, store: TheStore) -> UserView:
    return user_view(store, user)


@router.patch("/users/{name}")
def change_user(user: Subject, rights: users.Rights, store: TheStore) -> UserView:
    """A disabled user's tokens stop working and their jobs wait."""
    return user_view(store, users.change_user(store, user.name, rights))


@router.delete("/users/{name}", status_code=204)
def delete_user(user: Subject, store: TheStore) -> None:
    """With all their jobs, genomes and uploads. The user must have been disabled first."""
    users.delete_user(store, user.name)


@router.get("/users/{name}/tokens")
def list_user_tokens(user: Subject, store: TheStore) -> list[TokenView]:
    return accounts.list_tokens(store, user)


@router.post("/users/{name}/tokens", status_code=201)
def add_user_token(
    user: Subject, store: TheStore, wanted: TokenRequest | None = None, until: EndOfAccess = None
) -> NewTokenView:
    """It opens all the user's data. The audit log and the user's list of tokens show it."""
    return accounts.add_token(store, user, wanted, until)


@router.delete("/users/{name}/tokens/{token_id}", status_code=204)
def revoke_user_token(user: Subject, token_id: str, store: TheStore) -> None:
    accounts.revoke_token(token_id, store, user)
