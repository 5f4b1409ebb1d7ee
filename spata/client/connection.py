"""Requests to a SPATA server that outlast a poor network or a restart."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import httpx

from spata.errors import SpataError

Result = TypeVar("Result")
Json = dict[str, Any]

TIMEOUT_SECONDS = 60  # of silence, not for a whole transfer
PATIENCE_SECONDS = 600  # for a server that has answered before: outlasts its upgrade, or a train's tunnel
FIRST_PAUSE_SECONDS = 0.25
LONGEST_PAUSE_SECONDS = 10
PASSING = 408, 423, 460, 502, 503, 504  # stalled, still locked, damaged on the way, or a restart
PAGE = 1000
FIRST_POLL_SECONDS = 0.1
LONGEST_POLL_SECONDS = 3
POLL_SHARE = 0.03  # of the time waited so far, which bounds how late a job's end is noticed


class Refused(SpataError):
    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        try:
            detail = response.json()["detail"]
        except (ValueError, KeyError, TypeError):
            detail = f"{response.url} answered {self.status} {response.reason_phrase}. Check SPATA_URL."
        super().__init__(detail)


class Connection:
    def __init__(self, url: str, token: str | None) -> None:
        if not token or not (token.isascii() and token.strip().isprintable()):
            raise SpataError(
                "Set SPATA_TOKEN to your token. `spata users add NAME` prints one, and `spata serve` writes "
                "the administrator's to admin.token in its data folder."
            )
        self.url = (url if "://" in url else f"http://{url}").rstrip("/").removesuffix("/api/v1")
        headers = {"Authorization": f"Bearer {token.strip()}", "Accept-Encoding": "identity"}
        try:
            self._http = httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, timeout=TIMEOUT_SECONDS)
        except httpx.InvalidURL as error:
            raise SpataError(f"{url} is not an address: {error}. Correct SPATA_URL.") from None
        self._has_answered = False
        self._failing_since: float | None = None

    def close(self) -> None:
        self._http.close()

    @contextmanager
    def stream(self, method: str, path: str, **arguments: Any) -> Iterator[httpx.Response]:
        """One try, with the body left to read."""
        with self._http.stream(method, path, **arguments) as response:
            self._has_answered = True
            if not response.is_success:
                response.read()
                raise Refused(response)
            yield response

    def send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        """One try."""
        with self.stream(method, path, **arguments) as response:
            response.read()
        return response

    def call(self, method: str, path: str, **arguments: Any) -> Any:
        """The JSON answer to a request that is safe to repeat."""
        response = self.persist(lambda: self.send(method, path, **arguments))
        try:
            return response.json() if response.content else None
        except ValueError:
            raise SpataError(f"{self.url} does not answer as a SPATA server does. Check SPATA_URL.") from None

    def persist(self, attempt: Callable[[], Result]) -> Result:
        """Repeat `attempt` while it fails for a reason that may pass."""
        pause = FIRST_PAUSE_SECONDS
        self.made_progress()
        while True:
            try:
                return attempt()
            except (httpx.TransportError, Refused) as error:
                if isinstance(error, Refused) and error.status not in PASSING:
                    raise
                if not self._has_answered:
                    advice = "Start it with `spata serve`, or correct SPATA_URL."
                    raise SpataError(f"No server answers at {self.url}: {error}. {advice}") from None
                if self._failing_since is None:
                    self._failing_since, pause = time.monotonic(), FIRST_PAUSE_SECONDS
                if time.monotonic() - self._failing_since > PATIENCE_SECONDS:
                    raise SpataError(f"Lost {self.url}: {error}. Repeat the command to resume.") from None
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    def made_progress(self) -> None:
        """Patience starts anew."""
        self._failing_since = None

    def items(self, path: str, **parameters: Any) -> Iterator[Json]:
        """Everything in a paged list."""
        offset = 0
        while items := self.call("GET", path, params=parameters | {"offset": offset, "limit": PAGE})["items"]:
            yield from items
            offset += len(items)

    def watch(self, path: str) -> Iterator[Json]:
        """A job's or genome's state again and again, until it has ended."""
        started = time.monotonic()
        while True:
            yield (record := self.call("GET", path))
            if record["state"] not in ("queued", "running", "indexing"):
                return
            time.sleep(
                min(FIRST_POLL_SECONDS + POLL_SHARE * (time.monotonic() - started), LONGEST_POLL_SECONDS)
            )
