from contextlib import ExitStack
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.harness.service import Service
from tests.portal.results import plant, skipped_exon_locus
from tests.portal.visitor import Client

PASSWORD = "correct horse é"


@pytest.fixture
def connect(sqlite_service):
    with ExitStack() as stack:

        def connect(service=sqlite_service, **credentials):
            client = stack.enter_context(Client(service.url))
            if credentials:
                assert client.sign_in(**credentials).status_code == 303
            return client

        yield connect


def set_password(client, new=PASSWORD, **more):
    return client.change("POST", "/account/password", **{"new": new, "again": new} | more)


def link_for(administrator, user):
    link = administrator.change("POST", f"/admin/users/{user.name}/link").json()["link"]
    return parse_qs(urlsplit(link).query)["link"][0]


def test_a_stranger_is_sent_to_sign_in_and_then_back(connect, user):
    client = connect()
    assert client.get("/genomes?a=b").headers["location"] == "/sign-in?next=%2Fgenomes%3Fa%3Db"
    assert client.sign_in(token=user.token, next="/genomes?a=b").headers["location"] == "/genomes?a=b"


@pytest.mark.parametrize(
    "wanted", ["//elsewhere.invalid", "/\\elsewhere.invalid", "https://x.invalid", "/\t/x"]
)
def test_signing_in_never_leads_to_another_site(connect, user, wanted):
    assert connect().sign_in(token=user.token, next=wanted).headers["location"] == "/"


def test_the_cookie_is_hidden_from_scripts_and_other_sites(connect, user):
    cookie = connect().sign_in(token=user.token).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    assert "Secure" not in cookie and user.token not in cookie


def test_the_cookie_is_secure_behind_tls(connect, user):
    client = connect()
    form = {"csrf": client.csrf("/sign-in"), "token": user.token}
    assert (
        "Secure"
        in client.post("/sign-in", data=form, headers={"X-Forwarded-Proto": "https"}).headers["set-cookie"]
    )


