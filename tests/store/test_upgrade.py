"""Jobs that were under way when the release was replaced."""

import pytest
import sqlalchemy as sa

from spata.store.database import database_url
from spata.store.settings import Settings
from tests.harness.fixtures import DATABASES
from tests.harness.processes import wait_until
from tests.harness.service import Service

RELEASED_FINGERPRINT = "415fff653a2103ce544c7c593b56a354433950e3b88c15b3b4f958619f04e673"
"""What the release stored for the request of `bench.submit`."""


@pytest.mark.parametrize("database", DATABASES)
def test_a_job_that_was_running_starts_again_and_finishes(released, database, tmp_path, request):
    url = request.getfixturevalue("released_postgres") if database == "postgres" else ""
    job_id, old_work = released.waiting_job, released.folder / "jobs" / released.waiting_job / "run-1"
    (old_work / "bins").mkdir(parents=True)
    (old_work / "batch-0").write_bytes(b"in the format of before")
    engine = sa.create_engine(
        database_url(Settings(data_dir=released.folder, database_url=url)), poolclass=sa.NullPool
    )
    with engine.begin() as db:
        db.exec_driver_sql(
            f"UPDATE jobs SET state = 'running', stage = 'merge', progress = 0.95 WHERE id = '{job_id}'"
        )
        db.exec_driver_sql(
            "UPDATE tasks SET kind = 'merge', state = 'running', lease_ends_at = '2020-01-01 00:00:00'"
        )

    with Service(tmp_path, workers=1, data_dir=released.folder, database_url=url) as service:
        user = service.user_with(released.user, released.token)
        user.wait(job_id)
        assert user.file(job_id).count(b">") == user.file(released.job).count(b">")
        assert "Starts from the beginning, as the server was upgraded" in user.log(job_id)
        wait_until(lambda: not old_work.exists(), "the old work to go")
        assert sum(row["jobs"] for row in service.admin.ok("GET", "/admin/usage")) == 2


def test_a_request_sent_again_after_the_upgrade_matches_its_idempotency_key(bench):
    user = bench.user()
    assert bench.submit(user, key="first").fingerprint == RELEASED_FINGERPRINT
    assert bench.submit(user, key="second", condition="dry").fingerprint != RELEASED_FINGERPRINT
