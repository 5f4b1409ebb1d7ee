import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from spata.model import Edge, Vertex
from tests.portal.results import bases, exon, large_locus, make_locus, plant, skipped_exon_locus

BOXES = "(nodes) => nodes.map((node) => node.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="module")
def user(sqlite_service):
    return sqlite_service.new_user()


@pytest.fixture(scope="module")
def loci(sqlite_service, user):
    """The address of a table of 120 loci, of which the first three are worth drawing."""
    loci = [skipped_exon_locus(1), large_locus(2), large_locus(3, size=30, isoforms=60)]
    loci[0].vertices.append(Vertex(bases(70, 70), 2))
    loci[0].edges.append(Edge(3, 4, 1))
    loci[0].transcripts[1].partial = True
    loci[1].transcripts[3].gene_name = "Minor & rare"
    for number in range(4, 121):
        loci.append(make_locus([exon(200 + number, 1000 * number, "chr2")], {(0,): number}, number))
        loci[-1].transcripts[0].gene_name = f"GENE{number}"
    return f"/jobs/{plant(sqlite_service, user, loci)}/loci"


def search(page, text):
    page.get_by_label("Find a locus").fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page.locator("tbody th a").all_inner_texts()


def test_the_table_is_sorted_and_paged(visitor, page, loci):
    page.goto(loci)
    first = page.locator("tbody th a").first
    expect(page.locator("tbody tr")).to_have_count(50)
    visitor.link("Longest").click()
    expect(first).to_have_text("SPATA_c2")
    visitor.link("Longest").click()
    expect(first).to_have_text("SPATA_c4")
    visitor.link("Next").click()
    expect(first).to_have_text("SPATA_c54")
    expect(page.get_by_text("Page 2 of 3")).to_be_visible()


def test_loci_are_found_by_id_name_position_and_sequence(visitor, page, loci):
    page.goto(loci)
    assert search(page, "SPATA_c17_g1_i1") == ["SPATA_c17"]
    assert search(page, "gene44") == ["SPATA_c44"]
    assert search(page, "chr2:50,100-51,010") == ["SPATA_c51", "SPATA_c50"]
    assert search(page, "ACGTACGTACGT") == []
    expect(page.get_by_text("That sequence has 12 bases. Paste from 20")).to_be_visible()

    locus = skipped_exon_locus()
    assert search(page, f">pasted\n{locus.spell(locus.transcripts[1])}\n{bases(19_000, 1)}") == ["SPATA_c1"]
    expect(page.get_by_text("650 of 19,650 bases")).to_be_visible()
    visitor.link("SPATA_c1").click()
    expect(page.get_by_role("radio", name="g1_i2")).to_be_checked()


def test_a_search_by_name_leads_to_that_gene_within_its_locus(visitor, page, loci):
    page.goto(loci)
    search(page, "minor & r")
    visitor.link("SPATA_c2").click()
    expect(page.get_by_role("radio", name="g1_i4")).to_be_checked()


def test_choosing_an_isoform_lights_its_path(page, loci):
    page.goto(f"{loci}/SPATA_c1")
    lit = "(nodes) => nodes.map((node) => node.dataset.vertex)"
    expect(page.get_by_role("radio", name="g1_i1 100%")).to_be_checked()
    assert page.locator(".vertex.lit").evaluate_all(lit) == ["0", "1", "2", "3"]
    page.locator(".track").last.click()
    assert page.locator(".vertex.lit").evaluate_all(lit) == ["0", "2", "3"]
    assert page.locator(".edge.lit").all_text_contents() == [
        "25 reads from v0 to v2, over an intron of 1,800 bases",
        "100 reads from v2 to v3",
    ]
    expect(page.locator("#isoform")).to_contain_text("Too partial or faint")


def test_bases_that_the_genome_lacks_or_filled_are_marked(page, loci):
    page.goto(f"{loci}/SPATA_c1")
    vertices = skipped_exon_locus().vertices
    expect(page.locator("#isoform mark.missing")).to_have_text(vertices[1].sequence[45:])
    expect(page.locator("#isoform mark.filled")).to_have_text(vertices[2].sequence[50:80])
    expect(page.locator("[data-vertex='1'] .missing, [data-vertex='2'] .filled")).to_have_count(2)
    for entry in "Not in the genome", "Filled from the genome", "In no isoform", "Partial sequence":
        expect(page.locator(".key")).to_contain_text(entry)


def test_the_keyboard_reaches_vertices_isoforms_and_their_sequences(visitor, page, loci):
    locus = skipped_exon_locus()
    page.goto(f"{loci}/SPATA_c1")
    visitor.tab_to(page.get_by_role("slider"))
    for key in "ArrowRight", "ArrowRight", "Tab", "ArrowDown":
        page.keyboard.press(key)
    visitor.tab_to(page.locator("#isoform").get_by_role("button", name="Copy as FASTA"))
    page.keyboard.press("Enter")
    expect(visitor.button("Copied")).to_be_visible()
    assert visitor.clipboard() == f">SPATA_c1_g1_i2\n{locus.spell(locus.transcripts[1])}\n"
    visitor.tab_to(page.locator("#vertex").get_by_role("button", name="Copy sequence"))
    page.keyboard.press("Enter")
    expect(page.locator("#vertex")).to_contain_text("Copied")
    assert visitor.clipboard() == locus.vertices[1].sequence


def test_copying_works_where_the_browser_withholds_its_clipboard_api(visitor, page, loci):
    page.goto(f"{loci}/SPATA_c4")
    page.evaluate("navigator.clipboard.writeText = undefined")
    visitor.button("Copy sequence").click()
    assert visitor.clipboard() == exon(204, 4000).sequence


def test_the_saved_figure_stands_alone(visitor, page, loci):
    page.goto(f"{loci}/SPATA_c1")
    figure = ElementTree.fromstring(visitor.download(visitor.button("Save SVG")))
    assert figure.tag == "{http://www.w3.org/2000/svg}svg"
    assert {"SPATA_c1", "SPATA_c1_g1_i1, 100%", "Not in the genome"} <= set(figure.itertext())
    wanted = {name for node in figure.iter() for name in re.findall(r"url\(#(\w+)\)", node.get("fill", ""))}
    assert wanted == {node.get("id") for node in figure.iter()} - {None}


def test_a_hundred_vertices_keep_every_label_and_none_overlap(visitor, page, loci):
    page.goto(f"{loci}/SPATA_c2")
    labels = page.locator("#graph text:not([stroke])").evaluate_all(BOXES)
    assert len(labels) >= 3 * 100 + len(large_locus().edges)
    for one, other in combinations(labels, 2):
        assert any(
            a[end] <= b[start]
            for a, b in ((one, other), (other, one))
            for end, start in (("right", "left"), ("bottom", "top"))
        )

    page.get_by_role("slider").press("End")
    expect(page.locator("[data-vertex='99']")).to_be_in_viewport()
    visitor.button("Fit to width").click()
    expect(page.locator("[data-vertex='0']")).to_be_in_viewport()
    expect(page.locator("[data-vertex='99']")).to_be_in_viewport()


def test_isoforms_past_the_first_forty_are_shown_on_request(visitor, page, loci):
    page.goto(f"{loci}/SPATA_c3")
    expect(page.locator(".track")).to_have_count(40)
    visitor.button("Show all").click()
    expect(page.locator(".track")).to_have_count(len(large_locus(size=30, isoforms=60).transcripts))
