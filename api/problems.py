"""Every error as an RFC 9457 problem document."""

import errno
import logging
from collections.abc import Mapping
from http.client import responses
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from api.sub_path import own_path
from spata.errors import SpataError
from spata.store.database import is_disk_full
from spata.store.recipes import JobOptions
from spata.store.refusals import DiskFull, Invalid, Refusal, TooManyFailures
from spata.store.text import complaint, storable

MEDIA_TYPE = "application/problem+json"
SHOWN_FAULTS = 5  # of an invalid request: enough to act on
OUTAGE_RETRY_SECONDS = 5

log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """What is wrong, and what to do."""


_CONTENT = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "The request is at fault.", "content": _CONTENT},
    "5XX": {"description": "The database is away (503) or the disk is full (507).", "content": _CONTENT},
}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    document = Problem(
        title=responses.get(status, "Checksum Mismatch"), status=status, detail=storable(detail)
    )
    response = Response(document.model_dump_json(), status, headers, MEDIA_TYPE)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def install(app: FastAPI) -> None:
    known = SpataError, HTTPException, RequestValidationError, ClientDisconnect, OperationalError, PoolTimeout
    for kind in (*known, OSError, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case TooManyFailures():
            return problem(error.status, str(error), {"Retry-After": str(error.retry_seconds)})
        case SpataError():
            return problem(error.status if isinstance(error, Refusal) else Invalid.status, str(error))
        case HTTPException(status_code=405) if methods := _documented_methods(request):
            return problem(405, f"This route takes {methods}.", {"Allow": methods})
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            return problem(Invalid.status, " ".join(map(_describe, error.errors()[:SHOWN_FAULTS])))
        case ClientDisconnect():
            return problem(400, "The connection was lost.")
        case OSError(errno=errno.ENOSPC | errno.EDQUOT):
            return problem(DiskFull.status, str(DiskFull()))
        case OperationalError() if is_disk_full(error):
            return problem(DiskFull.status, str(DiskFull()))
        case OperationalError() | PoolTimeout():
            log.warning("The database is away: %s", getattr(error, "orig", error))
            return problem(
                503, "The database is away. Try again shortly.", {"Retry-After": str(OUTAGE_RETRY_SECONDS)}
            )
        case OSError():
            log.error("A file operation failed", exc_info=error)
    return problem(500, "Something went wrong on the server. Its log has the details.")


def _documented_methods(request: Request) -> str:
    """Starlette would name only those of the first route with this path."""
    paths = request.app.openapi()["paths"].items()
    found = (methods for path, methods in paths if compile_path(path)[0].match(own_path(request.scope)))
    return ", ".join(next(found, ())).upper()


def _describe(fault: Mapping[str, Any]) -> str:
    place = ".".join(str(part) for part in fault["loc"] if part not in ("body", "query", "path", "header"))
    if fault["type"] == "extra_forbidden":
        return f"{place}: There is no such field here. {_whereabouts(fault['loc'][-1])}"
    return f"{place or 'The request'}: {complaint(fault)}."


def _whereabouts(field: str) -> str:
    if field in JobOptions.model_fields:
        return "It is one of a job's `options`."
    return "The server's /docs page lists the fields of each request."
