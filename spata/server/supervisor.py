"""Runs the broker, the API and the workers as children, restarts any that dies, and stops them together."""

import fcntl
import logging
import os
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from redis import RedisError

from spata import bowtie2
from spata.errors import SpataError
from spata.server.embedded import broker_command
from spata.server.processes import end_with_parent, python_module
from spata.store import health
from spata.store.accounts.users import ensure_administrator
from spata.store.broker import worker_name
from spata.store.core import Store
from spata.store.models import User
from spata.store.schema import migrate
from spata.store.settings import Settings

START_SECONDS = 120  # first imports from a network file system can be this slow
STOP_SECONDS = 15  # for each child, which needs about one
POLL_SECONDS = 0.05
RESTART_SECONDS = 1  # between looks at the children, so that one that cannot start does not spin
LISTEN_BACKLOG = 1024

log = logging.getLogger(__name__)


class Child:
    """Starts at once, in our process group."""

    def __init__(
        self, name: str, command: list[str], data_dir: Path, descriptors: tuple[int, ...] = ()
    ) -> None:
        self.name, self._command, self._descriptors = name, command, descriptors
        self._environment = os.environ | {"SPATA_DATA_DIR": str(data_dir)}
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # their logs go to standard error
            pass_fds=self._descriptors,
            preexec_fn=self._detach,
        )

    @staticmethod
    def _detach() -> None:
        # A terminal signals the whole group, but the children must stop in order: the broker last.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
        end_with_parent(signal.SIGTERM)

    def close(self) -> None:
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(STOP_SECONDS)
        self.process.kill()
        self.process.wait()


@dataclass(frozen=True)
class Service:
    url: str
    store: Store
    new_administrator: User | None
    """Set on the first start only."""
    children: list[Child]

    def supervise(self) -> None:
        """Never returns: Ctrl-C or SIGTERM raises KeyboardInterrupt."""
        while True:
            time.sleep(RESTART_SECONDS)
            for child in self.children:
                if (status := child.process.poll()) is not None:
                    log.error("The %s ended with status %d, and is started again", child.name, status)
                    child.start()


@contextmanager
def running_service(settings: Settings, host: str, port: int, workers: int) -> Iterator[Service]:
    """The service, once it is ready. Port 0 takes any that is free."""
    if workers:
        bowtie2.version()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with it ignored
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with ExitStack() as stack:
        children: list[Child] = []

        def start(name: str, command: list[str], *descriptors: int) -> None:
            children.append(
                stack.enter_context(closing(Child(name, command, settings.data_dir, descriptors)))
            )

        store = stack.enter_context(closing(Store(settings)))
        if not settings.broker_url:
            stack.enter_context(_only_service(settings.data_dir))
            start("broker", broker_command(settings.broker_socket))
        listener = stack.enter_context(_listen(host, port))
        migrate(store)
        administrator = ensure_administrator(store)
        start("API", python_module("api", listener.fileno()), listener.fileno())
        if workers:
            start("worker", python_module("worker", workers))
        service = Service(_url(listener), store, administrator, children)
        _await_ready(service)
        yield service


@contextmanager
def _only_service(data_dir: Path) -> Iterator[None]:
    with (data_dir / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SpataError(
                f"A service is running on {data_dir}. Stop it, or choose another --data-dir."
            ) from None
        yield


def _listen(host: str, port: int) -> socket.socket:
    """We hold the socket, so that connections wait while a dead API is replaced."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=LISTEN_BACKLOG)
    except OSError as error:
        reason = (error.strerror or "").partition(" (")[0]
        raise SpataError(
            f"Cannot listen on {host}:{port}: {reason}. Choose another --port or --host."
        ) from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _await_ready(service: Service) -> None:
    deadline = time.monotonic() + START_SECONDS
    with httpx.Client(base_url=service.url, timeout=RESTART_SECONDS, trust_env=False) as client:
        while not (_answers(client) and _has_workers(service)):
            for child in service.children:
                if child.process.poll() is not None:
                    raise SpataError(f"The {child.name} could not start. Its own message is above.")
            if time.monotonic() > deadline:
                raise SpataError(f"The service did not start within {START_SECONDS} seconds.")
            time.sleep(POLL_SECONDS)
    for finding in health.examine(service.store, health.READINESS):
        if not finding.ok:
            log.error("%s", finding.detail)


def _answers(client: httpx.Client) -> bool:
    try:
        return client.get("/healthz").is_success
    except httpx.TransportError:
        return False


def _has_workers(service: Service) -> bool:
    ours = {worker_name(child.process.pid) for child in service.children if child.name == "worker"}
    try:
        return ours <= {worker.name for worker in service.store.broker.workers()}
    except RedisError:
        return True  # they will connect when the broker is back, and readiness reports it meanwhile
