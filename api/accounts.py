"""A user's own account and tokens."""

from fastapi import APIRouter

from api.auth import CurrentUser, EndOfAccess
from api.dependencies import TheStore
from api.views import NewTokenView, TokenView, UserView, user_view
from spata.store.accounts import tokens, users
from spata.store.accounts.tokens import TokenRequest

router = APIRouter(tags=["account"])


@router.get("/me")
def get_account(store: TheStore, user: CurrentUser) -> UserView:
    return user_view(store, user)


@router.patch("/me")
def change_account(contact: users.Contact, store: TheStore, user: CurrentUser) -> UserView:
    """Where the server sends news of your jobs, and whether it does."""
    return user_view(store, users.change_user(store, user.name, contact))


@router.get("/tokens")
def list_tokens(store: TheStore, user: CurrentUser) -> list[TokenView]:
    return [TokenView.of(token) for token in tokens.list_tokens(store, user)]


@router.post("/tokens", status_code=201)
def add_token(
    store: TheStore, user: CurrentUser, wanted: TokenRequest | None = None, until: EndOfAccess = None
) -> NewTokenView:
    """Without `days` it lasts until it is revoked, but no longer than the token that asks for it."""
    wanted = wanted or TokenRequest()
    token, secret = tokens.issue_token(store, user, wanted.name, lifetime=wanted.lifetime, until=until)
    return NewTokenView.of(token, token=secret)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: str, store: TheStore, user: CurrentUser) -> None:
    tokens.revoke_token(store, user, token_id)
