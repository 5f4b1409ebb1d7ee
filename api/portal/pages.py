"""What every page shares: its templates, its security headers, who is looking, and how it fails."""

from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment

from api.access import linked_job, remember_link
from api.cookies import SESSION_COOKIE, SIGNED_OUT, csrf_token, session_of
from api.dependencies import DEFAULT_PAGE, LARGEST_OFFSET, LARGEST_PAGE, PREFIX, Slice, TheStore
from api.portal import wording
from api.sub_path import own_path, root_of
from spata.report.page import make_environment
from spata.store.core import Store
from spata.store.jobs.shares import viewed_job
from spata.store.models import Job, Token, User
from spata.store.refusals import Invalid, Refusal, Unauthenticated
from spata.version import VERSION

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
EVERYTHING = Slice(0, LARGEST_PAGE)


@cache
def _environment(root: str) -> Environment:
    environment = make_environment(Path(__file__).with_name("templates"))
    environment.globals.update(ROOT=root, API=root + PREFIX, VERSION=VERSION, words=wording)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(request: Request, template: str, status: int = 200, /, **context: object) -> Response:
    def address(**changes: object) -> str:
        """This page's query with `changes`, from the first page unless they name another."""
        query = {**request.query_params, "page": None, **changes}
        return "?" + urlencode({name: value for name, value in query.items() if value})

    shared = {
        "user": getattr(request.state, "user", None),
        "csrf": csrf_token(request.cookies.get(SESSION_COOKIE, "")),
        "mine": getattr(request.state, "mine", False),
        "path": own_path(request.scope),
        "address": address,
    }
    page = _environment(root_of(request.scope)).get_template(template)
    return HTMLResponse(page.render(shared | context), status)


def redirect(address: str) -> Response:
    return RedirectResponse(address, 303)


def _session(request: Request, store: TheStore) -> Token:
    session = session_of(request, store)
    request.state.user = session.owner
    return session


Session = Annotated[Token, Depends(_session)]


async def _visitor(session: Session) -> User:
    return session.owner


async def _page(page: Annotated[int, Query(ge=1, le=LARGEST_OFFSET)] = 1) -> Slice:
    return Slice((page - 1) * DEFAULT_PAGE, DEFAULT_PAGE)


def shown_job(job_id: str, request: Request, store: Store, csrf: str | None = None) -> Job:
    """A job that the visitor owns or may read. A link's holder need not be signed in."""
    session = None
    with suppress(Unauthenticated):
        session = session_of(request, store, csrf)
        request.state.user = session.owner
    job = linked_job(job_id, request, store)
    if job is None:
        if session is None:
            raise Unauthenticated(SIGNED_OUT)
        job = viewed_job(store, session.owner, job_id)
    request.state.mine = session is not None and job.owner_id == session.owner_id
    return job


def _shown(job_id: str, request: Request, store: TheStore) -> Job:
    return shown_job(job_id, request, store)


ShownJob = Annotated[Job, Depends(_shown)]
Visitor = Annotated[User, Depends(_visitor)]
NumberedPage = Annotated[Slice, Depends(_page)]


class _PageRoute(APIRoute):
    """A browser is shown a refusal as a page. A script gets the API's problem document."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                response = await handle(request)
                remember_link(request, response)
            except (Refusal, RequestValidationError) as error:
                if "application/json" in request.headers.get("accept", ""):
                    raise
                response = _refusal_page(request, error)
            response.headers.update(HEADERS)
            return response

        return answer


def _refusal_page(request: Request, error: Refusal | RequestValidationError) -> Response:
    if isinstance(error, Unauthenticated):
        wanted = quote(own_path(request.scope)) + (f"?{request.url.query}" if request.url.query else "")
        returns = request.method == "GET" and wanted != "/"
        return redirect(f"/sign-in?{urlencode({'next': wanted})}" if returns else "/sign-in")
    if isinstance(error, RequestValidationError):
        error = Invalid("Part of this address is not understood. It may have been cut short in copying.")
    return render(request, "error.html", error.status, message=str(error), status=error.status)


def page_router() -> APIRouter:
    return APIRouter(route_class=_PageRoute)
