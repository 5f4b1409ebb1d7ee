"""How a worker holds a task: claim, renew, then publish, fail, report a crash or hand it back.

Every step after the claim does nothing unless the attempt still holds the lease, so a worker that was taken
for dead, or whose job was canceled, can do no harm.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import func, select, update

from spata.store.core import Store, Transaction
from spata.store.files.uploads import find_uploads
from spata.store.folder import sync
from spata.store.models import Job, Task, Upload, User
from spata.store.queue import stages
from spata.store.queue.fairness import next_task
from spata.store.queue.memory import Machine, Room
from spata.store.recipes import Recipe

MAX_CRASHES = 3  # of one task or bin: once is chance, and twice may be a machine that is being restarted
MAX_SKIPPED_BINS = 10  # in one batch: past that, the bins are not to blame
GRACE = 0.5  # of a lease, in which a worker renews at least twice

DOING = {
    "checksum": "Reading the genome",
    "index": "Indexing the genome",
    "localize": "Localizing the reads",
    "match": "Matching slice {batch} of the reads",
    "settle": "Settling round {batch} of the scan",
    "anchor": "Aligning chunk {batch} of the reads",
    "bin": "Sorting the reads into bins",
    "assemble": "Assembling batch {batch}",
    "merge": "Writing the results",
}


@dataclass(frozen=True)
class Lease:
    """A task, and all that its work needs from the database, as they were when it was claimed."""

    task: Task
    job: Job
    recipe: Recipe
    uploads: dict[str, Upload]
    rivals: int = 0
    """Of an anchor task: the other tasks that run on its machine, and the job's chunks that wait."""

    @property
    def genome(self) -> Upload | None:
        return self.uploads[self.recipe.genome.id] if self.recipe.genome else None


def doing(task: Task) -> str:
    return DOING[task.kind].format(batch=task.batch)


def skipped_bins(task: Task) -> list[int]:
    crashes = Counter(task.crashes)
    return sorted(number for number in crashes if number is not None and crashes[number] >= MAX_CRASHES)


def claim(store: Store, worker: str, machine: Machine | None = None) -> Lease | None:
    """With `machine`, only a task that fits in memory beside the others that `worker` runs."""
    with store.write() as db:
        running = select(Task.memory).filter_by(worker=worker, state="running")
        task = next_task(store, db, Room(machine, db.scalars(running)) if machine else None)
        if task is None:
            return None
        task.state, task.attempt, task.worker, task.current_bin = "running", task.attempt + 1, worker, None
        _extend(db, task)
        job = db.get_one(Job, task.job_id)
        job.state, job.started_at = "running", job.started_at or db.now
        db.get_one(User, job.owner_id).served_at = db.now
        if task.kind not in stages.SHARED_OUT:
            stages.note(db, job, doing(task))
        recipe = Recipe.model_validate(job.recipe)
        reads_files = task.kind in ("index", "localize")
        needed = recipe.inputs() if reads_files else filter(None, [recipe.genome, recipe.proteins])
        uploads = find_uploads(db, (file.id for file in needed))
        db.wakes_workers = next_task(store, db) is not None
        rivals = _rivals(db, task) if task.kind == "anchor" else 0
        return Lease(task, job, recipe, {upload.id: upload for upload in uploads}, rivals)


def renew(store: Store, lease: Lease, fraction: float = 0, current_bin: int | None = None) -> bool:
    """False tells the worker to stop."""
    with store.write() as db:
        if task := _held(db, lease):
            _extend(db, task)
            task.current_bin = current_bin
            stages.report_progress(db.get_one(Job, task.job_id), task, fraction)
        return task is not None


def publish(store: Store, lease: Lease, outcome: stages.Outcome, made: Path, target: Path | None) -> bool:
    """Move what the attempt `made` to its `target`, and go on with the job."""
    with store.write() as db:
        if task := _held(db, lease):
            # Only whole outputs are ever moved, so one that is there already is as good as ours.
            if target and not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                made.rename(target)
                sync(target.parent)
            stages.advance(db, db.get_one(Job, task.job_id), task, outcome)
        return task is not None


