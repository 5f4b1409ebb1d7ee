import httpx

from tests.harness.processes import spata
from tests.portal.visitor import Client


def test_a_token_works_until_it_is_revoked_and_is_never_stored_or_logged(service, user):
    made = user.ok("POST", "/tokens", json={"name": "laptop", "days": 30})
    laptop = service.user_with(user.name, made["token"])
    assert laptop.ok("GET", "/me")["name"] == user.name
    assert [token["name"] for token in user.ok("GET", "/tokens")] == ["first token", "laptop"]
    for path in service.log, *service.data.glob("spata.db*"):
        assert made["token"].encode() not in path.read_bytes()
    service.admin.ok("DELETE", f"/admin/users/{user.name}/tokens/{made['id']}")
    assert laptop.get("/me").status_code == 401


def test_errors_are_problem_documents(service):
    response = httpx.get(f"{service.url}/api/v1/jobs", trust_env=False)
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.headers["WWW-Authenticate"] == "Bearer"
    assert response.json()["status"] == 401 and "Authorization: Bearer" in response.json()["detail"]


def test_a_change_of_rights_leaves_the_others(service, user):
    path = f"/admin/users/{user.name}"
    service.admin.ok("PATCH", path, json={"storage_quota_bytes": 5, "max_running_jobs": 2})
    changed = service.admin.ok("PATCH", path, json={"max_running_jobs": None})
    assert (changed["storage_allowed_bytes"], changed["max_running_jobs"]) == (5, None)
    assert service.admin.post("/admin/users", json={"name": user.name.upper()}).status_code == 409


def test_a_user_is_disabled_and_only_then_deleted_with_their_files(service, user, sample):
    path, job_id = f"/admin/users/{user.name}", user.submit(sample)
    files = [service.data / "uploads" / upload["id"] for upload in user.ok("GET", "/uploads")["items"]]
    assert service.admin.delete(path).status_code == 409
    service.admin.ok("PATCH", path, json={"disabled": True})
    assert user.get(f"/jobs/{job_id}").status_code == 401
    service.admin.ok("DELETE", path)
    assert len(files) == 3 and not any(file.exists() for file in files)
    assert service.admin.get(path).status_code == 404


def test_the_commands_manage_users_and_tokens(sqlite_service, tmp_path):
    def run(*arguments):
        done = spata(*arguments, "--data-dir", sqlite_service.data)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    user = sqlite_service.user_with("lab", run("users", "add", "lab", "--quota", "2GB")[-1])
    run("users", "set", "lab", "--import-folder", tmp_path)
    assert user.ok("GET", "/me")["import_folders"] == [str(tmp_path)]
    assert any(line.startswith("lab ") and "2.0 GB" in line for line in run("users", "list"))
    second = sqlite_service.user_with("lab", run("tokens", "add", "lab")[-1])
    run("tokens", "revoke", "lab", run("tokens", "list", "lab")[1].split()[0])
    assert (user.get("/me").status_code, second.get("/me").status_code) == (401, 200)


def test_a_token_that_expires_can_make_nothing_that_outlasts_it(sqlite_service):
    user = sqlite_service.new_user(admin=True)
    made = user.ok("POST", "/tokens", json={"days": 1})
    brief, end = sqlite_service.user_with(user.name, made["token"]), made["expires_at"]
    assert brief.ok("POST", "/tokens")["expires_at"] == end
    assert brief.ok("POST", f"/admin/users/{user.name}/tokens", json={"days": 9})["expires_at"] == end
    brief.ok("POST", "/admin/users", json={"name": f"{user.name}-twin", "admin": True})
    assert user.ok("GET", f"/admin/users/{user.name}-twin/tokens")[0]["expires_at"] == end
    with Client(sqlite_service.url) as browser:
        browser.sign_in(token=made["token"])
        assert browser.change("POST", "/api/v1/tokens").json()["expires_at"] == end
        assert browser.change("POST", "/account/password", new="x" * 12, again="x" * 12).status_code == 403
        assert browser.change("POST", f"/admin/users/{user.name}/link").status_code == 403
        assert browser.change("POST", "/account/connect").status_code == 403


def test_a_user_sets_their_address_and_none_of_their_rights(user):
    assert user.ok("PATCH", "/me", json={"email": "ann@example.org"})["email"] == "ann@example.org"
    for change in (
        {"admin": True},
        {"email": "a@example.org\nBcc: b@example.org"},
        {"email": "a@example.org\n"},
    ):
        assert user.patch("/me", json=change).status_code == 422
    assert user.ok("PATCH", "/me", json={"email": ""})["email"] is None
