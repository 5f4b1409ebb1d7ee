"""Checks of everything that the service depends on, for /readyz and `spata doctor`."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from redis import RedisError

from spata.errors import SpataError
from spata.store.core import Store
from spata.store.files.quotas import readable
from spata.store.schema import require_current
from spata.store.settings import unknown_settings
from spata.version import VERSION

Check = Callable[[Store], str]
"""Says what it found, or raises SpataError with the cure."""


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    detail: str


def examine(store: Store, checks: Iterable[Check]) -> list[Finding]:
    findings = []
    for check in checks:
        try:
            findings.append(Finding(check.__name__, True, check(store)))
        except SpataError as error:
            findings.append(Finding(check.__name__, False, str(error)))
        except RedisError as error:
            advice = (
                "Start it, or correct SPATA_BROKER_URL."
                if store.settings.broker_url
                else "Run `spata serve`."
            )
            findings.append(Finding(check.__name__, False, f"The broker does not answer: {error} {advice}"))
    return findings


def database(store: Store) -> str:
    require_current(store)
    return f"{store.engine.url}, up to date"


def broker(store: Store) -> str:
    store.broker.redis.ping()
    return "answers"


def storage(store: Store) -> str:
    store.folder.require_adopted()
    try:
        store.require_room()
        tempfile.TemporaryFile(dir=store.folder.scratch).close()
    except OSError as error:
        raise SpataError(f"Cannot write to {store.folder.scratch}: {error.strerror}.") from None
    return f"{store.folder.root}, {readable(store.folder.free_bytes())} free"


def workers(store: Store) -> str:
    present = store.broker.workers()
    if not present:
        raise SpataError("No worker is running, so jobs will wait. Run `spata serve` or `spata worker`.")
    if others := [f"{worker.name} has {worker.version}" for worker in present if worker.version != VERSION]:
        raise SpataError(f"This is SPATA {VERSION}, but {', '.join(others)}. Install one version everywhere.")
    return ", ".join(f"{worker.slots} on {worker.name}" for worker in present)


def settings(store: Store) -> str:
    unknown = unknown_settings()
    if slips := [f"{name} is no setting: did you mean {meant}?" for name, meant in unknown.items() if meant]:
        raise SpataError(" ".join(slips))
    return f"ignored: {', '.join(unknown)}" if unknown else "all known"


def bowtie2(store: Store) -> str:
    from spata.bowtie2 import version

    return f"version {version()}"


READINESS: tuple[Check, ...] = database, broker, storage
EVERYTHING: tuple[Check, ...] = (*READINESS, workers, bowtie2, settings)