def fail(store: Store, lease: Lease, message: str) -> None:
    """Another attempt would end the same way, so the job ends."""
    with store.write() as db:
        if task := _held(db, lease):
            stages.fail(db, db.get_one(Job, task.job_id), message)


def report_crash(store: Store, lease: Lease, reason: str, current_bin: int | None, memory: int = 0) -> None:
    """The next attempt is given at least `memory`."""
    with store.write() as db:
        if task := _held(db, lease):
            task.current_bin, task.memory = current_bin, max(task.memory, memory)
            _crashed(db, task, reason)


def hand_back(store: Store, lease: Lease) -> None:
    """The worker is shutting down, which is no fault of the task."""
    with store.write() as db:
        if task := _held(db, lease):
            task.state, db.wakes_workers = "ready", True
            stages.note(
                db, db.get_one(Job, task.job_id), f"{doing(task)} will start again: its worker stopped"
            )


def reclaim_expired(store: Store, last: datetime | None = None) -> datetime:
    """Put back the tasks of silent workers, and return the time, which is the next call's `last`.

    A lease runs only while the database is known to take writes. If this call comes late, the database may
    have stalled, so that no worker could renew, and the delay is added to every lease.
    """
    settings = store.settings
    lease = timedelta(seconds=settings.lease_seconds)
    with store.write() as db:
        period = min(timedelta(seconds=settings.sweep_seconds), lease / 2)
        for task in db.scalars(select(Task).where(Task.state == "running")).all():
            assert task.lease_ends_at
            if last and (delay := db.now - last - period) > timedelta(0):
                task.lease_ends_at = min(task.lease_ends_at + delay, db.now + lease)
            if task.lease_ends_at < db.now and task.state == "running":  # another may have failed the job
                _crashed(db, task, "its worker fell silent")
        return db.now


def grant_grace(store: Store) -> datetime:
    """A sweeper that starts cannot tell how long the database was away, so live workers get to renew."""
    with store.write() as db:
        soonest = db.now + timedelta(seconds=store.settings.lease_seconds * GRACE)
        due = update(Task).where(Task.state == "running", Task.lease_ends_at < soonest)
        db.execute(due.values(lease_ends_at=soonest))
        return db.now


def _held(db: Transaction, lease: Lease) -> Task | None:
    return db.scalar(select(Task).filter_by(id=lease.task.id, attempt=lease.task.attempt, state="running"))


def _rivals(db: Transaction, task: Task) -> int:
    beside = (Task.state == "running") & (Task.worker == task.worker) & (Task.id != task.id)
    waiting = (Task.state == "ready") & (Task.job_id == task.job_id)
    return db.execute(select(func.count()).where(beside | waiting)).scalar_one()


def _extend(db: Transaction, task: Task) -> None:
    task.lease_ends_at = db.now + timedelta(seconds=db.store.settings.lease_seconds)


def _crashed(db: Transaction, task: Task, reason: str) -> None:
    job = db.get_one(Job, task.job_id)
    task.state, task.crashes, db.wakes_workers = "ready", [*task.crashes, task.current_bin], True
    place = "" if task.current_bin is None else f" at bin {task.current_bin}"
    stages.note(db, job, f"{doing(task)} broke off{place}: {reason}")
    if task.crashes.count(None) >= MAX_CRASHES or len(task.crashes) > MAX_CRASHES * MAX_SKIPPED_BINS:
        advice = "Retry, and if it happens again ask an administrator to look at the worker's memory and log."
        stages.fail(db, job, f"{doing(task)} broke off {len(task.crashes)} times: {reason}. {advice}")
    elif task.current_bin in skipped_bins(task):
        stages.note(db, job, f"Bin {task.current_bin} is left out after {MAX_CRASHES} crashes")
