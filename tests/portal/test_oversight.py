import csv

from playwright.sync_api import expect

from tests.portal.results import MARKUP
from tests.portal.test_every_page import assert_accessible_and_fits_a_phone


def test_an_administrator_keeps_a_group_looks_up_a_failure_and_bills(visit, sqlite_service, user, tmp_path):
    visitor = visit(sqlite_service, sqlite_service.admin)
    page = visitor.page
    page.goto("/admin")
    page.get_by_label("Name of a new group").fill("roots")
    visitor.button("Add the group").click()
    page.wait_for_url("**/admin/groups/roots")
    page.get_by_label("Members").fill(user.name)
    visitor.button("Save").click()
    expect(page.get_by_role("alert")).to_have_text("Saved.")
    assert_accessible_and_fits_a_phone(page)

    (tmp_path / f"{MARKUP}.fq").write_text("@cut\nACGT\n")
    job = user.wait(user.submit(reads_1=tmp_path / f"{MARKUP}.fq", name="Secret"), "failed")
    page.goto("/admin/jobs")
    expect(page.locator("main")).to_contain_text(MARKUP)
    assert_accessible_and_fits_a_phone(page)
    page.get_by_label("A job's id").fill(job["id"])
    visitor.button("Find").click()
    expect(page.locator(".message")).to_have_text(job["error"].replace("@cut", "…"))
    expect(page.locator("main")).not_to_contain_text("Secret")
    visitor.link("In the audit log").click()
    expect(page.locator("tbody")).to_contain_text("job.add")
    assert_accessible_and_fits_a_phone(page)

    visitor.link("Usage").click()
    rows = csv.DictReader(visitor.download(visitor.link("CSV by group, this month")).decode().splitlines())
    assert [row["jobs"] for row in rows if row["group"] == "roots"] == ["1"]
    assert_accessible_and_fits_a_phone(page)


def test_a_colleague_finds_a_shared_job_and_is_handed_it(visit, visitor, sqlite_service, user, sample):
    colleague = sqlite_service.new_user()
    sqlite_service.new_group(user, colleague)
    job_id = user.wait(user.submit(reads_1=sample.reads_1, name=MARKUP))["id"]
    visitor.page.goto(f"/jobs/{job_id}/sharing")
    visitor.page.get_by_label("A user's name").fill(colleague.name)
    visitor.button("Share with the user").click()
    expect(visitor.button(f"Revoke {colleague.name}")).to_be_visible()

    other = visit(sqlite_service, colleague)
    other.page.goto("/")
    other.link("Shared with you (1)").click()
    other.link(MARKUP).click()
    expect(other.page.locator("main")).to_contain_text(f"Shared by {user.name}")

    visitor.page.get_by_label("The new owner").fill(colleague.name)
    visitor.button("Hand over").click()
    expect(visitor.page.locator("main")).to_contain_text(f"Shared by {colleague.name}")
    other.page.reload()
    expect(other.button("Delete")).to_be_visible()
