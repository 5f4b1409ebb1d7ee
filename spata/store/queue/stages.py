"""A job's life: checksum and index of the genome, localization, a task for each batch of bins, the merge.

A large job's `localize` task only reads them and scans the first. Each later round of the scan has a `match`
task for each slice and a `settle` task. An `anchor` task for each chunk and a `bin` task follow.
"""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sqlalchemy import delete, func, insert, select, update
from sqlalchemy.orm import Session

from spata.store import usage
from spata.store.core import Transaction
from spata.store.files.uploads import drop_unused, keep_once
from spata.store.models import ACTIVE, Job, JobInput, JobStage, JobState, LogLine, Task, TaskKind, Upload
from spata.store.queue import notices
from spata.store.queue.memory import expected_memory
from spata.store.recipes import Recipe
from spata.store.refusals import Conflict
from spata.store.text import storable

# The part of the progress bar that each stage fills: roughly its share of a usual job's time.
SPANS: dict[JobStage, tuple[float, float]] = {
    "index": (0, 0.1),
    "localize": (0.1, 0.5),
    "assemble": (0.5, 0.95),
    "merge": (0.95, 1),
}
READING_SHARE = 0.6  # of localization's span, likewise
ANCHORING_SHARE = 0.15  # for the chunks, and as much for the slices. Binning fills the rest
SCANNED = "match", "settle", "anchor", "bin"  # these go on from the folder that `localize` leaves
SHARED_OUT = (
    "match",
    "anchor",
    "assemble",
)  # a job has many of these tasks, so none is logged or shows its own progress

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """What a finished task reports, besides the files that it wrote."""

    sha256: str | None = None
    size: int = 0
    chunks: int = 0
    """How many are left to be anchored. With none and no `slices`, a `localize` task has made the bins."""
    batches: list[tuple[int, int]] = field(default_factory=list)
    """Number and fragments of each, largest first."""
    warnings: list[str] = field(default_factory=list)
    slices: dict[int, float] = field(default_factory=dict)
    """Those of the scan's next round, by number, with their shares."""
    spent: list[Path] = field(default_factory=list)
    """Published files that nothing needs any more."""


def note(db: Transaction, job: Job, message: str) -> None:
    """Add a line to the job's own log, and to the server's."""
    db.add(LogLine(job_id=job.id, at=db.now, message=storable(message)))
    log.info("%s", message, extra={"job_id": job.id})


def genome_of(db: Session, job: Job) -> Upload | None:
    genome = Recipe.model_validate(job.recipe).genome
    return db.get_one(Upload, genome.id) if genome else None


def start(db: Transaction, job: Job) -> None:
    """Queue the first task that the job still needs."""
    genome = genome_of(db, job)
    if genome:
        keep_once(db, genome)
    if genome and not genome.sha256:
        _queue(db, job, "checksum")
    elif genome and not (index := db.store.folder.index(genome)).exists():
        _queue(db, job, "index", index.name)
    elif job.kind == "genome":
        _end(db, job, "complete", "Complete")
    else:
        _queue(db, job, "localize")


def advance(db: Transaction, job: Job, task: Task, outcome: Outcome) -> None:
    """Record a finished task, and queue what follows from it."""
    task.state = "done"
    job.warnings = [storable(warning) for warning in outcome.warnings] or job.warnings
    match task.kind:
        case "checksum" | "index":
            genome = genome_of(db, job)
            assert genome
            genome.sha256 = outcome.sha256 or genome.sha256
            if outcome.size:
                genome.index_bytes = outcome.size
                note(db, job, "Built the index")
            start(db, job)
        case "localize" if outcome.slices or outcome.chunks:
            _go_on_from_scan(db, job, outcome)
        case "localize":
            _queue_batches(db, job, outcome.batches)
        case "match" | "anchor":
            low, high = SPANS["localize"]
            job.progress = min(job.progress + task.share * ANCHORING_SHARE * (high - low), high)
            if not _has_tasks(db, job, "ready", "running"):
                _queue_gathering(db, job, task)
        case "settle":
            db.execute(delete(Task).filter_by(job_id=job.id, kind="match"))  # as their files go
            for path in outcome.spent:
                db.discard(path)
            _go_on_from_scan(db, job, outcome)
        case "bin":
            db.discard(db.store.folder.scan(job))
            _queue_batches(db, job, outcome.batches)
        case "assemble":
            low, high = SPANS["assemble"]
            job.progress = min(job.progress + task.share * (high - low), high)
        case "merge":
            job.result_bytes = outcome.size
            _end(db, job, "complete", "Complete")
    if task.kind in ("localize", "bin", "assemble") and not _has_tasks(db, job, "ready", "running"):
        _queue(db, job, "merge")


def report_progress(job: Job, task: Task, fraction: float) -> None:
    """Chunks and batches count when they finish. Any other task tells how far its whole stage is."""
    if job.stage and task.kind not in SHARED_OUT:
        low, high = (0, 1) if job.kind == "genome" else SPANS[job.stage]
        job.progress = max(job.progress, low + min(fraction, 1) * (high - low))


def fail(db: Transaction, job: Job, message: str) -> None:
    """Finished tasks stay for a retry. The others lose their leases, which stops their workers."""
    unfinished = update(Task).where(Task.job_id == job.id, Task.state != "done")
    db.execute(unfinished.values(state="ready", crashes=[]))
    job.error = storable(message)
    _end(db, job, "failed", f"Failed: {message}")


