"""Whole errands, with real assemblies."""

import re

from playwright.sync_api import expect

from tests.harness.service import Service
from tests.portal.visitor import PHONE


def test_from_the_first_start_to_a_graph_and_a_download(visit, sample, tmp_path):
    with Service(tmp_path, workers=0) as service:
        visitor = visit(service)
        page = visitor.page
        page.goto(re.search(r"http://\S+/sign-in\?link=\w+", service.log.read_text())[0])
        visitor.button("Continue as admin").click()
        visitor.link("Set a password").click()
        for field in page.get_by_label("New password").all():
            field.fill("a long password")
        visitor.button("Save the password").click()
        expect(page.get_by_role("alert")).to_contain_text("Your password is set")
        visitor.button("Sign out").click()
        page.get_by_label("Name").fill("admin")
        page.get_by_label("Password").fill("a long password")
        page.keyboard.press("Enter")

        visitor.link("Assemble your reads").click()
        page.wait_for_url("**/new")
        page.set_input_files("#files", [sample.reads_2, sample.genome, sample.reads_1])
        page.get_by_label("Store it for later jobs").uncheck()
        visitor.button("Start the assembly").click()
        expect(page.get_by_text("No worker is running")).to_be_visible()
        job = page.url.rpartition("/")[2]

        page.goto("/admin")
        expect(page.get_by_text("No worker is running")).to_be_visible()
        visitor.button(f"Cancel job {job}").click()
        expect(page.get_by_text("Nothing is running or waiting")).to_be_visible()
        page.goto(f"/jobs/{job}")
        for button, state in ("Retry", "Queued"), ("Cancel", "Canceled"), ("Retry", "Queued"):
            with page.expect_navigation():
                visitor.button(button).click()
            expect(page.locator(".badge")).to_have_text(state)

        # From here the page follows the job by itself.
        service.start_worker()
        expect(page.get_by_role("heading", name="read pairs went")).to_be_visible()
        visitor.button("Copy the paragraph").click()
        expect(visitor.button("Copied")).to_be_visible()
        assert "assembled with SPATA" in visitor.clipboard()
        transcripts = visitor.download(visitor.link("transcripts.fa"))
        assert transcripts == service.admin.file(job)

        visitor.link("SPATA_c").first.click()
        expect(page.locator(".track").nth(1)).to_be_visible()
        visitor.button("Copy sequence").click()
        expect(visitor.button("Copied")).to_be_visible()
        assert visitor.clipboard() in transcripts.decode().splitlines()


def test_the_example_by_keyboard_on_a_phone(visit, sqlite_service, user):
    visitor = visit(sqlite_service)
    page = visitor.page
    page.set_viewport_size(PHONE)

    def press(control):
        expect(control).to_be_visible()
        page.wait_for_load_state()
        visitor.tab_to(control)
        page.keyboard.press("Enter")

    page.goto("/")
    press(page.get_by_text("Use a token instead"))
    page.keyboard.press("Tab")
    page.keyboard.insert_text(user.token)
    page.keyboard.press("Enter")
    press(visitor.button("Try the example"))
    press(visitor.link("Browse"))
    page.wait_for_url("**/loci")
    press(visitor.link("SPATA_c").first)
    expect(page.locator(".vertex.lit").first).to_be_visible()
    press(visitor.link("Example"))
    press(visitor.button("Delete"))
    expect(visitor.link("Assemble your reads")).to_be_visible()
    assert user.ok("GET", "/jobs")["total"] == 0


def test_a_failure_is_explained_and_mended_without_sending_the_good_files_again(
    visitor, page, user, sample, tmp_path
):
    cut = tmp_path / sample.reads_2.name
    cut.write_bytes(sample.reads_2.read_bytes()[:5001])
    failed = user.wait(user.submit(sample, reads_2=cut), "failed")
    page.goto("/")
    visitor.link("See why").click()
    expect(page.locator(".danger .message")).to_contain_text(cut.name)
    visitor.link("replace the file").click()
    page.wait_for_url("**/again")
    page.set_input_files("#files", sample.reads_2)
    page.get_by_label("Shortest overlap").fill("22")
    visitor.button("Start the assembly").click()
    expect(page.locator("#methods")).to_contain_text("k = 22")
    mended = user.job(page.url.rpartition("/")[2])
    assert mended["libraries"][0]["reads_1"] == failed["libraries"][0]["reads_1"]
    assert mended["genome"] == failed["genome"]
    assert user.ok("GET", "/uploads")["total"] == 4
