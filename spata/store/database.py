"""Connections to SQLite or Postgres, made to behave alike."""

import selectors
import sqlite3
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, DisconnectionError

from spata.errors import SpataError
from spata.store.settings import Settings

if TYPE_CHECKING:
    import psycopg

WRITER_LOCK = int.from_bytes(b"spata")  # any number that other users of the database would not pick
POSTGRES_DISK_FULL = "53100"
CONNECT_SECONDS = 5  # so that /readyz answers before a probe gives up
POSTGRES_PATIENCE = {
    "connect_timeout": CONNECT_SECONDS,
    # A query to a machine that has vanished fails in half a minute, and not in the kernel's two hours.
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": 30_000,
}
SQLITE_WAIT_SECONDS = 60  # for the writer's lock: transactions take milliseconds, but disks stall
KEPT_CONNECTIONS = 8
MOST_CONNECTIONS = 20  # for the API, which leaves 80 of Postgres's default 100 to workers


def database_url(settings: Settings) -> URL:
    if not settings.database_url:
        return URL.create("sqlite", database=str(settings.data_dir / "spata.db"))
    advice = "SPATA_DATABASE_URL must look like postgresql://user:password@host/database or sqlite:///path."
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        raise SpataError(advice) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise SpataError(advice)
    return url


def open_engine(settings: Settings) -> Engine:
    url = database_url(settings)
    pool = {"pool_size": KEPT_CONNECTIONS, "max_overflow": MOST_CONNECTIONS - KEPT_CONNECTIONS}
    if url.get_backend_name() == "sqlite":
        arguments = {"timeout": SQLITE_WAIT_SECONDS, "isolation_level": None}
        engine = create_engine(url, connect_args=arguments, **pool)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    unset = {name: value for name, value in POSTGRES_PATIENCE.items() if name not in url.query}
    engine = create_engine(url, connect_args=unset, **pool)
    event.listen(engine, "checkout", _ping)
    return engine


def _ping(connection: "psycopg.Connection", _record: object, _proxy: object) -> None:
    """SQLAlchemy's own ping would wait for ever for a frozen server. On failure the pool connects anew."""
    import psycopg

    wire = connection.pgconn
    try:
        wire.send_query(b"")
        with selectors.PollSelector() as selector:
            selector.register(wire.socket, selectors.EVENT_READ)
            while wire.is_busy():
                if not selector.select(CONNECT_SECONDS):
                    raise DisconnectionError("Postgres does not answer")
                wire.consume_input()
        statuses = {result.status for result in iter(wire.get_result, None)}
    except psycopg.Error as error:
        raise DisconnectionError(str(error)) from None
    if statuses != {psycopg.pq.ExecStatus.EMPTY_QUERY}:
        raise DisconnectionError("Postgres has ended the connection")


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")


def is_disk_full(error: DBAPIError) -> bool:
    sqlite = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    return sqlite or getattr(error.orig, "sqlstate", None) == POSTGRES_DISK_FULL


def become_writer(connection: Connection, idle_seconds: float) -> datetime:
    """Wait until this transaction is the only one that writes, and return the time.

    SQLite has one writer anyway. Asking the same of Postgres means that no rule of quotas, fairness or leases
    can race, at the price of a few hundred writes a second. The time is the database's, so that machines need
    not agree, and Postgres ends a writer that froze for `idle_seconds`, so that it cannot hold up the rest.
    """
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        return datetime.now(UTC)
    patience = func.set_config("idle_in_transaction_session_timeout", str(int(idle_seconds * 1000)), True)
    row = connection.execute(
        select(patience, func.pg_advisory_xact_lock(WRITER_LOCK), func.clock_timestamp())
    )
    now: datetime = row.one()[-1]
    return now.astimezone(UTC)
