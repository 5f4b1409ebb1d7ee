"""Add groups, shares, mail, usage and the audit log, and drop the work of unfinished jobs."""

import secrets
from collections import Counter
from datetime import UTC

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

TIME = sa.DateTime(timezone=True)
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_columns()
    _add_sharing()
    _add_records()
    _count_jobs()
    _drop_unfinished_work()


def _belongs(table: str, column: str, to: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{to}.id"], op.f(f"fk_{table}_{column}"), ondelete="CASCADE")


def _add_columns() -> None:
    # Not in batch mode: that would drop and remake SQLite's tables, and take their children's rows along.
    op.add_column("users", sa.Column("email", sa.Text()))
    op.add_column("users", sa.Column("wants_mail", sa.Boolean(), nullable=False, server_default=sa.true()))
    op.add_column("users", sa.Column("identity", sa.Text()))
    op.add_column("users", sa.Column("metered_bytes", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("users", sa.Column("metered_at", TIME))
    op.create_index("ix_users_identity", "users", ["identity"], unique=True)
    op.add_column("uploads", sa.Column("copy_of", sa.Text()))
    op.add_column("jobs", sa.Column("cpu_seconds", sa.Double(), nullable=False, server_default="0"))
    op.add_column(
        "jobs", sa.Column("deletion_announced", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("tasks", sa.Column("memory", sa.BigInteger(), nullable=False, server_default="0"))


def _add_sharing() -> None:
    op.create_table(
        "groups",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("import_folders", sa.JSON(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_groups")),
        sa.UniqueConstraint("name", name=op.f("uq_groups_name")),
    )
    op.create_table(
        "memberships",
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("group_id", sa.Text(), nullable=False),
        sa.Column("from_provider", sa.Boolean(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        _belongs("memberships", "user_id", "users"),
        _belongs("memberships", "group_id", "groups"),
        sa.PrimaryKeyConstraint("user_id", "group_id", name=op.f("pk_memberships")),
    )
    op.create_index("ix_memberships_group_id", "memberships", ["group_id"])

    op.create_table(
        "shares",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Text()),
        sa.Column("group_id", sa.Text()),
        sa.Column("digest", sa.Text()),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("expires_at", TIME),
        _belongs("shares", "job_id", "jobs"),
        _belongs("shares", "user_id", "users"),
        _belongs("shares", "group_id", "groups"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_shares")),
        sa.UniqueConstraint("digest", name=op.f("uq_shares_digest")),
    )
    for column in "job_id", "user_id", "group_id":
        op.create_index(f"ix_shares_{column}", "shares", [column])


def _add_records() -> None:
    op.create_table(
        "notices",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("due_at", TIME, nullable=False),
        _belongs("notices", "job_id", "jobs"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_notices")),
    )
    op.create_index("ix_notices_job_id", "notices", ["job_id"])

    op.create_table(
        "audit_entries",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("address", sa.Text()),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audit_entries")),
    )
    for column in "actor", "subject":
        op.create_index(f"ix_audit_entries_{column}", "audit_entries", [column])


def _count_jobs() -> None:
    """Usage starts with the jobs that are still there. Their CPU time was not recorded."""
    usage = op.create_table(
        "usage",
        sa.Column("month", sa.Text(), nullable=False),
        sa.Column("user_name", sa.Text(), nullable=False),
        sa.Column("group_name", sa.Text(), nullable=False),
        sa.Column("jobs", sa.BigInteger(), nullable=False),
        sa.Column("cpu_seconds", sa.Double(), nullable=False),
        sa.Column("byte_months", sa.Double(), nullable=False),
        sa.Column("peak_bytes", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("month", "user_name", "group_name", name=op.f("pk_usage")),
    )
    jobs = sa.text(
        "SELECT jobs.created_at, users.name FROM jobs JOIN users ON users.id = jobs.owner_id "
        "WHERE kind = 'assembly'"
    ).columns(created_at=TIME)
    counts = Counter(
        (f"{at.astimezone(UTC) if at.tzinfo else at:%Y-%m}", name) for at, name in op.get_bind().execute(jobs)
    )
    unknown = {"group_name": "", "cpu_seconds": 0, "byte_months": 0, "peak_bytes": 0}
    op.bulk_insert(
        usage,
        [
            {"month": month, "user_name": name, "jobs": count} | unknown
            for (month, name), count in counts.items()
        ],
    )


def _drop_unfinished_work() -> None:
    """Work folders and batch files have another format now. The sweeper starts a job that has no task."""
    unfinished = "state IN ('queued', 'running', 'failed')"
    runs = op.get_bind().execute(sa.text(f"SELECT id, run FROM jobs WHERE {unfinished}"))
    op.bulk_insert(
        sa.table("trash", sa.column("id"), sa.column("path")),
        [{"id": secrets.token_hex(12), "path": f"jobs/{job_id}/run-{run}"} for job_id, run in runs],
    )
    op.execute("DELETE FROM tasks")
    op.execute(f"UPDATE jobs SET run = run + 1 WHERE {unfinished}")
    op.execute("UPDATE jobs SET state = 'queued', progress = 0 WHERE state IN ('queued', 'running')")
