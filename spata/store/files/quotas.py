"""How much each user stores, and may store."""

from pydantic import ByteSize
from sqlalchemy import case, func, select
from sqlalchemy.orm import Session

from spata.store.core import Store
from spata.store.models import Job, Upload, User
from spata.store.refusals import TooLarge


def readable(size: int) -> str:
    return ByteSize(size).human_readable(decimal=True, separator=" ")


def storage_quota(store: Store, user: User) -> int:
    return (
        store.settings.storage_quota_bytes if user.storage_quota_bytes is None else user.storage_quota_bytes
    )


def storage_used(db: Session, user: User) -> int:
    """Uploads at their full size from the start, genome indexes and results. Imported files are free."""
    size = func.max(case((Upload.imported_path.is_(None), Upload.size), else_=0))
    files = (
        select((size + func.sum(Upload.index_bytes)).label("held"))
        .where(Upload.owner_id == user.id)
        .group_by(func.coalesce(Upload.copy_of, Upload.id))
    )
    uploads = db.scalar(select(func.sum(files.subquery().c.held)))
    results = db.scalar(select(func.sum(Job.result_bytes)).where(Job.owner_id == user.id))
    return int(uploads or 0) + int(results or 0)


def require_quota(store: Store, db: Session, user: User, more: int = 0) -> None:
    used, quota = storage_used(db, user), storage_quota(store, user)
    if used + more > quota:
        need = f", and this needs {readable(more)} more" if more else ""
        raise TooLarge(
            f"You use {readable(used)} of your {readable(quota)}{need}. "
            "Delete jobs, genomes or uploads, or ask an administrator for more room."
        )
