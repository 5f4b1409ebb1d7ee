import csv

import pytest


def test_usage_and_the_audit_log_outlast_the_job_and_its_owner(service, user, sample):
    admin, group = service.admin, service.new_group(user)
    job = user.wait(user.submit(sample, name="Secret species"))
    user.ok("PATCH", f"/jobs/{job['id']}", json={"name": "Secret too"})
    user.share(job["id"], group=group)
    stored = user.ok("GET", "/me")["storage_used_bytes"]
    user.ok("DELETE", f"/jobs/{job['id']}")
    admin.ok("PATCH", f"/admin/users/{user.name}", json={"disabled": True})
    admin.ok("DELETE", f"/admin/users/{user.name}")
    admin.ok("DELETE", f"/admin/groups/{group}")

    (row,) = [row for row in admin.ok("GET", "/admin/usage") if row["user"] == user.name]
    assert (row["month"], row["group"], row["jobs"]) == (job["created_at"][:7], group, 1)
    assert abs(row["cpu_hours"] * 3600 - job["cpu_seconds"]) < 0.01 < job["cpu_seconds"]
    assert row["peak_storage_bytes"] == stored
    assert row | {"user": None} in admin.ok("GET", "/admin/usage?by=group")
    for answer in (
        admin.get("/admin/usage?format=csv"),
        admin.get("/admin/usage", headers={"Accept": "text/csv"}),
    ):
        (line,) = [line for line in csv.DictReader(answer.text.splitlines()) if line["user"] == user.name]
        assert float(line["cpu_hours"]) == row["cpu_hours"]
    assert admin.ok("GET", "/admin/usage?month=1999-01") == []

    def deeds(subject):
        entries = admin.ok("GET", "/admin/audit", params={"subject": subject})["items"]
        assert {entry["address"] for entry in entries} == {"127.0.0.1"} and "Secret" not in str(entries)
        return [(entry["actor"], entry["action"]) for entry in reversed(entries)]

    assert deeds(job["id"]) == [(user.name, f"job.{deed}") for deed in ("add", "rename", "share", "delete")]
    assert deeds(user.name) == [
        ("admin", deed) for deed in ("user.add", "token.add", "user.change", "user.delete")
    ]


def test_an_administrator_sees_why_a_job_failed_but_not_its_data(service, user):
    job = user.wait(
        user.ok("POST", "/jobs", json={"reads_1": user.begin_upload("a.fq", 0), "name": "Secret"})["id"],
        "failed",
    )
    seen = service.admin.ok("GET", f"/admin/jobs/{job['id']}")
    assert (seen["user"], seen["state"], seen["error"]) == (user.name, "failed", job["error"])
    assert service.admin.ok("GET", "/admin/jobs", params={"user": user.name, "state": "failed"})["items"] == [
        seen
    ]
    log = service.admin.ok("GET", f"/admin/jobs/{job['id']}/log")
    assert log[-1]["message"].startswith("Failed") and "Secret" not in str([seen, log])


@pytest.mark.parametrize("line", ["Secret", "The 'Secret' one", "Secret \\' and \" Secret"])
def test_what_an_error_quotes_from_a_file_is_not_shown_to_administrators(sqlite_service, tmp_path, line):
    admin, user, reads = sqlite_service.admin, sqlite_service.new_user(), tmp_path / "'ann's.fq"
    reads.write_text(line)
    job = user.wait(user.submit(reads_1=reads), "failed")
    assert "Secret" in job["error"] and "Secret" in user.log(job["id"])[-1]
    for path in f"?user={user.name}", f"/{job['id']}", f"/{job['id']}/log":
        seen = admin.get(f"/admin/jobs{path}").text
        assert "Secret" not in seen and "Check that it is the file of reads" in seen
