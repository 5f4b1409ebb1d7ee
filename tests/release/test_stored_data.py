"""What users stored with the release opens whole."""

import hashlib

import pytest

from tests.harness.service import Service
from tests.release.portal import signed_in


def cut_to(old, new):
    """`new`, without the fields that `old` lacks."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, old, new))
    return new


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_released_data_folder_opens_whole_and_runs_new_jobs(released, database, tmp_path, request):
    settings = (
        {"database_url": request.getfixturevalue("released_postgres")} if database == "postgres" else {}
    )
    with Service(tmp_path, workers=0, data_dir=released.folder, **settings) as service:
        user, job = service.user_with(released.user, released.token), f"/jobs/{released.job}"
        for route, answer in released.answers.items():
            assert cut_to(answer, user.ok("GET", route)) == answer, route
        for name, checksum in released.files.items():
            assert hashlib.sha256(user.file(released.job, name)).hexdigest() == checksum, name
        assert [own["name"] for own in user.ok("GET", "/jobs")["items"]] == ["Waiting", "Finished"]
        assert service.admin.ok("GET", f"/admin/users/{released.user}")["name"] == released.user

        with signed_in(service.url, token=released.token) as portal:
            for page, shown in {
                "/": "Finished",
                "/genomes": "Stored",
                job: "transcripts.fa",
                f"{job}/again": "reads_1.fq.gz",
                f"{job}/loci?search=gene3&sort=tpm&order=desc": f"{job}/loci/",
                **{
                    f"{job}/loci/{row['number']}": row["id"]
                    for row in released.answers[f"{job}/loci"]["items"]
                },
            }.items():
                assert shown in portal.get(page).raise_for_status().text, page
        with signed_in(service.url, name=released.user, password=released.password) as portal:
            assert "Finished" in portal.get("/").text

        uploads = {upload["name"]: upload["id"] for upload in released.answers["/uploads"]["items"]}
        reads = {mate: [uploads[f"{mate}.fq.gz"]] for mate in ("reads_1", "reads_2")}
        new_job = user.ok("POST", "/jobs", json=reads | {"genome_id": released.genome})["id"]
        service.start_worker()
        for job_id in released.waiting_job, new_job:
            user.wait(job_id)
            assert user.file(job_id).count(b">") == user.file(released.job).count(b">") == 6
            assert b"chr1\t" in user.file(job_id, "transcripts.gtf")
