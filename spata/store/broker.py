"""Redis, which wakes workers and knows which of them are alive. It holds nothing that cannot be lost."""

import json
import logging
import math
import os
import socket
import time
from dataclasses import asdict, dataclass
from typing import cast
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from spata.errors import SpataError
from spata.store.settings import Settings

QUEUE = "spata"
WORK = "spata.work"
PRESENCE = "spata:worker:"
TIMEOUT_SECONDS = 2  # a request should not wait long for a broker that the sweeper will try again

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Presence:
    name: str
    slots: int
    version: str
    memory: int = 0


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}-{pid}"


def _verifying(url: str) -> str:
    """Left to itself, Celery would accept any certificate."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    query = dict(parse_qsl(parts.query))
    if query.setdefault("ssl_cert_reqs", "required") == "required":
        query.setdefault("ssl_check_hostname", "true")
    return parts._replace(query=urlencode(query)).geturl()


class Broker:
    def __init__(self, settings: Settings) -> None:
        # Celery would prefer another application's CELERY_BROKER_URL, and the like, to what it is given.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
        try:
            url = _verifying(settings.broker_url or f"redis+socket://{quote(str(settings.broker_socket))}")
            self.redis = redis.Redis.from_url(
                url.replace("redis+socket://", "unix://").replace("virtual_host=", "db="),
                socket_timeout=TIMEOUT_SECONDS,
                socket_connect_timeout=TIMEOUT_SECONDS,
                retry=Retry(NoBackoff(), 1),
            )
        except ValueError:
            raise SpataError("SPATA_BROKER_URL must look like redis://:password@host:6379/0.") from None
        self.celery = Celery("spata", broker=url, set_as_current=False)
        self.celery.conf.update(
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            broker_transport_options={
                "socket_timeout": TIMEOUT_SECONDS,
                "socket_connect_timeout": TIMEOUT_SECONDS,
                "socket_keepalive": True,
                "max_retries": 0,
            },
        )
        self._seen: list[Presence] | None = None
        self._seen_at = -math.inf

    def wake(self) -> None:
        """See that a message waits for the next idle worker.

        One is enough: a worker that claims a task and sees more passes the call on.
        """
        try:
            if not self.redis.llen(QUEUE):
                self.celery.send_task(WORK)
        except (redis.RedisError, KombuError, OSError) as error:
            log.warning("The broker is away, so workers will be woken later: %s", error)

    def announce(self, worker: Presence, seconds: float) -> None:
        self.redis.set(PRESENCE + worker.name, json.dumps(asdict(worker)), px=int(seconds * 1000))

    def withdraw(self, worker: Presence) -> None:
        self.redis.delete(PRESENCE + worker.name)

    def workers(self) -> list[Presence]:
        """Raises RedisError if the broker is away."""
        keys = sorted(set(self.redis.scan_iter(PRESENCE + "*", count=1000)))
        values = cast(list[bytes | None], self.redis.mget(keys)) if keys else []
        return [Presence(**json.loads(value)) for value in values if value]

    def recent_workers(self) -> list[Presence] | None:
        """As of a moment ago, for frequent callers. None if the broker is away."""
        if time.monotonic() - self._seen_at > TIMEOUT_SECONDS:
            self._seen_at = time.monotonic()  # so that other threads do not all wait for a silent broker
            try:
                self._seen = self.workers()
            except redis.RedisError:
                self._seen = None
            self._seen_at = time.monotonic()
        return self._seen

    def close(self) -> None:
        self.redis.close()
        self.celery.close()
