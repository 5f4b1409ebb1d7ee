"""The tables. A change here needs a migration in `migrations/versions`, beside this file."""

import secrets
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, Literal

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
    true,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

TokenKind = Literal["api", "session", "link"]
JobKind = Literal["assembly", "genome"]
JobState = Literal["queued", "running", "complete", "failed", "canceled"]
JobStage = Literal["index", "localize", "assemble", "merge"]
TaskKind = Literal["checksum", "index", "localize", "match", "settle", "anchor", "bin", "assemble", "merge"]
TaskState = Literal["ready", "running", "done"]
NoticeKind = Literal["ended", "expiring", "received"]

ACTIVE: tuple[JobState, ...] = ("queued", "running")


def new_id() -> str:
    return secrets.token_hex(12)


class UtcTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, and Postgres answers in the connection's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


RandomId = Annotated[str, mapped_column(primary_key=True, default=new_id)]
SerialId = Annotated[int, mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)]
OwnerId = Annotated[str, mapped_column(ForeignKey("users.id"), index=True)]
JobId = Annotated[str, mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))]


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        datetime: UtcTime,
        int: BigInteger,
        str: Text,
        **dict.fromkeys([TokenKind, JobKind, JobState, JobStage, TaskKind, TaskState, NoticeKind], Text),
    }


class User(Base):
    __tablename__ = "users"

    id: Mapped[RandomId]
    name: Mapped[str] = mapped_column(unique=True)
    admin: Mapped[bool] = mapped_column(default=False)
    disabled: Mapped[bool] = mapped_column(default=False)
    password_hash: Mapped[str | None]
    storage_quota_bytes: Mapped[int | None]
    max_running_jobs: Mapped[int | None]
    import_folders: Mapped[list[str]] = mapped_column(JSON, default=list)
    created_at: Mapped[datetime]
    served_at: Mapped[datetime | None]
    """When a worker last took one of the user's tasks."""
    email: Mapped[str | None]
    wants_mail: Mapped[bool] = mapped_column(default=True, server_default=true())
    identity: Mapped[str | None] = mapped_column(unique=True, index=True)
    """The issuer and subject by which the institution's sign-in knows the user."""
    metered_bytes: Mapped[int] = mapped_column(default=0, server_default="0")
    metered_at: Mapped[datetime | None]
    """Storage is counted in `Usage` up to this time, when the user held `metered_bytes`."""


class Group(Base):
    """A lab. Its members can read what is shared with it, and import from its folders."""

    __tablename__ = "groups"

    id: Mapped[RandomId]
    name: Mapped[str] = mapped_column(unique=True)
    import_folders: Mapped[list[str]] = mapped_column(JSON, default=list)
    created_at: Mapped[datetime]


class Membership(Base):
    __tablename__ = "memberships"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), primary_key=True)
    group_id: Mapped[str] = mapped_column(
        ForeignKey("groups.id", ondelete="CASCADE"), primary_key=True, index=True
    )
    from_provider: Mapped[bool] = mapped_column(default=False)
    """The institution's sign-in named the group, and the membership ends when it no longer does."""
    created_at: Mapped[datetime]


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[RandomId]
    owner_id: Mapped[OwnerId]
    kind: Mapped[TokenKind]
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None]

    owner: Mapped[User] = relationship(lazy="joined")


class FailedLogin(Base):
    __tablename__ = "failed_logins"

    id: Mapped[SerialId]
    source: Mapped[str] = mapped_column(index=True)
    at: Mapped[datetime]


class Upload(Base):
    """An input file: sent to the data folder, or imported where it lies."""

    __tablename__ = "uploads"

    id: Mapped[RandomId]
    owner_id: Mapped[OwnerId]
    name: Mapped[str]
    size: Mapped[int]
    received: Mapped[int] = mapped_column(default=0)
    """Bytes safely on disk. The file may be longer after a crash."""
    sha256: Mapped[str | None]
    tus_metadata: Mapped[str | None]
    imported_path: Mapped[str | None]
    imported_mtime_ns: Mapped[int | None]
    index_bytes: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None] = mapped_column(index=True)
    """None once a job uses it."""
    copy_of: Mapped[str | None]
    """The id of an earlier upload, perhaps deleted since, whose bytes on disk this one shares."""

    @property
    def complete(self) -> bool:
        return self.received == self.size


