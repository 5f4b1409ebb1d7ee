"""Serving below a path, such as /spata. Routes and redirects name their paths without it."""

from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


def root_of(scope: Scope) -> str:
    return str(scope.get("app_root_path", scope.get("root_path", "")))


def own_path(scope: Scope) -> str:
    """The request's path as the routes know it."""
    return str(scope["path"]).removeprefix(root_of(scope))


@dataclass
class SubPath:
    """Answers with or without `root` in the path, as some proxies strip it and health checks omit it."""

    app: ASGIApp
    root: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not self.root:
            return await self.app(scope, receive, send)

        async def rooted(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("Location", "").startswith("/"):
                    headers["Location"] = self.root + headers["Location"]
            await send(message)

        path = scope["path"]
        below = path.removeprefix(self.root) if f"{path}/".startswith(f"{self.root}/") else path
        scope = {**scope, "root_path": self.root, "path": self.root + (below or "/")}
        headers = MutableHeaders(scope=scope)
        if "Cookie" in headers:
            # Browsers send ours before one of the same name from the host's root, and the last would count.
            headers["Cookie"] = "; ".join(reversed(headers["Cookie"].split("; ")))
        await self.app(scope, receive, rooted)
