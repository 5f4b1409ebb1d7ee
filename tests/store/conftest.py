"""A store on each database, with a real broker but no workers: the tests play those."""

from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import select

from spata.store.accounts.users import NewUser, add_user
from spata.store.core import Store
from spata.store.files.receiving import Delivery
from spata.store.jobs.submissions import submit_job
from spata.store.models import Job, Task
from spata.store.queue import leases
from spata.store.queue.stages import Outcome
from spata.store.recipes import JobRequest
from spata.store.schema import migrate
from spata.store.settings import Settings
from tests.harness.fixtures import DATABASES


class Bench:
    def __init__(self, store):
        self.store = store

    def configure(self, **settings):
        self.store.settings = self.store.settings.model_copy(update=settings)

    def user(self, name="ann", **rights):
        return add_user(self.store, NewUser(name=name, **rights))[0]

    def submit(self, user, genome=None, key=None, **request):
        with closing(Delivery(self.store, user)) as files:

            def send(content):
                files.begin("file", len(content))
                files.write(content)
                return files.end().id

            return submit_job(
                self.store,
                user,
                JobRequest(reads_1=[send(b"reads")], genome=genome and send(genome), **request),
                key,
            )

    def claim(self):
        return leases.claim(self.store, "test")

    def finish(self, lease, batches=0, chunks=0, **more):
        folder, job = self.store.folder, lease.job
        targets = {
            "index": lease.genome and folder.index(lease.genome),
            "localize": folder.scan(job) if chunks or "slices" in more else folder.bins(job),
            "match": folder.matches(job, lease.task.batch),
            "settle": folder.round(job, lease.task.batch),
            "anchor": folder.anchors(job, lease.task.batch),
            "bin": folder.bins(job),
            "assemble": folder.batch(job, lease.task.batch),
            "merge": folder.results(job),
        }
        made = folder.attempt(lease.task.id, lease.task.attempt)
        made.mkdir()
        (made / "attempt").write_text(str(lease.task.attempt))
        outcome = Outcome(
            size=1, chunks=chunks, batches=[(number, batches - number) for number in range(batches)], **more
        )
        return leases.publish(self.store, lease, outcome, made, targets[lease.task.kind])

    def fan_out(self, user, batches):
        job = self.submit(user)
        self.finish(self.claim(), batches)
        return job

    def complete(self, user):
        job = self.fan_out(user, 0)
        self.finish(self.claim())
        return job

    def reload(self, job):
        with self.store.read() as db:
            return db.get(Job, job.id)

    def backdate(self, column, **age):
        with self.store.write() as db:
            for row in db.scalars(select(column.class_).where(column.is_not(None))):
                setattr(row, column.key, getattr(row, column.key) - timedelta(**age))

    def expire_leases(self):
        self.backdate(Task.lease_ends_at, hours=1)
        leases.reclaim_expired(self.store)


@pytest.fixture(params=DATABASES)
def store(request, tmp_path, redis_server):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    settings = Settings(data_dir=tmp_path / "data", database_url=url, broker_url=redis_server.new_database())
    with closing(Store(settings)) as store:
        migrate(store)
        yield store


@pytest.fixture
def bench(store):
    return Bench(store)
