import json

from tests.harness.processes import spata


def test_a_group_shares_a_genome_with_its_annotation(service, user, sample):
    member, outsider = service.new_user(admin=True), service.new_user()
    group = service.new_group(user, member)
    genome = user.post_form(
        "/genomes", genome=sample.genome, annotation=sample.annotation, name="Ref 2"
    ).json()
    path = f"/genomes/{genome['id']}"
    user.ok("POST", f"{path}/shares", json={"group": group})
    assert user.post(f"{path}/shares", json={"link": True}).status_code == 422
    assert outsider.get(path).status_code == 404
    assert member.delete(path).status_code == member.patch(path, json={"annotation": None}).status_code == 403
    assert genome["id"] in member.get("/genomes").text

    with service.holding("localize"):
        job_id = member.submit(sample, genome=None, genome_id=genome["id"])
        assert user.patch(path, json={"annotation": None}).status_code == 409
    assert member.wait(job_id)["stored_annotation"]
    summary = json.loads(member.file(job_id, "summary.json"))
    assert (summary["annotation"]["name"], summary["genome"]["stored_as"]) == (
        sample.annotation.name,
        "Ref 2",
    )

    service.admin.ok("PATCH", f"/admin/users/{member.name}", json={"max_running_jobs": 0})
    again = [
        member.ok("POST", f"/jobs/{job_id}/rerun", json=changes)
        for changes in ({}, {"annotation": None}, {"stored_annotation": False}, {"genome": None})
    ]
    assert [bool(job["annotation"]) for job in again] == [True, False, False, False]
    for job in again:
        member.ok("POST", f"/jobs/{job['id']}/cancel")
    assert user.ok("PATCH", path, json={"annotation": None})["annotation"] is None
    assert user.ok("GET", "/uploads")["total"] == 1
    assert member.post(f"/jobs/{again[0]['id']}/retry").status_code == 409

    service.admin.ok("DELETE", f"/admin/groups/{group}")
    assert member.get(path).status_code == 404


def test_a_groups_folders_serve_its_members(service, user, tmp_path):
    (tmp_path / "reads.fq").write_text("@")
    group = service.new_group(user, import_folders=[str(tmp_path)])
    assert user.ok("GET", "/groups")[0]["members"] == [user.name] and user.ok("GET", "/me")["groups"] == [
        group
    ]
    (folder,) = user.ok("GET", "/imports")["folders"]
    (file,) = user.ok("GET", "/imports", params={"path": folder["path"]})["files"]
    assert user.ok("POST", "/imports", json={"path": file["path"]})["size"] == 1
    service.admin.ok("PATCH", f"/admin/groups/{group}", json={"members": []})
    assert user.get("/imports", params={"path": folder["path"]}).status_code == 403
    assert user.post("/imports", json={"path": file["path"]}).status_code == 403


def test_a_job_is_handed_over_with_its_inputs(service, user, sample, undisturbed):
    customer, reads = service.new_user(storage_quota_bytes=1), user.upload(sample.reads_1)
    job_id = user.wait(user.submit(sample, reads_1=reads))["id"]
    kept = user.submit(reads_1=reads)
    link = user.share(job_id, link=True)

    def hand_over():
        return user.post(f"/jobs/{job_id}/handover", json={"user": customer.name})

    assert hand_over().status_code == 403
    service.new_group(user, customer)
    assert hand_over().status_code == 413
    service.admin.ok("PATCH", f"/admin/users/{customer.name}", json={"storage_quota_bytes": None})
    assert hand_over().json()["owner"] == customer.name

    assert user.file(job_id) and user.delete(f"/jobs/{job_id}").status_code == 403
    assert user.get(link["url"]).status_code == 404
    assert [upload["id"] for upload in user.ok("GET", "/uploads")["items"]] == [reads]
    user.ok("DELETE", f"/jobs/{kept}")
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0
    assert customer.results(customer.ok("POST", f"/jobs/{job_id}/rerun")["id"]) == undisturbed


def test_the_commands_keep_groups_and_share(sqlite_service):
    ann, bob = sqlite_service.new_user(max_running_jobs=0), sqlite_service.new_user()

    def run(*arguments):
        done = spata(*arguments, env=ann.environment | {"SPATA_DATA_DIR": str(sqlite_service.data)})
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("groups", "add", "plants", "--member", ann.name)
    run("groups", "set", "plants", "--member", bob.name, "--remove", ann.name)
    assert ["plants", bob.name] in [line.split() for line in run("groups", "list").splitlines()]
    job_id = ann.ok("POST", "/jobs", json={"reads_1": ann.begin_upload("empty.fq", 0)})["id"]
    share_id = run("share", job_id, "--group", "plants").strip()
    run("rename", job_id, "Drought")
    assert bob.job(job_id)["name"] == "Drought"
    run("unshare", job_id, share_id)
    assert bob.get(f"/jobs/{job_id}").status_code == 404
    assert "(command line: " in run("audit", "--subject", "plants")
    assert f",{ann.name},,1," in run("usage", "--csv")
    assert "Submitted" in run("jobs", job_id)
    ann.ok("DELETE", f"/jobs/{job_id}")
