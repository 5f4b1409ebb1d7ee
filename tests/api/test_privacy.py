"""Walks the OpenAPI document, so that a new route is covered as soon as it exists."""

import re

import pytest

PUBLIC = {("OPTIONS", "/api/v1/uploads"), ("GET", "/healthz"), ("GET", "/readyz"), ("GET", "/metrics")}
ABSENT = "0" * 24


def operations(user):
    paths = user.ok("GET", user.base_url.join("/openapi.json"))["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods]


def ask(user, method, path, values, **headers):
    url = user.base_url.join(path.format(**values))
    body = {} if method in ("POST", "PATCH") else None
    return user.request(method, url, json=body, headers={"Upload-Offset": "0", **headers})


@pytest.fixture
def theirs(user, sample):
    genome_id = user.post_form("/genomes", genome=sample.genome).json()["id"]
    job_id = user.wait(user.submit(sample, genome=None, genome_id=genome_id))["id"]
    token_id = user.ok("GET", "/tokens")[0]["id"]
    return {
        "job_id": job_id,
        "genome_id": genome_id,
        "upload_id": user.upload(sample.reads_1),
        "token_id": token_id,
        "share_id": user.share(job_id, link=True)["id"],
    }


def test_another_users_things_do_not_exist(service, user, theirs):
    fixed = {"name": "transcripts.fa", "locus": "1"}
    routes = [(method, path) for method, path in operations(user) if "{" in path and "/admin/" not in path]
    assert {name for _, path in routes for name in re.findall(r"{(\w+)}", path)} == {*theirs, *fixed}

    for stranger in service.new_user(), service.new_user(admin=True):
        for method, path in routes:
            answer = ask(stranger, method, path, theirs | fixed)
            nothing = ask(stranger, method, path, dict.fromkeys(theirs, ABSENT) | fixed)
            assert answer.status_code == 404, (method, path)
            assert re.sub("|".join(theirs.values()), ABSENT, answer.text) == nothing.text

        own, their_file = stranger.begin_upload("empty.fq", 0), theirs["upload_id"]
        for path, body in [
            ("/jobs", {"reads_1": their_file}),
            ("/jobs", {"reads_1": own, "genome": their_file}),
            ("/jobs", {"reads_1": own, "genome_id": theirs["genome_id"]}),
            ("/jobs", {"sheet": their_file}),
            ("/jobs", {"reads_1": own, "proteins": their_file}),
            ("/genomes", {"genome": their_file}),
            ("/genomes", {"genome": own, "annotation": their_file}),
        ]:
            assert stranger.post(path, json=body).status_code == 404, body
        for path in "/jobs", "/jobs?shared=true", "/genomes", "/uploads", "/tokens":
            assert not re.search("|".join(theirs.values()), stranger.get(path).text)

    for method, path in routes:  # the same requests find them for their owner
        if method == "GET":
            assert ask(user, method, path, theirs | fixed).status_code == 200, path


def test_every_route_needs_a_token_and_administration_an_administrator(user):
    values = dict.fromkeys(["job_id", "genome_id", "upload_id", "token_id", "share_id", "locus"], ABSENT) | {
        "name": "admin"
    }
    for method, path in set(operations(user)) - PUBLIC:
        assert ask(user, method, path, values, Authorization="").status_code == 401, (method, path)
        if "/admin/" in path:
            assert ask(user, method, path, values).status_code == 403, (method, path)


def test_a_matching_checksum_shows_nothing_of_the_first_owner(service, user, sample, tmp_path):
    secret = tmp_path / "secret_species.fa"
    secret.write_bytes(sample.genome.read_bytes())
    user.wait(user.submit(sample, genome=secret))
    other = service.new_user()
    job_id = other.wait(other.submit(sample))["id"]
    assert "Indexing the genome" in other.log(job_id)
    assert b"secret_species" not in other.file(job_id, "summary.json")
