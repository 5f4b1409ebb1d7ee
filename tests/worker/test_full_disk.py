import subprocess
from contextlib import suppress

import pytest

from tests.harness.service import Service


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize(
    "reserve", ["0", "10MB"], ids=["postgres_with_no_room_at_all", "sqlite_on_the_same_disk"]
)
def test_a_full_disk_is_explained_and_a_retry_goes_on(
    tmp_path, small_disk, postgres, sample, undisturbed, reserve
):
    settings = {"database_url": postgres.new_database()} if reserve == "0" else {}
    with Service(
        tmp_path, 1, faults=True, data_dir=small_disk / "data", min_free_bytes=reserve, **settings
    ) as service:
        user, filler = service.new_user(), small_disk / "filler"
        with service.holding("localize") as held:
            job_id = user.submit(sample)
            held()
            with suppress(OSError):
                filler.write_bytes(bytes(64 * 2**20))
            refused = user.post_form(reads_1=sample.reads_1)
            assert refused.status_code == 507 and "disk is full" in refused.text
        assert "disk is full" in user.wait(job_id, "failed")["error"]

        filler.unlink()
        user.ok("POST", f"/jobs/{job_id}/retry")
        assert user.results(job_id) == undisturbed
        assert service.started(job_id)["index"] == 1
        if reserve == "0":
            assert service.started(job_id)["localize"] == 1
