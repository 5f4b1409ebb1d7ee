"""One worker's round: claim, watch the work and renew the lease, settle."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy.exc import DBAPIError, OperationalError

from spata.errors import SpataError
from spata.resources import usable_memory
from spata.store import usage
from spata.store.core import Store
from spata.store.folder import remove
from spata.store.queue import leases
from spata.store.queue.leases import Lease
from spata.store.queue.memory import Machine
from worker.isolation import Crashed, Ending, Failed, Finished, Interrupted, Isolated, explain
from worker.steps import Step

HEARTBEAT_SECONDS = 1  # how stale progress may be, and how soon a cancel is noticed
RENEWALS_PER_LEASE = 4  # at least, so that a few may be missed

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Worker:
    store: Store
    name: str
    slots: int
    """Workers on this machine."""
    threads: int
    stopping: Callable[[], bool]
    memory: int = field(default_factory=usable_memory)
    """What this machine's tasks may take together."""

    @property
    def machine(self) -> Machine:
        others = self.store.broker.recent_workers() or []
        return Machine(self.memory, all(other.memory <= self.memory for other in others))

    @property
    def heartbeat(self) -> float:
        return min(HEARTBEAT_SECONDS, self.store.settings.lease_seconds / RENEWALS_PER_LEASE)

    def threads_for(self, lease: Lease) -> int:
        """Chunks share the machine's threads: one each while there is work for every worker."""
        return math.ceil(self.threads / min(self.slots, 1 + lease.rivals))

    def drain(self) -> None:
        """Run tasks until none is left, with no trip through the broker between them."""
        try:
            while not self.stopping() and (lease := leases.claim(self.store, self.name, self.machine)):
                self._run(lease)
        except DBAPIError as error:
            log.warning("The database is away; the sweeper will call again: %s", error.orig)

    def _run(self, lease: Lease) -> None:
        task = lease.task
        fields = {"job_id": task.job_id, "task": task.kind, "batch": task.batch, "attempt": task.attempt}
        log.info("Task started", extra=fields)
        started = time.monotonic()
        step = Step(self.store, lease, self.threads_for(lease))
        try:
            with closing(Isolated(step.run)) as child:
                ending = self._watch(lease, child)
            if isinstance(ending, Crashed | Failed) and ending.traceback:
                log.error("%s", ending.traceback, extra=fields)
            if not isinstance(ending, Finished):
                remove(step.scratch)  # first, as the database may need the room
            self._persist(partial(usage.charge, self.store, lease.job, child.cpu_seconds))
            if ending:
                self._persist(partial(self._settle, step, ending))
        finally:
            remove(step.scratch)
        result = type(ending).__name__.lower() if ending else "lease lost"
        seconds = round(time.monotonic() - started, 3)
        log.info("Task ended", extra=fields | {"result": result, "seconds": seconds})

    def _watch(self, lease: Lease, child: Isolated) -> Ending | None:
        """None if the task is no longer ours."""
        while not (ending := child.wait(self.heartbeat)):
            if self.stopping():
                return Interrupted()
            try:
                self.store.require_room()
                if not leases.renew(self.store, lease, child.fraction, child.current_bin):
                    return None
            except SpataError as error:
                return Failed(str(error))
            except DBAPIError as error:
                log.warning("Cannot renew the lease: %s", error.orig, extra={"job_id": lease.job.id})
        return ending

    def _settle(self, step: Step, ending: Ending) -> None:
        match ending:
            case Finished(outcome):
                try:
                    leases.publish(self.store, step.lease, outcome, step.made, step.target(outcome))
                except OSError as error:
                    leases.fail(self.store, step.lease, explain(error))
            case Failed(message):
                leases.fail(self.store, step.lease, message)
            case Crashed(reason, current_bin, lacked_memory=lacked_memory):
                memory = self.machine.after_kill(step.lease.task.memory) if lacked_memory else 0
                leases.report_crash(self.store, step.lease, reason, current_bin, memory)
            case Interrupted():
                leases.hand_back(self.store, step.lease)

    def _persist(self, settle: Callable[[], None]) -> None:
        """Hours of work may be waiting, so outlast a restart of the database."""
        while True:
            try:
                return settle()
            except DBAPIError as error:
                may_pass = error.connection_invalidated or isinstance(error, OperationalError)
                if self.stopping() or not may_pass:
                    raise
                log.warning("Waiting for the database: %s", error.orig)
                time.sleep(self.heartbeat)
