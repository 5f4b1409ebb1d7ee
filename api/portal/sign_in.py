"""Signing in and out."""

import re
import secrets
from typing import Annotated

from fastapi import Form, Query, Request, Response
from pydantic import BaseModel

from api.auth import client_address
from api.cookies import SESSION_COOKIE, csrf_token, drop_cookie, require_csrf, session_of, set_cookie
from api.dependencies import TheStore
from api.portal.pages import page_router, redirect, render
from spata.store.accounts import sign_in
from spata.store.accounts.tokens import revoke_token
from spata.store.refusals import Refusal, Unauthenticated

FORM_COOKIE = "spata_sign_in"
"""Stands in for the session until there is one, so that another site cannot sign a visitor in as itself."""
LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")

router = page_router()


class Credentials(BaseModel):
    name: str = ""
    password: str = ""
    token: str | None = None
    link: str = ""
    csrf: str = ""
    next: str = "/"


def _form(request: Request, given: Credentials, refusal: Refusal | None = None, guest: str = "") -> Response:
    cookie = request.cookies.get(FORM_COOKIE) or secrets.token_hex()
    status = refusal.status if refusal else 200
    context = {"given": given, "error": str(refusal or ""), "guest": guest, "csrf": csrf_token(cookie)}
    response = render(request, "sign_in.html", status, **context, settings=request.app.state.store.settings)
    set_cookie(request, response, FORM_COOKIE, cookie)
    return response


def refused(request: Request, refusal: Refusal) -> Response:
    return _form(request, Credentials(), refusal)


def local_path(wanted: str) -> str:
    """Where to go after signing in, which must not be another site."""
    return wanted if LOCAL_PATH.fullmatch(wanted) else "/"


@router.get("/sign-in")
def sign_in_page(
    request: Request, store: TheStore, link: str = "", wanted: Annotated[str, Query(alias="next")] = "/"
) -> Response:
    """Opening a link does not use it up, because mail scanners open links too."""
    given = Credentials(link=link, next=wanted)
    try:
        return _form(request, given, guest=sign_in.find_link(store, link).owner.name if link else "")
    except Unauthenticated as refusal:
        return _form(request, given, refusal)


@router.post("/sign-in")
def open_session(request: Request, store: TheStore, given: Annotated[Credentials, Form()]) -> Response:
    address = client_address(request)
    wanted = local_path(given.next)
    try:
        require_csrf(request.cookies.get(FORM_COOKIE), given.csrf)
        if given.link:
            if sign_in.find_link(store, given.link).owner.password_hash:
                wanted = "/account"  # they have forgotten it
            secret = sign_in.with_link(store, given.link)
        elif given.token:
            secret = sign_in.with_token(store, given.token.strip(), address)
        else:
            secret = sign_in.with_password(store, given.name.strip(), given.password, address)
    except Refusal as refusal:
        return _form(request, given, refusal)
    response = redirect(wanted)
    set_cookie(request, response, SESSION_COOKIE, secret)
    return response


@router.post("/sign-out")
def close_session(request: Request, store: TheStore, csrf: Annotated[str, Form()] = "") -> Response:
    session = session_of(request, store, csrf)
    revoke_token(store, session.owner, session.id)
    response = redirect("/sign-in")
    drop_cookie(request, response, SESSION_COOKIE)
    return response
