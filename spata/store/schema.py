"""Bringing the database to the schema that this version expects."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import DBAPIError

from spata.errors import SpataError
from spata.store.core import Store


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    """Safe to call from several processes at once, and on a database that is up to date."""
    store.folder.adopt()
    if is_current(store):
        return
    config = alembic_config()
    with _reaching(store), store.write() as db:
        config.attributes["connection"] = db.connection()
        command.upgrade(config, "head")


def require_current(store: Store) -> None:
    if not is_current(store):
        raise SpataError("The database is empty, or older than this version of SPATA. Run `spata migrate`.")


def is_current(store: Store) -> bool:
    scripts = ScriptDirectory.from_config(alembic_config())
    revision = current_revision(store)
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise SpataError(f"The database is at revision {revision}, from a newer SPATA. Upgrade this one.")
    return revision == scripts.get_current_head()


def current_revision(store: Store) -> str | None:
    with _reaching(store), store.engine.connect() as connection:
        return MigrationContext.configure(connection).get_current_revision()


@contextmanager
def _reaching(store: Store) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        reason = str(error.orig).strip().partition("\n")[0]
        raise SpataError(
            f"Cannot use the database {store.engine.url}: {reason}. Start it, or correct SPATA_DATABASE_URL."
        ) from None