class Job(Base):
    """An assembly, or the indexing of a stored genome."""

    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("owner_id", "idempotency_key"),)

    id: Mapped[RandomId]
    owner_id: Mapped[OwnerId]
    kind: Mapped[JobKind]
    name: Mapped[str]
    state: Mapped[JobState] = mapped_column(default="queued", index=True)
    stage: Mapped[JobStage | None]
    progress: Mapped[float] = mapped_column(default=0)
    error: Mapped[str | None]
    warnings: Mapped[list[str]] = mapped_column(JSON, default=list)
    recipe: Mapped[dict[str, Any]] = mapped_column(JSON)
    """A `spata.store.recipes.Recipe`."""
    shared: Mapped[bool] = mapped_column(default=False)
    """Of a genome: everybody may use it."""
    stored_genome_id: Mapped[str | None] = mapped_column(index=True)
    """The stored genome that an assembly uses. It may have been deleted since."""
    run: Mapped[int] = mapped_column(default=1)
    """Counts starts from nothing, so that a new run never meets an old one's folder."""
    result_bytes: Mapped[int] = mapped_column(default=0)
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str | None]
    created_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    cpu_seconds: Mapped[float] = mapped_column(default=0, server_default="0")
    deletion_announced: Mapped[bool] = mapped_column(default=False, server_default=false())


class Share(Base):
    """Lets a user, a group, or whoever holds a link read a job or use a genome."""

    __tablename__ = "shares"

    id: Mapped[RandomId]
    job_id: Mapped[JobId] = mapped_column(index=True)
    user_id: Mapped[str | None] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    group_id: Mapped[str | None] = mapped_column(ForeignKey("groups.id", ondelete="CASCADE"), index=True)
    digest: Mapped[str | None] = mapped_column(unique=True)
    """Of a link's secret."""
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None]

    user: Mapped[User | None] = relationship(lazy="joined")
    group: Mapped[Group | None] = relationship(lazy="joined")


class JobInput(Base):
    """Keeps an upload for as long as a job names it."""

    __tablename__ = "job_inputs"

    job_id: Mapped[JobId] = mapped_column(primary_key=True)
    upload_id: Mapped[str] = mapped_column(ForeignKey("uploads.id"), primary_key=True, index=True)


class LogLine(Base):
    __tablename__ = "log_lines"

    id: Mapped[SerialId]
    job_id: Mapped[JobId] = mapped_column(index=True)
    at: Mapped[datetime]
    message: Mapped[str]


class Task(Base):
    __tablename__ = "tasks"
    __table_args__ = (Index(None, "job_id", "state", "rank"), Index(None, "state"))

    id: Mapped[RandomId]
    job_id: Mapped[JobId]
    kind: Mapped[TaskKind]
    state: Mapped[TaskState] = mapped_column(default="ready")
    batch: Mapped[int] = mapped_column(default=0)
    """The number of the batch, slice, round or chunk that it is for."""
    rank: Mapped[int] = mapped_column(default=0)
    """A job's tasks start in this order."""
    share: Mapped[float] = mapped_column(default=0)
    """Of a batch: its part of the job's fragments. Of a slice or chunk: its part of them all."""
    index_name: Mapped[str | None]
    """Of an index task: two with the same name never run at once."""
    attempt: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    lease_ends_at: Mapped[datetime | None]
    current_bin: Mapped[int | None]
    crashes: Mapped[list[int | None]] = mapped_column(JSON, default=list)
    """For each attempt that died, the bin that it was on."""
    memory: Mapped[int] = mapped_column(default=0, server_default="0")
    """The bytes that it is expected to need."""


class Trash(Base):
    """A path to remove once the transaction that disowned it has committed."""

    __tablename__ = "trash"

    id: Mapped[RandomId]
    path: Mapped[str]
    """Relative to the data folder."""


class Notice(Base):
    """News of a job that waits to be mailed to its owner."""

    __tablename__ = "notices"

    id: Mapped[SerialId]
    job_id: Mapped[JobId] = mapped_column(index=True)
    kind: Mapped[NoticeKind]
    created_at: Mapped[datetime]
    due_at: Mapped[datetime]


class Usage(Base):
    """What a user used in a month. It holds names, so that it outlasts jobs, users and groups."""

    __tablename__ = "usage"

    month: Mapped[str] = mapped_column(primary_key=True)
    """Such as 2026-03, in UTC."""
    user_name: Mapped[str] = mapped_column(primary_key=True)
    group_name: Mapped[str] = mapped_column(primary_key=True)
    """Empty for a user in no group."""
    jobs: Mapped[int]
    cpu_seconds: Mapped[float]
    byte_months: Mapped[float]
    peak_bytes: Mapped[int]


class AuditEntry(Base):
    __tablename__ = "audit_entries"

    id: Mapped[SerialId]
    at: Mapped[datetime]
    actor: Mapped[str] = mapped_column(index=True)
    address: Mapped[str | None]
    action: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)
    """The name of a user or group, or the id of a job or genome."""
    detail: Mapped[str]
