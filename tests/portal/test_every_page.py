"""Every page, with markup for every name that a user can choose."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from spata.model import KnownTranscript
from tests.portal.results import MARKUP, large_locus, library, plant, skipped_exon_locus
from tests.portal.visitor import DESKTOP, PHONE

HOSTILE = f"\"'></script>{MARKUP}"
PAGES_WITH_NAMES = [
    "/",
    "/new",
    "/genomes",
    "/account",
    "/admin/users/{user}",
    "/jobs/{failed}",
    "/jobs/{failed}/again",
    "/jobs/{complete}",
    "/jobs/{complete}/loci",
    "/jobs/{complete}/loci/1",
    "/jobs/{complete}/loci/2",
    f"/jobs/{MARKUP}",
]


@pytest.fixture(scope="module")
def user(sqlite_service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("imports")
    (folder / MARKUP).mkdir()
    (folder / f"{MARKUP}.fq").touch()
    return sqlite_service.new_user(admin=True, import_folders=[str(folder)])


@pytest.fixture(scope="module")
def places(sqlite_service, user, tmp_path_factory):
    file = tmp_path_factory.mktemp("markup") / f"{MARKUP}.fq"
    file.write_text(f"@{MARKUP}\nACGT\n")
    failed = user.wait(user.submit(reads_1=file, name=HOSTILE), "failed")["id"]
    user.ok("POST", "/genomes", json={"genome": user.upload(file), "name": HOSTILE})
    user.ok("POST", "/tokens", json={"name": HOSTILE})
    user.upload(file)
    loci = [skipped_exon_locus(1), large_locus(2, isoforms=4)]
    for owner in loci[0].vertices + loci[0].transcripts:
        owner.blocks = [block._replace(reference=HOSTILE) for block in owner.blocks]
    loci[0].transcripts[0].gene_name = HOSTILE
    loci[0].transcripts[0].confidence = 0.8
    loci[0].annotated = [KnownTranscript(HOSTILE, HOSTILE, HOSTILE, HOSTILE, 1, [(1000, 1200)], (1050, 1200))]
    names = {"samples": [HOSTILE], "libraries": [library(HOSTILE)], "warnings": [HOSTILE]}
    names["conditions"] = {HOSTILE: HOSTILE}
    return {
        "user": user.name,
        "failed": failed,
        "complete": plant(sqlite_service, user, loci, HOSTILE, **names),
    }


def assert_accessible_and_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    results = Axe().run(page)
    assert results.violations_count == 0, results.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(DESKTOP)


@pytest.mark.parametrize("path", PAGES_WITH_NAMES)
def test_names_stay_text_and_the_page_is_accessible(page, places, path):
    page.goto(path.format(**places))
    if path == "/new":
        page.set_input_files("#files", {"name": f"{MARKUP}_R1.fq", "mimeType": "text/plain", "buffer": b"@"})
        expect(page.locator("#lanes")).to_contain_text(f"{MARKUP}_R1.fq")
        page.get_by_text("Use files that are on the server").click()
        page.locator("#folders button").click()
        expect(page.get_by_label(f"{MARKUP}.fq")).to_be_checked()
    if path.endswith("/1"):
        page.locator(".vertex").first.click()
        expect(page.locator("#vertex")).to_contain_text(HOSTILE)
    expect(page.locator("main")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
    assert_accessible_and_fits_a_phone(page)


@pytest.mark.parametrize("path", ["/sign-in", "/help", "/admin"])
def test_other_pages_are_accessible(page, path):
    page.goto(path)
    assert_accessible_and_fits_a_phone(page)


def test_the_report_is_accessible_by_itself(page, user, places):
    page.set_content(user.file(places["complete"], "report.html").decode())
    expect(page.locator(".plot rect").first).to_have_css("fill", "rgb(42, 143, 150)")
    assert_accessible_and_fits_a_phone(page)
