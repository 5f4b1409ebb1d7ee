"""The Celery application and the life of its processes."""

import gc
import logging
import mmap
import os
import signal
import threading
import time
import warnings
from contextlib import closing, suppress

import billiard
from celery import signals
from celery.exceptions import SecurityWarning
from redis import RedisError

from spata import bowtie2
from spata.resources import usable_memory
from spata.server.processes import end_with_parent
from spata.store.broker import WORK, Broker, Presence, worker_name
from spata.store.core import Store
from spata.store.logs import configure_logging
from spata.store.schema import require_current
from spata.store.settings import Settings, load_settings, warn_of_unknown_settings
from spata.version import VERSION
from worker.steps import preload
from worker.tasks import RENEWALS_PER_LEASE, Worker

MOST_THREADS = 8  # one thread reads the input, and cannot feed many more

log = logging.getLogger(__name__)


def run(slots: int) -> None:
    """Work until SIGTERM or Ctrl-C, which hand running tasks back to the queue."""
    settings = load_settings()
    configure_logging(settings, "worker")
    warn_of_unknown_settings()
    bowtie2.version()
    store = Store(settings)
    store.folder.require_adopted()
    require_current(store)
    store.engine.dispose()  # a connection must not cross a fork
    preload()

    memory = settings.worker_memory_bytes or usable_memory()
    presence = Presence(worker_name(os.getpid()), slots, VERSION, memory)
    stopping = mmap.mmap(-1, 1)  # shared with the pool's processes
    threads = settings.task_threads or min(slots, MOST_THREADS)
    worker = Worker(store, presence.name, slots, threads, lambda: bool(stopping[0]), memory)
    announcer = threading.Thread(target=_announce, args=(presence, settings), daemon=True)

    celery = store.broker.celery
    celery.conf.update(
        worker_prefetch_multiplier=1,
        task_acks_late=True,  # with the line above, a busy worker holds no call that an idle one could answer
        worker_cancel_long_running_tasks_on_connection_loss=False,  # work goes on without the broker
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )

    @celery.task(name=WORK)
    def work() -> None:
        worker.drain()

    def stop(**_: object) -> None:
        stopping[0] = True

    signals.setup_logging.connect(lambda **_: None, weak=False)  # any receiver keeps Celery's own set-up away
    signals.worker_process_init.connect(lambda **_: end_with_parent(signal.SIGKILL), weak=False)
    signals.worker_ready.connect(lambda **_: announcer.start(), weak=False)
    signals.worker_shutting_down.connect(stop, weak=False)
    warnings.simplefilter("ignore", SecurityWarning)  # about root, and pickles that we do not accept

    # On macOS the pool would start fresh interpreters, which know nothing of the task defined above.
    billiard.set_start_method("fork", force=True)
    gc.freeze()  # or each child's collections would copy every page of the loaded modules
    options = "--without-gossip", "--without-mingle", "--without-heartbeat", "--pool=prefork"
    try:
        celery.worker_main(
            ["--quiet", "worker", f"--concurrency={slots}", f"--hostname={presence.name}", *options]
        )
    finally:
        with suppress(RedisError):
            store.broker.withdraw(presence)


def _announce(presence: Presence, settings: Settings) -> None:
    log.info("%d workers are ready on %s", presence.slots, presence.name)
    with closing(Broker(settings)) as broker:
        while True:
            with suppress(RedisError):
                broker.announce(presence, settings.lease_seconds)
            time.sleep(settings.lease_seconds / RENEWALS_PER_LEASE)
