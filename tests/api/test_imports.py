import os
import shutil

import pytest


@pytest.fixture
def folder(tmp_path, sample):
    (tmp_path / "run").mkdir()
    (tmp_path / "run-of-others").mkdir()
    shutil.copy(sample.reads_1, tmp_path / "run" / "reads.fq")
    shutil.copy(sample.reads_1, tmp_path / "run-of-others" / "secret.fq")
    return tmp_path / "run"


def test_imported_reads_are_used_in_place_and_survive_their_job(service, folder):
    user = service.new_user(import_folders=[str(folder)], storage_quota_bytes=0)
    job_id = user.ok("POST", "/jobs", json={"reads_1": str(folder / "reads.fq")})["id"]
    user.wait(job_id)
    user.ok("DELETE", f"/jobs/{job_id}")
    assert (folder / "reads.fq").exists() and user.ok("GET", "/uploads")["total"] == 0


def test_a_sheet_on_the_server_names_files_beside_it_but_none_outside(service, folder):
    user = service.new_user(import_folders=[str(folder)], max_running_jobs=0)

    def submit(name):
        (folder / "sheet.csv").write_text(f"sample,fastq_1\nleaf,{name}\n")
        return user.post("/jobs", json={"sheet": str(folder / "sheet.csv")}).json()

    assert "sheet.csv, line 2" in submit("../run-of-others/secret.fq")["detail"]
    job = submit("reads.fq")
    assert job["libraries"][0]["reads_1"][0]["name"] == "reads.fq"
    user.ok("DELETE", f"/jobs/{job['id']}")
    assert user.ok("GET", "/uploads")["total"] == 0


def test_nothing_outside_the_users_folders_can_be_imported(service, folder):
    user = service.new_user(import_folders=[str(folder)])
    outside = folder.with_name("run-of-others")
    (folder / "link.fq").symlink_to(outside / "secret.fq")
    (folder / "inside.fq").symlink_to("reads.fq")
    os.mkfifo(folder / "pipe")

    def status(path, who=user):
        return who.post("/imports", json={"path": str(path)}).status_code

    for path in (
        outside / "secret.fq",
        outside / "absent",
        folder / "link.fq",
        folder / "../run-of-others/secret.fq",
    ):
        assert status(path) == 403
    assert status(folder / "reads.fq", service.new_user()) == 403
    assert status(folder / "pipe") == status(folder / "absent") == 422
    assert status(folder / "inside.fq") == 201


def test_the_data_folder_is_closed_even_below_an_import_folder(service):
    user = service.new_user(import_folders=[str(service.data.parent)])
    assert user.post("/imports", json={"path": str(service.data / "admin.token")}).status_code == 403


def test_a_file_swapped_for_a_link_after_its_import_is_not_read(service, folder):
    user = service.new_user(import_folders=[str(folder)])
    reads, secret = folder / "reads.fq", folder.with_name("run-of-others") / "secret.fq"
    upload_id = user.ok("POST", "/imports", json={"path": str(reads)})["id"]
    shutil.copystat(reads, secret)
    reads.unlink()
    reads.symlink_to(secret)
    job = user.wait(user.ok("POST", "/jobs", json={"reads_1": upload_id})["id"], "failed")
    assert "has changed since it was imported" in job["error"]
