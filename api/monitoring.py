"""Liveness, readiness and Prometheus metrics. They need no token, so they name no user, job or path."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import get_args

from fastapi import APIRouter, Request, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.exc import DBAPIError
from starlette.responses import PlainTextResponse

from api import problems
from api.dependencies import TheStore
from spata.store import health
from spata.store.core import Store
from spata.store.models import JobState
from spata.store.queue.overview import overview

router = APIRouter(tags=["monitoring"])


class Metrics(Collector):
    """Requests are this process's. The rest is from the database, so the same from any API process."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self.requests = Histogram(
            "spata_request_seconds", "Time to answer a request.", ["route", "status"], registry=self.registry
        )

    def collect(self) -> Iterator[Metric]:
        try:
            state = overview(self._store)
        except DBAPIError:
            state = None
        yield GaugeMetricFamily("spata_database_up", "Whether the database answers.", int(state is not None))
        if state is None:
            return
        jobs = GaugeMetricFamily("spata_jobs", "Jobs by state.", labels=["state"])
        for name in get_args(JobState):
            jobs.add_metric([name], state.jobs.get(name, 0))
        yield jobs
        now = datetime.now(UTC)
        waits = [(now - entry.created_at).total_seconds() for entry in state.queue if entry.state == "queued"]
        for name, meaning, value in (
            ("broker_up", "Whether the broker answers.", int(state.broker_up)),
            ("tasks_waiting", "Tasks that wait for a worker.", sum(job.waiting_tasks for job in state.queue)),
            ("tasks_running", "Tasks under a lease.", sum(job.running_tasks for job in state.queue)),
            ("workers", "Workers that are alive, on all machines.", sum(one.slots for one in state.workers)),
            ("oldest_queued_job_seconds", "The age of the oldest queued job.", max(waits, default=0)),
            ("disk_free_bytes", "Room in the data folder.", state.disk.free_bytes),
            ("disk_total_bytes", "The size of the data folder's disk.", state.disk.total_bytes),
        ):
            yield GaugeMetricFamily(f"spata_{name}", meaning, value)


@router.get("/healthz")
async def healthz() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz", response_model=dict[str, str], responses={"5XX": problems.RESPONSES["5XX"]})
def readyz(store: TheStore) -> dict[str, str] | Response:
    """The database, the broker and the data folder all work."""
    if failing := [finding.name for finding in health.examine(store, health.READINESS) if not finding.ok]:
        return problems.problem(503, f"Not working: {', '.join(failing)}. `spata doctor` says why.")
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
