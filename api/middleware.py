"""What happens to every request: its body is bounded, and it is logged and counted."""

import logging
import time
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.auth import client_address
from api.dependencies import PREFIX
from api.monitoring import Metrics
from api.sub_path import own_path
from spata.store import audit
from spata.store.files.quotas import readable
from spata.store.refusals import TooLarge

STREAMING = "spata.streaming"
"""A route sets this key of the scope to take over the limiting of its body."""

log = logging.getLogger("api.requests")


@dataclass
class LimitBodies:
    """Refuses a body past `limit` when it is read, before the rest of it is taken into memory."""

    app: ASGIApp
    limit: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        def require_within(size: int) -> None:
            if size > self.limit and not scope.get(STREAMING):
                advice = "Send files as uploads or as multipart/form-data."
                raise HTTPException(TooLarge.status, f"The request is over {readable(self.limit)}. {advice}")

        async def bounded() -> Message:
            nonlocal received
            require_within(int(Headers(scope=scope).get("content-length", 0)))
            message = await receive()
            received += len(message.get("body", b""))
            require_within(received)
            return message

        await self.app(scope, bounded if scope["type"] == "http" else receive, send)


@dataclass
class Observe:
    app: ASGIApp
    metrics: Metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.monotonic(), 500

        async def noting(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers.setdefault("X-Content-Type-Options", "nosniff")
                if own_path(scope).startswith(PREFIX):
                    headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            with audit.acting_as(audit.Actor("(nobody)", client_address(Request(scope)))):
                await self.app(scope, receive, noting)
        finally:
            # The route's name and not the path, which may hold a secret and has no bound on its variety.
            route, seconds = getattr(scope.get("route"), "name", "other"), time.monotonic() - started
            self.metrics.requests.labels(route, status).observe(seconds)
            ids = {key: value for key, value in scope.get("path_params", {}).items() if key.endswith("_id")}
            fields = {"route": route, "status": status, "seconds": round(seconds, 4), **ids}
            log.info("%s %s %d", scope["method"], route, status, extra=fields)
