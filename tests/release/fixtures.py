"""What record.py recorded of the release."""

import json
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

RECORDED = Path(__file__).with_name("recorded")
REVISION = "0001"


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_bytes())


@pytest.fixture
def released(tmp_path):
    """A fresh copy of a data folder that the release made, in `folder`, with its SQLite database.

    `user`, with `token` and `password`, owns the stored `genome`, the finished `job`, whose `files` have
    these checksums, and `waiting_job`, which no worker has begun. `answers` are the release's own, by route.
    """
    with tarfile.open(RECORDED / "data.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "data")
    return SimpleNamespace(folder=tmp_path / "data", **recorded("data"))


@pytest.fixture
def released_postgres(released, postgres):
    """The address of a new database at the release's revision. The rows of `released` have moved into it."""
    import sqlalchemy as sa
    from alembic import command

    from spata.store.schema import alembic_config

    url, config, tables = postgres.new_database(), alembic_config(), sa.MetaData()
    old = sa.create_engine(f"sqlite:///{released.folder / 'spata.db'}", poolclass=sa.NullPool)
    new = sa.create_engine(sa.make_url(url).set(drivername="postgresql+psycopg"), poolclass=sa.NullPool)
    with old.connect() as source, new.begin() as target:
        config.attributes["connection"] = target
        command.upgrade(config, REVISION)
        tables.reflect(source, only=lambda name, _: name != "alembic_version")
        target.execute(sa.text("SET LOCAL TIME ZONE 'UTC'"))  # SQLite's times have no zone
        for table in tables.sorted_tables:
            for row in source.execute(table.select()).mappings():
                target.execute(table.insert().values(**row))
        target.execute(sa.text("SELECT setval('log_lines_id_seq', max(id)) FROM log_lines"))
    (released.folder / "spata.db").unlink()
    return url
