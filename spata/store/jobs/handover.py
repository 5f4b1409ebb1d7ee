"""Giving a complete job to another user, as a core does for its customer."""

import json

from sqlalchemy import delete, select

from spata.store import audit, usage
from spata.store.core import Store, Transaction, groups_of
from spata.store.files.quotas import readable, storage_quota, storage_used
from spata.store.files.uploads import drop_unused, find_uploads
from spata.store.jobs.shares import colleague, own
from spata.store.models import Job, JobInput, Share, Upload, User, new_id
from spata.store.queue import notices, stages
from spata.store.refusals import Conflict, Forbidden, TooLarge


def hand_over(store: Store, user: User, job_id: str, name: str) -> Job:
    """The job and its inputs become the recipient's. Its shares end, and the giver may still read it."""
    with store.write() as db:
        job = own(db, user, "assembly", job_id)
        recipient = colleague(db, user, name)
        if not (user.admin or set(groups_of(db, user)) & set(groups_of(db, recipient))):
            raise Forbidden(
                f"The job would count against the quota of {recipient.name}, who is in none of your groups. "
                "Share it instead, or ask an administrator to put you in one group."
            )
        if job.state != "complete":
            raise Conflict(f"The job's state is {job.state}. Hand it over when it is complete.")
        inputs = find_uploads(db, db.scalars(select(JobInput.upload_id).filter_by(job_id=job.id)).all())
        size = job.result_bytes + sum(upload.size for upload in inputs if not upload.imported_path)
        if storage_used(db, recipient) + size > storage_quota(store, recipient):
            raise TooLarge(f"{recipient.name} has no room for {readable(size)}. Ask them to make some.")

        _give_inputs(db, job, inputs, recipient)
        job.owner_id, job.idempotency_key, job.deletion_announced = recipient.id, None, False
        db.execute(delete(Share).filter_by(job_id=job.id))
        db.add(Share(job_id=job.id, user_id=user.id, created_at=db.now))
        for owner in user, recipient:
            usage.meter(db, owner.id)
        stages.note(db, job, f"Handed over by {user.name} to {recipient.name}")
        notices.add(db, job, "received")
        audit.record(db, "job.hand_over", job.id, f"to {recipient.name}")
        return job


def _give_inputs(db: Transaction, job: Job, inputs: list[Upload], recipient: User) -> None:
    """The giver's other jobs may use the same files, so the recipient gets hard links to them."""
    folder, recipe = db.store.folder, json.dumps(job.recipe)
    db.execute(delete(JobInput).filter_by(job_id=job.id))
    for upload in inputs:
        same = "name", "size", "received", "sha256", "imported_path", "imported_mtime_ns"
        twin = Upload(id=new_id(), owner_id=recipient.id, created_at=db.now)
        for field in same:
            setattr(twin, field, getattr(upload, field))
        if not upload.imported_path:
            twin.copy_of = upload.copy_of or upload.id
            try:
                folder.upload(twin).hardlink_to(folder.upload(upload))
            except OSError as error:
                raise Conflict(
                    f"The server cannot link {upload.name}: {error.strerror}. Share the job instead."
                ) from None
        db.add(twin)
        db.flush()
        db.add(JobInput(job_id=job.id, upload_id=twin.id))
        recipe = recipe.replace(upload.id, twin.id)
    job.recipe = json.loads(recipe)
    drop_unused(db, [upload.id for upload in inputs])
