"""Runs on the connection that `spata migrate` passes, or under `alembic` on the configured database."""

from alembic import context
from sqlalchemy import Connection

from spata.store.core import Store
from spata.store.models import Base
from spata.store.settings import load_settings


def run(connection: Connection) -> None:
    context.configure(connection, target_metadata=Base.metadata, render_as_batch=True, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Store(load_settings()).write() as db:
        run(db.connection())
