"""A core's server: below a path behind nginx, with the institution's sign-in and with mail."""

import re
from contextlib import ExitStack, closing
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.harness.mail import MailServer
from tests.harness.nginx import Nginx
from tests.harness.processes import free_port, spata, wait_until
from tests.harness.provider import Provider
from tests.harness.service import Service
from tests.portal.results import MARKUP
from tests.portal.test_every_page import assert_accessible_and_fits_a_phone
from tests.portal.visitor import Client, Visitor


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("core"), free_port()
    site = f"http://127.0.0.1:{port}/spata"
    with ExitStack() as stack:
        provider, mail = (
            stack.enter_context(closing(Provider(folder))),
            stack.enter_context(closing(MailServer())),
        )
        settings = provider.register(site) | {
            "public_url": site,
            "oidc_name": "the university",
            "oidc_domains": "example.org, example.net",
            "smtp_url": f"smtp://127.0.0.1:{mail.port}",
            "mail_from": "spata@example.org",
        }
        service = stack.enter_context(Service(folder, keep_results_days=30, sweep_seconds=0.5, **settings))
        stack.enter_context(closing(Nginx(folder, port, service.url)))
        service.url, service.provider, service.mail = site, provider, mail
        yield service


@pytest.fixture
def window(browser, core):
    """Opens one. A request that leaves the sub-path fails the test, unless it is for the provider's page."""
    visitors = []

    def window(user=None):
        visitor = Visitor(browser, core.url)
        # The provider's own page would fetch its style from the internet.
        visitor.context.route(
            lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort()
        )
        visitors.append(visitor)
        if user:
            visitor.sign_in(user.token)
        return visitor

    yield window
    for visitor in visitors:
        visitor.context.close()
    ours = core.url.removesuffix("spata")
    assert [
        fault for one in visitors for fault in one.faults if "A request" not in fault or ours in fault
    ] == []


def vouch(visitor, subject):
    visitor.page.locator("[name=sub]").first.fill(subject)
    visitor.button("Authorize").click()


def test_a_newcomer_signs_in_runs_a_job_is_mailed_and_shares_it(core, window, sample):
    core.admin.ok("POST", "/admin/groups", json={"name": "lab7"})
    core.provider.add_person("1", email="ann@example.net", email_verified=True, groups=["lab7"])
    ann = window()
    page = ann.page
    page.goto(f"{core.url}/genomes")
    ann.link("Sign in through the university").click()
    vouch(ann, "1")
    expect(page).to_have_url(f"{core.url}/genomes")
    assert core.admin.ok("GET", "/admin/users/ann@example.net")["groups"] == ["lab7"]

    page.wait_for_load_state()
    page.set_input_files("[name=genome]", sample.reads_1)
    ann.button("Upload and index").click()
    expect(page.get_by_role("alert")).to_contain_text("holds reads, not a genome")
    page.set_input_files("[name=genome]", sample.genome)
    page.set_input_files("[name=annotation]", sample.annotation)
    ann.button("Upload and index").click()
    expect(page.locator("#genomes")).to_contain_text(sample.annotation.name)
    ann.link("Annotation and access").click()
    page.wait_for_load_state()
    page.get_by_label("A group's name").fill("lab7")
    ann.button("Share with the group").click()
    expect(page.locator("main")).to_contain_text("The group lab7")
    assert_accessible_and_fits_a_phone(page)
    ann.link("Account").click()
    expect(page.locator("main")).not_to_contain_text(re.compile("Set a password|Uploads that no job uses"))

    ann.link("Jobs").first.click()
    page.wait_for_load_state()
    ann.button("Try the example").click()
    expect(page.locator("#result")).to_be_visible()
    expect(page.locator("main")).to_contain_text("The server deletes it on")
    (message,) = wait_until(lambda: core.mail.messages, "the mail")
    assert message.recipients == ["ann@example.net"] and page.url in message.get_content()
    ann.reply = MARKUP
    page.wait_for_load_state()
    ann.button("Rename").click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.get_by_role("link", name="Share", exact=True).click()
    page.wait_for_load_state()
    ann.button("Make a link").click()
    expect(page.locator("#secret-value")).to_contain_text(f"{core.url}/jobs/")
    link = page.locator("#secret-value").inner_text()
    ann.button("Done").click()
    expect(page.locator("main")).to_contain_text("Whoever has the link")
    assert_accessible_and_fits_a_phone(page)

    reviewer = window()
    reviewer.page.goto(link)
    expect(reviewer.page.locator("main")).to_contain_text("Shared by ann@example.net, read-only")
    expect(reviewer.button("Delete")).to_have_count(0)
    assert reviewer.download(reviewer.link("transcripts.fa").first).startswith(b">SPATA_c")
    reviewer.link(re.compile(r"^SPATA_c")).first.click()
    expect(reviewer.page.locator(".vertex").first).to_be_visible()
    ann.button("Revoke").click()
    expect(page.locator("main")).to_contain_text("Only you.")
    reviewer.page.goto(link)
    expect(reviewer.page.locator("main")).to_contain_text("was revoked")

    ann.button("Sign out").click()
    expect(page).to_have_url(f"{core.url}/sign-in")