@pytest.mark.parametrize("path", ["/sign-in", "/", "/jobs/none"])
def test_pages_allow_nothing_inline_or_from_outside(connect, user, path):
    policy = connect(token=user.token).get(path).headers["content-security-policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_a_cookie_changes_nothing_without_its_own_csrf_token(connect, user):
    client, other = connect(token=user.token), connect(token=user.token)
    for headers in {}, {"X-CSRF-Token": other.csrf()}:
        for path in "/api/v1/tokens", "/api/v1/uploads", "/account/password", "/sign-out":
            assert client.post(path, headers=headers).status_code == 403
    assert len(user.ok("GET", "/tokens")) == 1
    assert client.change("POST", "/api/v1/tokens").status_code == 201


def test_a_form_from_another_site_cannot_sign_in(connect, user):
    client = connect()
    assert (
        client.post("/sign-in", data={"token": user.token, "csrf": connect().csrf("/sign-in")}).status_code
        == 403
    )
    assert not client.signed_in()


def test_signing_out_ends_the_session_on_the_server(connect, user):
    client, copy = connect(token=user.token), connect()
    copy.cookies = client.cookies
    assert copy.signed_in()
    client.post("/sign-out", data={"csrf": client.csrf()})
    assert not copy.signed_in()


def test_revoking_a_token_ends_the_sessions_that_it_opened(connect, service):
    user = service.new_user()
    token = user.ok("POST", "/tokens")
    client, other = connect(service, token=token["token"]), connect(service, token=user.token)
    user.ok("DELETE", f"/tokens/{token['id']}")
    assert (client.signed_in(), other.signed_in()) == (False, True)


def test_a_password_signs_in_and_a_new_one_ends_other_sessions(connect, user):
    client = connect(token=user.token)
    assert set_password(client).status_code == 204
    other = connect(name=user.name.upper(), password=PASSWORD)
    assert set_password(client, "another password").status_code == 403
    assert set_password(client, "another password", current=PASSWORD).status_code == 204
    assert (client.signed_in(), other.signed_in()) == (True, False)
    assert connect().sign_in(name=user.name, password=PASSWORD).status_code == 401


def test_a_short_or_mistyped_password_is_refused(connect, user):
    client = connect(token=user.token)
    assert "10 characters or more" in set_password(client, "short").json()["detail"]
    assert "differ" in set_password(client, again="something else").json()["detail"]


def test_wrong_names_and_missing_passwords_get_the_same_answer(connect, user):
    for name in user.name, "nobody\0":
        answer = connect().sign_in(name=name, password="")
        assert answer.status_code == 401
        assert "The name or the password is wrong." in answer.text


def test_a_disabled_user_is_signed_out_and_stays_out(connect, sqlite_service, user):
    client = connect(token=user.token)
    set_password(client)
    sqlite_service.admin.ok("PATCH", f"/admin/users/{user.name}", json={"disabled": True})
    assert not client.signed_in()
    assert connect().sign_in(name=user.name, password=PASSWORD).status_code == 401


def test_a_link_works_once_and_replaces_a_forgotten_password(connect, service):
    user, administrator = service.new_user(), connect(service, token=service.admin.token)
    set_password(connect(service, token=user.token))
    older, link = link_for(administrator, user), link_for(administrator, user)
    assert f"Continue as {user.name}" in connect(service).get("/sign-in", params={"link": link}).text
    client = connect(service, link=link)
    for spent in older, link:
        assert "was used or has expired" in connect(service).sign_in(link=spent).text
    assert set_password(client, "a new password").status_code == 204
    assert set_password(client, "yet another one").status_code == 403


def test_links_and_sessions_are_not_api_tokens(connect, sqlite_service, user):
    link = link_for(connect(token=sqlite_service.admin.token), user)
    for secret in link, connect(token=user.token).cookies["spata_session"]:
        assert user.get("/me", headers={"Authorization": f"Bearer {secret}"}).status_code == 401


def test_too_many_wrong_passwords_stop_even_the_right_one_but_not_a_token(connect, tmp_path):
    with Service(tmp_path, workers=0, max_failed_logins=3) as service:
        set_password(connect(service, token=service.admin.token))
        client = connect(service)
        answers = [client.sign_in(name="admin", password=guess) for guess in ("a", "b", "c", PASSWORD)]
        assert [answer.status_code for answer in answers] == [401, 401, 401, 429]
        assert "Try again in" in answers[-1].text
        assert connect(service, token=service.admin.token).signed_in()


def test_pages_keep_to_the_permissions_of_the_api(connect, sqlite_service, user):
    job = plant(sqlite_service, user, [skipped_exon_locus()])
    owner, stranger = connect(token=user.token), connect(token=sqlite_service.new_user().token)
    for path in "", "/again", "/loci", "/loci/SPATA_c1":
        assert [client.get(f"/jobs/{job}{path}").status_code for client in (owner, stranger)] == [200, 404]
    assert stranger.change("POST", f"/jobs/{job}/loci").status_code == 404
    for path in "/admin", f"/admin/users/{user.name}":
        assert owner.get(path).status_code == 403
    assert owner.change("POST", "/admin/users/admin/link").status_code == 403


@pytest.mark.parametrize(
    "path",
    [
        "/?page=0",
        "/?q=%00",
        "/jobs/%00",
        "/jobs/{job}/loci?sort=row",
        pytest.param("/jobs/{job}/loci?bases=" + "9" * 400, id="huge"),
        "/jobs/{job}/loci/" + "9" * 30,
    ],
)
def test_a_garbled_address_gets_a_page_that_says_so(connect, sqlite_service, user, path):
    job = plant(sqlite_service, user, [])
    answer = connect(token=user.token).get(path.format(job=job))
    assert answer.status_code in (404, 422)
    assert "Back to your jobs" in answer.text
