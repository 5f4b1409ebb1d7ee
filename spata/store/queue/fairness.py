"""Whose task runs next.

The choice is made when a worker is free, not when a task is queued, so a newcomer takes the next free worker.
"""

from collections import Counter
from datetime import UTC, datetime

from sqlalchemy import exists, func, or_, select
from sqlalchemy.orm import Session, aliased

from spata.store.core import Store
from spata.store.models import ACTIVE, Job, JobState, Task, User
from spata.store.queue.memory import Room

NEVER = datetime.min.replace(tzinfo=UTC)

_other = aliased(Task)
_BUILDING = select(_other.index_name).where(_other.state == "running", _other.index_name.is_not(None))
_CLAIMABLE = Task.state == "ready", or_(Task.index_name.is_(None), Task.index_name.not_in(_BUILDING))
_WAITING = (
    select(Job.id, Job.owner_id, Job.state, Job.created_at, User.served_at, User.max_running_jobs)
    .join(User)
    .where(Job.state.in_(ACTIVE), ~User.disabled, exists().where(Task.job_id == Job.id, *_CLAIMABLE))
)
_RUNNING_TASKS = select(Job.id, Job.owner_id).join(Task).where(Task.state == "running")
_RUNNING_JOBS = select(Job.owner_id).where(Job.state == "running")
_TURN = func.row_number().over(partition_by=Job.owner_id, order_by=Job.created_at)
_QUEUE = select(Job.id).where(Job.state == "queued").order_by(_TURN, Job.created_at)


def job_limit(store: Store, own: int | None) -> int:
    return store.settings.max_running_jobs if own is None else own


def next_task(store: Store, db: Session, room: Room | None = None) -> Task | None:
    """Users with the fewest workers go first, then those served longest ago. So do a user's own jobs.

    With `room`, the first in that order that it admits.
    """
    waiting = db.execute(_WAITING).all()
    if not waiting:
        return None
    running_jobs = Counter(db.scalars(_RUNNING_JOBS))
    workers = Counter(key for task in db.execute(_RUNNING_TASKS) for key in task)  # by user and by job
    for job in sorted(
        waiting,
        key=lambda job: (workers[job.owner_id], job.served_at or NEVER, workers[job.id], job.created_at),
    ):
        if job.state == "running" or running_jobs[job.owner_id] < job_limit(store, job.max_running_jobs):
            task = db.scalar(
                select(Task).where(Task.job_id == job.id, *_CLAIMABLE).order_by(Task.rank).limit(1)
            )
            if task and (room is None or room.admits(task.memory)):
                return task
    return None


def queue_positions(store: Store) -> dict[str, int]:
    """For each queued job, its likely place from 1: users take turns, each with their oldest job."""
    with store.read() as db:
        return {job_id: place for place, job_id in enumerate(db.scalars(_QUEUE), 1)}


def obstacle(store: Store, owner_id: str, state: JobState) -> str | None:
    """What keeps a user's job from going on, other than the turns of other jobs."""
    if state not in ACTIVE:
        return None
    workers = store.broker.recent_workers()
    if workers is None:
        return "The server cannot reach its workers. If that lasts, tell an administrator."
    if not workers:
        return "No worker is running. The job goes on when an administrator starts one."
    if state == "queued":
        with store.read() as db:
            limit = job_limit(store, db.scalar(select(User.max_running_jobs).filter_by(id=owner_id)))
            if len(db.scalars(_RUNNING_JOBS.where(Job.owner_id == owner_id)).all()) >= limit:
                return f"Its owner is at their limit of running jobs, which is {limit}."
    return None
