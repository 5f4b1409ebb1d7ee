from playwright.sync_api import expect

from tests.portal.visitor import Client


def secret(visitor):
    """Copies what the dialog reveals, and closes it."""
    visitor.page.get_by_role("dialog").get_by_role("button", name="Copy").click()
    expect(visitor.button("Copied")).to_be_visible()
    copied = visitor.clipboard()
    with visitor.page.expect_navigation():
        visitor.button("Done").click()
    return copied


def test_an_administrator_adds_limits_invites_and_deletes_a_user(visit, sqlite_service):
    visitor = visit(sqlite_service, sqlite_service.admin)
    page = visitor.page
    page.goto("/admin")
    page.get_by_label("Name of a new user").fill("lab+one@institute")
    visitor.button("Add the user").click()
    page.get_by_label("Storage, in GB").fill("2.5")
    page.get_by_label("Jobs at once").fill("1")
    visitor.button("Save").click()
    expect(page.get_by_role("alert")).to_have_text("Saved.")
    account = sqlite_service.admin.ok("GET", "/admin/users/lab+one@institute")
    assert (account["storage_quota_bytes"], account["max_running_jobs"]) == (2_500_000_000, 1)

    visitor.button("Make a sign-in link").click()
    with Client(sqlite_service.url) as guest:
        assert "Continue as lab+one@institute" in guest.get(secret(visitor)).text

    page.get_by_label("Disabled").check()
    visitor.button("Save").click()
    visitor.button("Delete the user").click()
    page.wait_for_url("**/admin")
    assert sqlite_service.admin.get("/admin/users/lab+one@institute").status_code == 404


def test_a_refusal_is_shown_beside_its_form(visit, sqlite_service):
    visitor = visit(sqlite_service, sqlite_service.admin)
    visitor.page.goto("/admin")
    visitor.page.get_by_label("Name of a new user").fill("admin")
    visitor.button("Add the user").click()
    expect(visitor.page.get_by_role("alert")).to_contain_text("Choose another name")


def test_a_token_is_shown_once_and_can_be_revoked(visitor, page, user, sqlite_service):
    page.goto("/account")
    page.get_by_label("What it is for").fill("cluster")
    visitor.button("Make a token").click()
    script = sqlite_service.user_with(user.name, secret(visitor))
    assert script.ok("GET", "/me")["name"] == user.name
    assert script.token not in page.content()
    with page.expect_navigation():
        visitor.button("Revoke cluster").click()
    assert script.get("/me").status_code == 401


def test_a_genome_is_uploaded_indexed_shared_and_offered_to_others(visit, sqlite_service, sample, visitor):
    administrator = visit(sqlite_service, sqlite_service.new_user(admin=True))
    page = administrator.page
    page.goto("/genomes")
    page.get_by_label("FASTA file").set_input_files(sample.genome)
    page.get_by_role("textbox", name="Name").fill("Cress")
    administrator.button("Upload and index").click()
    expect(page.get_by_role("row", name="Cress")).to_contain_text("Ready")
    administrator.reply = "Cress v2"
    with page.expect_navigation():
        administrator.button("Rename Cress").click()
    with page.expect_navigation():
        administrator.button("Share Cress v2").click()

    visitor.page.goto("/new")
    visitor.page.get_by_label("A stored genome").check()
    expect(visitor.page.get_by_role("combobox", name="Stored genome")).to_contain_text("Cress v2 (shared")

    page.goto("/admin")
    administrator.button("Delete Cress v2").click()
    expect(page.get_by_text("Cress v2")).to_have_count(0)
