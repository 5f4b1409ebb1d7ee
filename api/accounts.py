"""A user's own account and tokens."""

from fastapi import APIRouter

from api.auth import CurrentUser
from api.dependencies import TheStore
from api.views import NewTokenView, TokenView, UserView, user_view
from spata.store.accounts import tokens
from spata.store.accounts.tokens import TokenRequest

router = APIRouter(tags=["account"])


@router.get("/me")
def get_account(store: TheStore, user: CurrentUser) -> UserView:
    return user_view(store, user)


@router.get("/tokens")
def list_tokens(store: TheStore, user: CurrentUser) -> list[TokenView]:
    return [TokenView.of(token) for token in tokens.list_tokens(store, user)]


@router.post("/tokens", status_code=201)
def add_token(store: TheStore, user: CurrentUser, wanted: TokenRequest | None = None) -> NewTokenView:
    """Without `days` it lasts until it is revoked."""
    wanted = wanted or TokenRequest()
    token, secret = tokens.issue_token(store, user, wanted.name, lifetime=wanted.lifetime)
    return NewTokenView.of(token, token=secret)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: str, store: TheStore, user: CurrentUser) -> None:
    tokens.revoke_token(store, user, token_id)
