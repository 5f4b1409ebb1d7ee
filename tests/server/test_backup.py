"""The commands of "Backup and restore" in docs/operations.md."""

import subprocess

from tests.harness.backends import postgres_program
from tests.harness.service import SHORT_LEASES, Service


def run(*command):
    subprocess.run(command, check=True)


def test_a_live_backup_restores_users_results_and_unfinished_jobs(
    postgres_service, postgres, redis_server, sample, undisturbed, tmp_path
):
    user = postgres_service.new_user()
    finished = user.wait(user.submit(sample))["id"]
    with postgres_service.holding("assemble") as held:
        unfinished = user.submit(sample)
        held()
        old = postgres_service.environment["SPATA_DATABASE_URL"]
        run(postgres_program("pg_dump"), "--format=custom", "--file", tmp_path / "spata.dump", old)
        run("tar", "-C", postgres_service.data, "--exclude=./scratch", "-cf", tmp_path / "data.tar", ".")

    urls = {"database_url": postgres.new_database(), "broker_url": redis_server.new_database()}
    run(
        postgres_program("pg_restore"),
        "--no-owner",
        "--dbname",
        urls["database_url"],
        tmp_path / "spata.dump",
    )
    (tmp_path / "data").mkdir()
    run("tar", "-C", tmp_path / "data", "-xf", tmp_path / "data.tar")
    # Only so as not to wait for the copied leases to run out.
    run(postgres_program("psql"), "-qc", "UPDATE tasks SET lease_ends_at = now()", urls["database_url"])

    with Service(tmp_path, **urls, **SHORT_LEASES) as restored:
        same_user = restored.user_with(user.name, user.token)
        assert same_user.results(finished) == same_user.results(unfinished) == undisturbed
        assert "localize" not in restored.started(unfinished)


def test_a_stopped_embedded_service_is_backed_up_by_copying_its_folder(sample, undisturbed, tmp_path):
    with Service(tmp_path / "old", workers=0) as old:
        job_id = old.admin.submit(sample)
    (tmp_path / "new").mkdir()
    run("cp", "-a", old.data, tmp_path / "new" / "data")
    with Service(tmp_path / "new") as new:
        assert new.admin.token == old.admin.token and new.admin.results(job_id) == undisturbed