def test_an_outsider_is_turned_away_and_a_local_account_can_be_connected(core, window):
    core.provider.add_person("2", email="eve@example.com", email_verified=True)
    core.provider.add_person("3", email="bob@example.org", email_verified=True)
    user = core.new_user()
    visitor = window(user)
    visitor.page.goto(f"{core.url}/account")
    visitor.button("Connect this account").click()
    vouch(visitor, "3")
    expect(visitor.page.locator("main")).to_contain_text("It opens this account.")
    visitor.button("Sign out").click()
    for subject, shown in ("2", "eve@example.com is not among those"), ("3", user.name):
        visitor.link("Sign in through the university").click()
        vouch(visitor, subject)
        expect(visitor.page.locator("body")).to_contain_text(shown)


def test_the_providers_answer_serves_once_and_only_the_browser_that_asked(core):
    core.provider.add_person("4", email="cat@example.org", email_verified=True)

    def answer_for(client, change=lambda url: url):
        asking = client.get("/sign-in/oidc", params={"next": "//example.com"}).headers["Location"]
        assert "code_challenge_method=S256" in asking
        return client.post(change(asking), data={"sub": "4"}).headers["Location"]

    with Client(core.url) as own, Client(core.url) as other:
        assert own.get(answer_for(own, lambda url: url.replace("nonce=", "nonce=other"))).status_code == 502
        answer = answer_for(own)
        answer_for(other)
        assert other.get(answer).status_code == 403 and not other.signed_in()
        assert own.get(answer).headers["Location"] == "/spata/" and own.signed_in()
        assert own.get(answer).status_code == 403


def test_every_link_stays_below_the_path_and_the_command_works_there(core, sample, tmp_path):
    user = core.new_user(admin=True)
    done = spata("submit", "-1", sample.reads_1, "-2", sample.reads_2, "-o", tmp_path, env=user.environment)
    assert done.returncode == 0 and (tmp_path / "transcripts.fa").exists(), done.stderr
    with Client(core.url) as client:
        client.sign_in(token=user.token)
        waiting, seen = [f"{core.url}/"], set()
        while waiting:
            url = waiting.pop().partition("#")[0]
            kind = re.sub(r"[0-9a-f]{24}|SPATA_c\d+|\?.*", "", url)
            if kind not in seen:
                seen.add(kind)
                answer = client.get(url, follow_redirects=True)
                assert answer.status_code == 200, url
                found = re.findall(r'(?:href="|src="|action="|data-api="\w+ )(/[^"]*)"', answer.text)
                assert [path for path in found if not path.startswith("/spata/")] == [], url
                linked = re.findall(r'(?:href|src)="(/[^"]*)"', answer.text)
                waiting += [
                    urljoin(url, path.replace("&amp;", "&")) for path in linked if "/oidc" not in path
                ]
        assert {f"{core.url}/{page}" for page in ("docs", "admin/jobs/", "jobs//loci/", "help")} <= seen
        assert client.get("/openapi.json").json()["servers"] == [{"url": "/spata"}]
        assert client.get("/metrics").status_code == 403
        assert client.get(core.url).headers["Location"] == f"{core.url}/"