def cancel(db: Transaction, job: Job, message: str) -> None:
    if job.state in ACTIVE:
        _end(db, job, "canceled", message)
    elif job.state != "canceled":
        raise Conflict(f"It has ended already: its state is {job.state}.")


def resume(db: Transaction, job: Job) -> None:
    if job.state not in ("failed", "canceled"):
        raise Conflict(f"Its state is {job.state}. Only what failed or was canceled can be retried.")
    job.state, job.error, job.finished_at, job.deletion_announced = "queued", None, None, False
    if _work_is_intact(db, job):
        note(db, job, "Retried from the finished stages")
        db.wakes_workers = True
    else:
        note(db, job, "Retried")
        forget_work(db, job)
        job.progress, job.warnings = 0, []
        start(db, job)


def forget_work(db: Transaction, job: Job) -> None:
    """Drop the job's tasks, which stops their workers, and what they have made."""
    db.execute(delete(Task).where(Task.job_id == job.id))
    db.discard(db.store.folder.run(job))
    job.run += 1


def erase(db: Transaction, job: Job) -> None:
    """Delete the job, and the uploads that only it used."""
    upload_ids = db.scalars(select(JobInput.upload_id).where(JobInput.job_id == job.id)).all()
    db.discard(db.store.folder.job(job))
    db.delete(job)
    db.flush()
    drop_unused(db, upload_ids)
    usage.meter(db, job.owner_id)
    log.info("Deleted", extra={"job_id": job.id})


def _has_tasks(db: Session, job: Job, *states: str) -> bool:
    return bool(db.scalar(select(Task.id).where(Task.job_id == job.id, Task.state.in_(states)).limit(1)))


def _work_is_intact(db: Transaction, job: Job) -> bool:
    """The finished stages may have expired, or be missing from a backup."""
    folder, genome = db.store.folder, genome_of(db, job)
    if genome and not folder.index(genome).exists():
        return False
    tasks = db.execute(select(Task.kind, Task.state, Task.batch).filter_by(job_id=job.id)).all()
    done = [(kind, number) for kind, state, number in tasks if state == "done"]
    if any(kind in SCANNED and state != "done" for kind, state, _ in tasks):
        places = {"match": folder.matches, "settle": folder.round, "anchor": folder.anchors}
        needed = [folder.scan(job), *(places[kind](job, n) for kind, n in done if kind in places)]
    else:
        needed = [folder.bins(job), *(folder.batch(job, n) for kind, n in done if kind == "assemble")]
    return all(path.exists() for path in needed)


def _enter(db: Transaction, job: Job, stage: JobStage) -> None:
    job.stage, job.progress = stage, SPANS[stage][0]
    db.wakes_workers = True


def _task(job: Job, kind: TaskKind) -> dict[str, object]:
    return {
        "job_id": job.id,
        "kind": kind,
        "memory": expected_memory(kind, Recipe.model_validate(job.recipe)),
    }


def _queue(
    db: Transaction, job: Job, kind: JobStage | Literal["checksum"], index_name: str | None = None
) -> None:
    db.add(Task(**_task(job, kind), index_name=index_name))
    _enter(db, job, "index" if kind == "checksum" else kind)


def _queue_gathering(db: Transaction, job: Job, last: Task) -> None:
    """What follows the `last` of a round's slices, or of the chunks."""
    if last.kind == "match":
        settled = db.scalar(select(func.count()).where(Task.job_id == job.id, Task.kind == "settle"))
        db.add(Task(**_task(job, "settle"), batch=1 + (settled or 0)))
    else:
        db.add(Task(**_task(job, "bin")))
    db.wakes_workers = True


def _go_on_from_scan(db: Transaction, job: Job, outcome: Outcome) -> None:
    if shares := outcome.slices:
        note(db, job, f"Slices of reads to match: {len(shares):,}")
        task = _task(job, "match")
    elif outcome.chunks:
        note(db, job, f"Chunks of reads to align: {outcome.chunks:,}")
        task, shares = _task(job, "anchor"), dict.fromkeys(range(outcome.chunks), 1 / outcome.chunks)
    else:
        task, shares = _task(job, "bin"), {0: 0}
    rows = [task | {"batch": number, "rank": number, "share": share} for number, share in shares.items()]
    db.execute(insert(Task), rows)
    low, high = SPANS["localize"]
    job.progress = max(job.progress, low + READING_SHARE * (high - low))
    db.wakes_workers = True


def _queue_batches(db: Transaction, job: Job, batches: list[tuple[int, int]]) -> None:
    total = sum(fragments for _, fragments in batches)
    note(db, job, f"Batches of bins to assemble: {len(batches):,}, with {total:,} fragments")
    task = _task(job, "assemble")
    rows = [
        task | {"batch": number, "rank": rank, "share": size / max(total, 1)}
        for rank, (number, size) in enumerate(batches)
    ]
    if rows:
        db.execute(insert(Task), rows)
        _enter(db, job, "assemble")


def _end(db: Transaction, job: Job, state: JobState, message: str) -> None:
    job.state, job.finished_at = state, db.now
    note(db, job, message)
    usage.meter(db, job.owner_id)
    if state != "canceled":
        notices.add(db, job, "ended")
    if state == "complete":
        job.stage, job.progress = None, 1
    if state != "failed":
        forget_work(db, job)
    db.wakes_workers = True  # a job may have waited for this one's place
