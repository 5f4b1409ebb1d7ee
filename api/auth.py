"""Who is asking. Every route that needs a user gets it from here."""

from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.cookies import SESSION_COOKIE, session_of
from api.dependencies import TheStore
from spata.store.accounts.tokens import end_of_access, require_token
from spata.store.models import Token, User
from spata.store.refusals import Forbidden, Unauthenticated

_bearer = HTTPBearer(auto_error=False, description="A token from `spata users add` or `POST /tokens`.")
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


def client_address(request: Request) -> str:
    return request.client.host if request.client else "unknown"


def authenticate(request: Request, store: TheStore, credentials: Bearer) -> Token:
    """The token or the browser's session that the request bears."""
    if credentials:
        return require_token(store, credentials.credentials, client_address(request))
    if SESSION_COOKIE in request.cookies:
        return session_of(request, store)
    raise Unauthenticated("Send a token, as the header `Authorization: Bearer <token>`.")


Credential = Annotated[Token, Depends(authenticate)]


async def _user(credential: Credential) -> User:
    return credential.owner


CurrentUser = Annotated[User, Depends(_user)]


def _end_of_access(store: TheStore, credential: Credential) -> datetime | None:
    return end_of_access(store, credential)


EndOfAccess = Annotated[datetime | None, Depends(_end_of_access)]


async def require_administrator(user: CurrentUser) -> User:
    if not user.admin:
        raise Forbidden("Only an administrator can do this.")
    return user


Administrator = Annotated[User, Depends(require_administrator)]
