import re

from prometheus_client.parser import text_string_to_metric_families

from tests.harness.processes import spata


def test_the_overview_and_the_metrics_show_a_running_task(service, user, sample):
    service.wait_for_workers(2)
    with service.holding("index") as held:
        job_id = user.submit(sample, name="confidential")
        held()
        overview = service.admin.get("/admin/overview")
        text = user.get(f"{service.url}/metrics", headers={"Authorization": ""}).text
        user.ok("DELETE", f"/jobs/{job_id}")
    (entry,) = (entry for entry in overview.json()["queue"] if entry["job_id"] == job_id)
    assert (entry["user"], entry["stage"], entry["running_tasks"]) == (user.name, "index", 1)
    assert overview.json()["workers"][0]["busy"] >= 1 and "confidential" not in overview.text
    values = {
        one.name: one.value for family in text_string_to_metric_families(text) for one in family.samples
    }
    assert values["spata_workers"] == 2 and values["spata_tasks_running"] >= 1
    assert values["spata_request_seconds_count"] >= 1 and job_id not in text
    assert {record["service"] for record in service.records(job_id=job_id)} == {"api", "worker"}


def test_a_working_service_is_ready_and_passes_the_doctor(service):
    service.wait_for_workers(2)
    assert service.admin.ok("GET", f"{service.url}/readyz") == {"status": "ok"}
    done = spata("doctor", env=service.environment)
    assert done.returncode == 0 and re.search(r"bowtie2 +ok +version 2", done.stdout), done.stdout


def test_the_api_reference_loads_nothing_from_elsewhere(sqlite_service):
    page = sqlite_service.admin.get(f"{sqlite_service.url}/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert links and all(
        sqlite_service.admin.get(sqlite_service.url + link).is_success for link in links if link[0] == "/"
    )
    assert "://" not in page
