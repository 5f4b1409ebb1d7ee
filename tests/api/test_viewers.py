"""Every route and page of a job, against every kind of viewer. A new one is covered as soon as it exists."""

import pkgutil
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from importlib import import_module

import pytest

import api.portal
from spata.store.core import Store
from spata.store.models import Share
from spata.store.settings import Settings
from tests.harness.fixtures import DATABASES
from tests.portal.visitor import Client

OWNERS_ONLY = "/shares", "/sharing", "/again"
"""Any other GET only reads, and so do these:"""
SEARCHES = {"/jobs/{job_id}/loci": {}, "/api/v1/jobs/{job_id}/loci/search": {"json": {"search": "chr1"}}}
VALUES = {"name": "transcripts.fa", "locus": "1"}


def routes(user):
    paths = user.ok("GET", user.base_url.join("/openapi.json"))["paths"]
    found = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    for module in pkgutil.iter_modules(api.portal.__path__, "api.portal."):
        if router := getattr(import_module(module.name), "router", None):
            found += [(method, route.path) for route in router.routes for method in route.methods]
    return [(method, path) for method, path in found if "{job_id}" in path and "/admin/" not in path]


def reads(method, path):
    return path in SEARCHES or (method == "GET" and not path.endswith(OWNERS_ONLY))


class Scene:
    """A complete job, and a browser for each kind of viewer."""

    def __init__(self, service, sample, stack):
        self.service, self._stack, self.owner = service, stack, service.new_user()
        self.job, self.other_job = (self.owner.submit(sample, name="Drought") for _ in range(2))
        self.owner.wait(self.job)
        self.values = VALUES | {"job_id": self.job, "share_id": self.owner.share(self.job, link=True)["id"]}
        self.routes = routes(self.owner)

    def browser(self, user=None, link=None):
        client = self._stack.enter_context(Client(self.service.url))
        if user:
            client.sign_in(token=user.token)
        if link:
            assert "Drought" in client.get(link["url"]).text
        client.headers["X-CSRF-Token"] = client.csrf(link["url"] if link else "/") if user or link else ""
        return client

    def bearer(self, token):
        client = self.browser()
        client.headers["Authorization"] = f"Bearer {token}"
        return client

    def expire(self, share):
        url = self.service.environment.get("SPATA_DATABASE_URL")
        with (
            closing(Store(Settings(data_dir=self.service.data, database_url=url))) as store,
            store.write() as db,
        ):
            db.get_one(Share, share["id"]).expires_at = datetime.now(UTC)

    def check(self, client, reading, otherwise):
        """What the viewer is answered on routes that only read, and on the others."""
        for method, path in self.routes:
            if "Authorization" in client.headers and not path.startswith("/api/"):
                continue
            body = SEARCHES.get(path, {"json": {}}) if method in ("POST", "PATCH") else {}
            answer = client.request(method, path.format(**self.values), **body)
            status = answer.status_code
            if answer.is_redirect:
                status = 401 if answer.headers["Location"].startswith("/sign-in") else 200
            assert status == (reading if reads(method, path) else otherwise), (method, path)
            assert status in (200, 403) or "Drought" not in answer.text


@pytest.fixture(scope="module", params=DATABASES)
def scene(request, sample):
    with ExitStack() as stack:
        yield Scene(request.getfixturevalue(f"{request.param}_service"), sample, stack)


def test_the_owner_gets_every_page(scene):
    client = scene.browser(scene.owner)
    assert len(scene.routes) > 15
    for method, path in scene.routes:
        assert method != "GET" or client.get(path.format(**scene.values)).status_code == 200, path


def test_strangers_administrators_and_the_signed_out_get_nothing(scene):
    stranger = scene.service.new_user()
    scene.owner.share(scene.other_job, user=stranger.name)
    scene.check(scene.browser(stranger), 404, 404)
    scene.check(scene.browser(scene.service.admin), 404, 404)
    scene.check(scene.browser(), 401, 401)


def test_a_colleague_reads_until_the_share_is_revoked_or_expires(scene):
    colleague = scene.service.new_user()
    share, client = scene.owner.share(scene.job, user=colleague.name.upper()), scene.browser(colleague)
    scene.check(client, 200, 403)
    scene.check(scene.bearer(colleague.token), 200, 403)
    (listed,) = colleague.ok("GET", "/jobs?shared=true")["items"]
    assert listed["owner"] == scene.owner.name and colleague.ok("GET", "/jobs")["total"] == 0
    their_reads = listed["libraries"][0]["reads_1"][0]["id"]
    assert colleague.post("/jobs", json={"reads_1": their_reads}).status_code == 404

    scene.owner.ok("DELETE", f"/jobs/{scene.job}/shares/{share['id']}")
    scene.check(client, 404, 404)
    scene.expire(scene.owner.share(scene.job, user=colleague.name, days=1))
    assert colleague.get(f"/jobs/{scene.job}").status_code == 404


def test_a_groups_member_reads_until_they_leave(scene):
    member = scene.service.new_user()
    group, client = scene.service.new_group(member), scene.browser(member)
    scene.owner.share(scene.job, group=group)
    scene.check(client, 200, 403)
    scene.service.admin.ok("PATCH", f"/admin/groups/{group}", json={"members": []})
    scene.check(client, 404, 404)


def test_a_links_holder_reads_that_job_until_the_link_is_revoked(scene):
    link = scene.owner.share(scene.job, link=True, days=2)
    client, script = scene.browser(link=link), scene.bearer(link["token"])
    scene.check(client, 200, 401)
    scene.check(script, 200, 401)
    scene.check(scene.browser(scene.service.new_user(), link), 200, 404)
    assert script.get(f"/api/v1/jobs/{scene.other_job}").status_code == 404
    assert script.get("/api/v1/jobs").status_code == 401
    assert (
        scene.browser().get(f"/api/v1/jobs/{scene.job}/files/transcripts.fa?share={link['token']}").is_success
    )
    for path in scene.service.log, *scene.service.data.glob("spata.db*"):
        assert link["token"].encode() not in path.read_bytes()

    scene.owner.ok("DELETE", f"/jobs/{scene.job}/shares/{link['id']}")
    scene.check(client, 401, 401)
    scene.check(script, 404, 401)


def test_a_link_ends_with_its_days_or_its_owners_access(scene):
    old, new = (scene.owner.share(scene.job, link=True, days=1) for _ in range(2))
    scene.expire(old)
    client, owner = scene.browser(), f"/admin/users/{scene.owner.name}"
    assert "has expired" in client.get(old["url"]).text
    scene.service.admin.ok("PATCH", owner, json={"disabled": True})
    assert client.get(new["url"]).status_code == 404
    scene.service.admin.ok("PATCH", owner, json={"disabled": False})
    assert client.get(new["url"]).status_code == 200


@pytest.mark.parametrize("body", [{}, {"link": True, "user": "admin"}, {"user": "nobody"}, {"group": "none"}])
def test_a_share_must_name_one_viewer_who_exists(scene, body):
    assert scene.owner.post(f"/jobs/{scene.job}/shares", json=body).status_code == 422
