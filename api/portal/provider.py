"""Signing in through the institution's OpenID Connect provider: the code flow, with PKCE and a nonce."""

import hmac
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from api.cookies import SESSION_COOKIE, csrf_token, drop_cookie, session_of, set_cookie
from api.dependencies import TheStore
from api.portal.pages import Session, page_router, redirect
from api.portal.sign_in import local_path, refused
from spata.store.accounts.provider import Person, with_provider
from spata.store.accounts.tokens import require_lasting
from spata.store.core import Store
from spata.store.models import User
from spata.store.refusals import Forbidden, NotFound, Refusal
from spata.store.settings import Settings

START, CALLBACK = "/sign-in/oidc", "/sign-in/oidc/callback"
FLOW_COOKIE = "spata_oidc"
"""Ties the provider's answer to the browser that asked."""
CONNECT_COOKIE = "spata_connect"
"""Says that the signed-in user has asked to connect their account."""
TIMEOUT_SECONDS = 10

router = page_router()
log = logging.getLogger(__name__)


class ProviderFailed(Refusal):
    status = 502


@cache
def _client(settings: Settings) -> Any:
    if not settings.oidc_issuer:
        raise NotFound("This server has no institutional sign-in. Use your name and password.")
    from authlib.integrations.starlette_client import (
        OAuth,  # slow to import, and most servers have no use for it
    )

    return OAuth().register(
        "provider",
        client_id=settings.oidc_client_id,
        client_secret=settings.oidc_client_secret,
        server_metadata_url=f"{settings.oidc_issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.oidc_scopes,
            "code_challenge_method": "S256",
            "timeout": TIMEOUT_SECONDS,
        },
    )


@contextmanager
def _asking(settings: Settings) -> Iterator[Any]:
    client = _client(settings)
    try:
        yield client
    except Exception as error:  # Authlib lets those of its HTTP, JSON and JWT libraries through
        log.warning("The sign-in provider failed: %r", error)
        raise ProviderFailed(
            f"Signing in through {settings.oidc_name} did not work. Try again, or tell an administrator."
        ) from None


@router.post("/account/connect", status_code=204)
def ask_to_connect(request: Request, response: Response, store: TheStore, session: Session) -> None:
    """The sign-in that follows will open this account from then on."""
    require_lasting(store, session, "connect the account")
    set_cookie(request, response, CONNECT_COOKIE, _proof_of_asking(request))


def _proof_of_asking(request: Request) -> str:
    return csrf_token(f"connect {request.cookies.get(SESSION_COOKIE)}")


@router.get(START)
async def go_to_provider(
    request: Request, store: TheStore, wanted: Annotated[str, Query(alias="next")] = "/"
) -> Response:
    try:
        with _asking(store.settings) as client:
            flow = await client.create_authorization_url(f"{store.settings.public_url}{CALLBACK}")
    except Refusal as refusal:
        return refused(request, refusal)
    response = redirect(flow.pop("url"))
    flow |= {"next": wanted, "connect": request.cookies.get(CONNECT_COOKIE, "")}
    set_cookie(request, response, FLOW_COOKIE, urlencode(flow))
    drop_cookie(request, response, CONNECT_COOKIE)
    return response


@router.get(CALLBACK)
async def return_from_provider(
    request: Request, store: TheStore, code: str = "", state: str = ""
) -> Response:
    flow = dict(parse_qsl(request.cookies.get(FLOW_COOKIE, "")))
    try:
        if not (
            state and "nonce" in flow and hmac.compare_digest(state.encode(), flow.get("state", "").encode())
        ):
            raise Forbidden(
                "This sign-in was not started in this browser, or is out of date. Start it again."
            )
        if not code:
            raise Forbidden(f"The sign-in through {store.settings.oidc_name} was canceled or refused there.")
        person = await _person(store.settings, code, flow)
        secret = await run_in_threadpool(
            lambda: with_provider(store, person, _connecting(request, store, flow))
        )
    except Refusal as refusal:
        response = refused(request, refusal)
    else:
        response = redirect(local_path(flow.get("next", "/")))
        set_cookie(request, response, SESSION_COOKIE, secret)
    drop_cookie(request, response, FLOW_COOKIE)
    return response


async def _person(settings: Settings, code: str, flow: dict[str, str]) -> Person:
    with _asking(settings) as client:
        token = await client.fetch_access_token(
            f"{settings.public_url}{CALLBACK}", code=code, code_verifier=flow["code_verifier"]
        )
        metadata = await client.load_server_metadata()
        expected = {"iss": {"values": [metadata["issuer"]]}, "aud": {"values": [settings.oidc_client_id]}}
        claims = dict(await client.parse_id_token(token, flow["nonce"], expected))
        # Many providers keep the address and the groups out of the ID token.
        if not {"email", settings.oidc_groups_claim} <= claims.keys() and "userinfo_endpoint" in metadata:
            more = await client.userinfo(token=token)
            if more["sub"] == claims["sub"] and claims.get("email") in (None, more.get("email")):
                claims = more | claims
        return Person.of(claims, settings.oidc_groups_claim)


def _connecting(request: Request, store: Store, flow: dict[str, str]) -> User | None:
    return session_of(request, store).owner if flow.get("connect") == _proof_of_asking(request) else None
