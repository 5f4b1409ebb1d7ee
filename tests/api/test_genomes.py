from tests.harness.processes import wait_until


def add_genome(user, path, state="ready"):
    url = user.base_url.join(user.post_form("/genomes", genome=path).headers["Location"])
    wait_until(lambda: user.ok("GET", url)["state"] != "indexing")
    genome = user.ok("GET", url)
    assert genome["state"] == state
    return genome


def test_a_published_genome_serves_everybody_without_a_new_index(service, user, sample):
    path = f"/genomes/{(genome := add_genome(service.admin, sample.genome))['id']}"
    service.admin.ok("PATCH", path, json={"shared": True, "name": "Reference"})
    assert user.ok("GET", path)["name"] == "Reference"
    assert user.delete(path).status_code == user.patch(path, json={"shared": False}).status_code == 403

    job_id = user.wait(user.submit(sample, genome=None, genome_id=genome["id"]))["id"]
    assert "Indexing the genome" not in user.log(job_id)

    service.admin.ok("DELETE", path)
    assert user.file(job_id).startswith(b">SPATA_c")
    assert user.post(f"/jobs/{job_id}/rerun").status_code == 404


def test_only_an_administrator_publishes_and_deleting_frees_the_index(service, user, sample):
    before = set((service.data / "indexes").iterdir())
    path = f"/genomes/{add_genome(user, sample.genome)['id']}"
    assert user.patch(path, json={"shared": True}).status_code == 403
    assert user.ok("GET", "/me")["storage_used_bytes"] > sample.genome.stat().st_size
    user.ok("DELETE", path)
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0
    assert set((service.data / "indexes").iterdir()) == before


def test_two_jobs_that_race_for_an_index_build_it_once(service, user, sample):
    with service.holding("index") as held:
        jobs = [user.submit(sample), user.submit(sample, genome=user.upload(sample.genome))]
        held()
        wait_until(lambda: service.records(job_id=jobs[1], task="checksum", result="finished"))
    for job_id in jobs:
        user.wait(job_id)
    assert sum(user.log(job_id).count("Built the index") for job_id in jobs) == 1
    assert user.file(jobs[0]) == user.file(jobs[1])


def test_a_genome_in_use_cannot_be_deleted(service, user, sample):
    genome_id = add_genome(user, sample.genome)["id"]
    with service.holding("localize"):
        job_id = user.submit(sample, genome=None, genome_id=genome_id)
        assert user.delete(f"/genomes/{genome_id}").status_code == 409
        user.ok("POST", f"/jobs/{job_id}/cancel")
    assert user.delete(f"/genomes/{genome_id}").status_code == 204


def test_a_bad_genome_says_why_and_starts_no_job(user, sample, tmp_path):
    (tmp_path / "page.fa").write_text("<!DOCTYPE html><html></html>")
    genome = add_genome(user, tmp_path / "page.fa", "failed")
    assert "page.fa" in genome["error"]
    assert user.post_form(reads_1=sample.reads_1, genome_id=genome["id"]).status_code == 409
    assert user.ok("POST", f"/genomes/{genome['id']}/retry")["state"] == "indexing"


def test_reads_given_as_a_genome_are_refused_and_leave_nothing(sqlite_service, sample):
    user = sqlite_service.new_user()
    refused = user.post_form("/genomes", genome=sample.reads_1)
    assert refused.status_code == 422 and "holds reads, not a genome" in refused.text
    assert user.ok("GET", "/genomes")["total"] == user.ok("GET", "/me")["storage_used_bytes"] == 0


def test_a_genome_sent_twice_is_stored_once(service, user, sample):
    first = add_genome(user, sample.genome)["id"]
    used = user.ok("GET", "/me")["storage_used_bytes"]
    assert add_genome(user, sample.genome)["id"] == first

    copy = user.upload(sample.genome)
    second = user.ok("POST", "/genomes", json={"genome": copy, "name": "Other"})["id"]
    wait_until(lambda: user.ok("GET", f"/genomes/{second}")["state"] == "ready")
    assert (service.data / "uploads" / copy).stat().st_nlink == 2
    assert user.ok("GET", "/me")["storage_used_bytes"] == used
    user.ok("DELETE", f"/genomes/{first}")
    assert user.ok("GET", "/me")["storage_used_bytes"] == used
    assert (service.data / "uploads" / copy).read_bytes() == sample.genome.read_bytes()
