"""The state of the queue, the workers and the disk, for administrators and monitoring."""

import shutil
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from redis import RedisError
from sqlalchemy import func, select

from spata.store.core import Store
from spata.store.models import ACTIVE, Job, JobKind, JobStage, JobState, Task, User
from spata.store.queue.fairness import queue_positions


@dataclass(frozen=True)
class QueueEntry:
    """Who uses the workers. Names of jobs and files stay private."""

    job_id: str
    user: str
    kind: JobKind
    state: JobState
    stage: JobStage | None
    progress: float
    queue_position: int | None
    running_tasks: int
    waiting_tasks: int
    created_at: datetime


@dataclass(frozen=True)
class WorkerState:
    name: str
    version: str
    slots: int
    busy: int
    memory_bytes: int = 0


@dataclass(frozen=True)
class Disk:
    total_bytes: int
    free_bytes: int


@dataclass(frozen=True)
class Overview:
    jobs: dict[JobState, int]
    queue: list[QueueEntry]
    broker_up: bool
    workers: list[WorkerState]
    disk: Disk


def overview(store: Store) -> Overview:
    unfinished = Task.job_id, Task.state, Task.worker
    with store.read() as db:
        states = db.execute(
            select(Job.state, func.count()).filter_by(kind="assembly").group_by(Job.state)
        ).all()
        active = db.execute(
            select(Job, User.name).join(User).where(Job.state.in_(ACTIVE)).order_by(Job.created_at)
        ).all()
        groups = db.execute(
            select(*unfinished, func.count()).where(Task.state != "done").group_by(*unfinished)
        )
        tasks: Counter[tuple[str | None, str]] = Counter()
        for job_id, state, worker, count in groups:
            tasks.update({(job_id, state): count, (worker, state): count})
    places = queue_positions(store)
    try:
        present, broker_up = store.broker.workers(), True
    except RedisError:
        present, broker_up = [], False
    usage = shutil.disk_usage(store.folder.root)
    return Overview(
        jobs=dict(states),
        queue=[
            QueueEntry(
                job_id=job.id,
                user=user,
                kind=job.kind,
                state=job.state,
                stage=job.stage,
                progress=job.progress,
                queue_position=places.get(job.id),
                running_tasks=tasks[job.id, "running"],
                waiting_tasks=tasks[job.id, "ready"],
                created_at=job.created_at,
            )
            for job, user in active
        ],
        broker_up=broker_up,
        workers=[
            WorkerState(one.name, one.version, one.slots, tasks[one.name, "running"], one.memory)
            for one in present
        ],
        disk=Disk(usage.total, usage.free),
    )
