"""Who is asking. Every route that needs a user gets it from here."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.dependencies import TheStore
from spata.store.models import User
from spata.store.refusals import Forbidden, Unauthenticated
from spata.store.tokens import find_token, record_failure, require_few_failures

_bearer = HTTPBearer(auto_error=False, description="A token from `spata users add` or `POST /tokens`.")


def client_address(request: Request) -> str:
    return request.client.host if request.client else "unknown"


def _user(
    request: Request,
    store: TheStore,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> User:
    if credentials is None:
        raise Unauthenticated("Send a token, as the header `Authorization: Bearer <token>`.")
    # A good token always passes: it cannot be guessed, and a whole institute may share one address.
    if token := find_token(store, credentials.credentials):
        return token.owner
    source = f"token from {client_address(request)}"
    require_few_failures(store, source)
    record_failure(store, source)
    raise Unauthenticated("The token is unknown, expired or revoked. Ask an administrator for a new one.")


CurrentUser = Annotated[User, Depends(_user)]


async def _administrator(user: CurrentUser) -> User:
    if not user.admin:
        raise Forbidden("Only an administrator can do this.")
    return user


Administrator = Annotated[User, Depends(_administrator)]
