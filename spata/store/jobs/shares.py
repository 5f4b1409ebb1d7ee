"""Who besides its owner may read a job or use a genome."""

import secrets
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, or_, select
from sqlalchemy.orm import Session

from spata.store import audit
from spata.store.core import Store, find_named
from spata.store.credentials import RANDOM_BYTES, Days, digest
from spata.store.models import Group, Job, JobKind, Membership, Share, User
from spata.store.recipes import Request
from spata.store.refusals import Forbidden, Invalid, NotFound
from spata.store.text import UserName

LINK_PREFIX = "spata_share_"
NOUNS: dict[JobKind, str] = {"assembly": "job", "genome": "genome"}


class ShareRequest(Request):
    """Give one of `user`, `group` and `link`. Without `days` the share lasts until it is revoked."""

    user: UserName | None = None
    group: UserName | None = None
    link: bool = False
    days: Days | None = None


def _in_force() -> ColumnElement[bool]:
    return or_(Share.expires_at.is_(None), Share.expires_at > datetime.now(UTC))


def shared_with(user: User) -> ColumnElement[bool]:
    """A test of `Job`, in a query."""
    groups = select(Membership.group_id).where(Membership.user_id == user.id)
    theirs = or_(Share.user_id == user.id, Share.group_id.in_(groups))
    return Job.id.in_(select(Share.job_id).where(theirs, _in_force()))


def visible_to(user: User) -> ColumnElement[bool]:
    return or_(Job.owner_id == user.id, Job.shared, shared_with(user))


def visible(db: Session, user: User, kind: JobKind, key: str) -> Job:
    """What is neither the user's nor shared with them does not exist."""
    query = select(Job).where(Job.id == key, Job.kind == kind, visible_to(user))
    if key.isalnum() and (job := db.scalar(query)):
        return job
    raise NotFound(f"You have no {NOUNS[kind]} {key!r}. It may have been deleted, or is no longer shared.")


def own(db: Session, user: User, kind: JobKind, key: str) -> Job:
    job = visible(db, user, kind, key)
    if job.owner_id != user.id:
        raise Forbidden(f"{job.name} is shared with you. Only its owner can do this.")
    return job


def viewed_job(store: Store, user: User, job_id: str) -> Job:
    with store.read() as db:
        return visible(db, user, "assembly", job_id)


def owner_of(store: Store, job: Job) -> User:
    with store.read() as db:
        return db.get_one(User, job.owner_id)


def job_behind_link(store: Store, job_id: str, secret: str) -> Job | None:
    """A disabled owner's links stop working, like their tokens."""
    link = select(Job).join(Share).join(User, User.id == Job.owner_id)
    with store.read() as db:
        job = db.scalar(link.where(Share.digest == digest(secret), _in_force(), ~User.disabled))
    return job if job and job.id == job_id else None


def add_share(
    store: Store, user: User, kind: JobKind, key: str, wanted: ShareRequest
) -> tuple[Share, str | None]:
    """The share, and a link's secret, which cannot be had again. Sharing again sets a new end."""
    with store.write() as db:
        job = own(db, user, kind, key)
        if sum(map(bool, (wanted.user, wanted.group, wanted.link))) != 1:
            raise Invalid('Say whom to share with: give one of `user`, `group` and `"link": true`.')
        if wanted.link and kind == "genome":
            raise Invalid("A genome serves only people with an account. Share it with a user or a group.")
        secret = LINK_PREFIX + secrets.token_hex(RANDOM_BYTES) if wanted.link else None
        reader = colleague(db, user, wanted.user) if wanted.user else None
        group = _group(db, wanted.group) if wanted.group else None
        terms = {"job_id": job.id, "user": reader, "group": group, "digest": secret and digest(secret)}
        share = db.scalar(select(Share).filter_by(**terms)) or Share(**terms, created_at=db.now)
        share.expires_at = db.now + timedelta(days=wanted.days) if wanted.days else None
        db.add(share)
        db.flush()
        audit.record(db, f"{NOUNS[kind]}.share", job.id, _describe(share))
        return share, secret


def list_shares(store: Store, user: User, kind: JobKind, key: str) -> list[Share]:
    with store.read() as db:
        shares = select(Share).where(Share.job_id == own(db, user, kind, key).id, _in_force())
        return list(db.scalars(shares.order_by(Share.created_at)))


def revoke_share(store: Store, user: User, kind: JobKind, key: str, share_id: str) -> None:
    with store.write() as db:
        job = own(db, user, kind, key)
        share = db.get(Share, share_id) if share_id.isalnum() else None
        if share is None or share.job_id != job.id:
            raise NotFound(f"The {NOUNS[kind]} has no share {share_id!r}.")
        audit.record(db, f"{NOUNS[kind]}.unshare", job.id, _describe(share))
        db.delete(share)


def colleague(db: Session, user: User, name: str) -> User:
    other = find_named(db, User, name)
    if other is None or other.disabled:
        raise Invalid(f"There is no user {name!r}. Ask them for the name on their Account page.")
    if other.id == user.id:
        raise Invalid(f"{name} is you. Name somebody else.")
    return other


def _group(db: Session, name: str) -> Group:
    if group := find_named(db, Group, name):
        return group
    raise Invalid(f"There is no group {name!r}. Check the name, or ask an administrator to add the group.")


def _describe(share: Share) -> str:
    whom = f"user {share.user.name}" if share.user else f"group {share.group.name}" if share.group else None
    return (whom or f"link {share.id}") + (f", until {share.expires_at:%Y-%m-%d}" if share.expires_at else "")
