"""The records of input files. `receiving` writes their bytes."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import Session

from spata.store.core import Page, Store, Transaction, in_portions, owned, page
from spata.store.files.quotas import readable, require_quota
from spata.store.models import Job, JobInput, Upload, User
from spata.store.recipes import Input
from spata.store.refusals import Conflict, TooLarge
from spata.store.text import file_name

UNUSED = ~exists().where(JobInput.upload_id == Upload.id)


def expiry(db: Transaction) -> datetime:
    return db.now + timedelta(days=db.store.settings.keep_uploads_days)


def require_allowed_size(store: Store, name: str, size: int) -> None:
    if size > store.settings.max_upload_bytes:
        raise TooLarge(
            f"{name} is over this server's limit of {readable(store.settings.max_upload_bytes)} a file. "
            "Compress it, split it into lanes, or ask an administrator to raise SPATA_MAX_UPLOAD_BYTES."
        )


def create_upload(
    store: Store, user: User, name: str, size: int, metadata: str | None = None, life: timedelta | None = None
) -> Upload:
    """An empty file, with `size` bytes of the user's quota set aside for it."""
    upload = Upload(owner_id=user.id, name=file_name(name), size=size, tus_metadata=metadata)
    require_allowed_size(store, upload.name, size)
    with store.write() as db:
        require_quota(store, db, user, size)
        store.require_room(size)
        upload.created_at, upload.expires_at = db.now, db.now + life if life else expiry(db)
        db.add(upload)
        db.flush()
        store.folder.upload(upload).touch()
    return upload


def get_upload(store: Store, user: User, upload_id: str) -> Upload:
    with store.read() as db:
        return owned(db, user, Upload, upload_id)


def find_uploads(db: Session, upload_ids: Iterable[str], *tests: ColumnElement[bool]) -> list[Upload]:
    queries = (select(Upload).where(Upload.id.in_(some), *tests) for some in in_portions(set(upload_ids)))
    return [upload for query in queries for upload in db.scalars(query)]


def list_uploads(store: Store, user: User, offset: int, limit: int, name: str | None = None) -> Page[Upload]:
    query = select(Upload).where(Upload.owner_id == user.id).order_by(Upload.created_at.desc(), Upload.id)
    with store.read() as db:
        return page(db, query.where(Upload.name == name) if name else query, offset, limit)


def delete_upload(store: Store, user: User, upload_id: str) -> None:
    with store.write() as db:
        upload = owned(db, user, Upload, upload_id)
        if job_id := db.scalar(select(JobInput.job_id).where(JobInput.upload_id == upload.id).limit(1)):
            raise Conflict(f"{upload.name} belongs to the job or genome {job_id}, and goes when that does.")
        drop_unused(db, [upload.id])


def hold(db: Transaction, user: User, job: Job, inputs: Iterable[Input]) -> None:
    """Keep the user's uploads for as long as the job names them."""
    for upload_id in {file.id for file in inputs}:
        owned(db, user, Upload, upload_id).expires_at = None
        db.add(JobInput(job_id=job.id, upload_id=upload_id))


def drop_leftovers(store: Store, upload_ids: list[str]) -> None:
    """Of a request's files, those that no job took. Mostly there are none, and no write is needed."""
    with store.read() as db:
        unused = [upload.id for upload in find_uploads(db, upload_ids, UNUSED)]
    if unused:
        with store.write() as db:
            drop_unused(db, unused)


def drop_unused(db: Transaction, upload_ids: Iterable[str]) -> None:
    """Delete those of the uploads that no job names, and any index that only they needed."""
    for upload in find_uploads(db, upload_ids, UNUSED):
        db.delete(upload)
        if not upload.imported_path:
            db.discard(db.store.folder.upload(upload))
        if upload.sha256 and db.store.folder.index(upload).exists():
            _pass_on_index(db, upload)


def keep_once(db: Transaction, upload: Upload) -> None:
    """If its owner has sent the same bytes before, let the two uploads be hard links to one file."""
    if upload.imported_path or upload.copy_of or not upload.sha256:
        return
    twins = select(Upload).filter_by(owner_id=upload.owner_id, sha256=upload.sha256, imported_path=None)
    others = twins.where(func.coalesce(Upload.copy_of, Upload.id) != upload.id)
    if twin := db.scalar(others.order_by(Upload.created_at).limit(1)):
        folder = db.store.folder
        link = folder.scratch / f"link-{upload.id}"
        with suppress(OSError):  # not every file system has hard links, and then both copies stay
            link.hardlink_to(folder.upload(twin))
            link.replace(folder.upload(upload))
            upload.copy_of = twin.copy_of or twin.id


def _pass_on_index(db: Transaction, genome: Upload) -> None:
    twins = select(Upload).where(Upload.owner_id == genome.owner_id, Upload.sha256 == genome.sha256)
    if twin := db.scalar(twins.limit(1)):
        twin.index_bytes += genome.index_bytes
    else:
        db.discard(db.store.folder.index(genome))
