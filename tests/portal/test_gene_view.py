import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from spata.model import Block, KnownTranscript, Vertex
from tests.portal.results import bases, library, make_locus, plant, skipped_exon_locus
from tests.search.sequences import coding_sequence, half_changed, protein

SAMPLES = {"wt_1": "wild", "ko_1": "mutant", "5% PEG #2": "wild", "ko_2": "mutant"}
WIDTHS = "(nodes) => nodes.map((node) => node.getBBox().width)"


@pytest.fixture(scope="module")
def user(sqlite_service):
    return sqlite_service.new_user()


@pytest.fixture(scope="module")
def loci(sqlite_service, user):
    """1 switches isoforms between the conditions, 2 has nine exons in one vertex, and 3 is unplaced."""
    switch = skipped_exon_locus(1)
    switch.transcripts[0].counts, switch.transcripts[1].counts = (90, 10, 70, 30), (10, 90, 30, 70)
    switch.transcripts[0].confidence, switch.transcripts[1].confidence = 0.93, 0.41
    switch.transcripts[0].long_reads, switch.transcripts[1].long_reads = 12, 0
    switch.transcripts[1].annotated_as = "T2"
    exons = [(1000, 1200), (3000, 3450)]
    switch.annotated = [KnownTranscript("T2", "G1", "PEX1", "chr1", 1, exons, (1100, 3200))]
    blocks = [Block(100 * n, 100, "chr2", 5000 * n, 1) for n in range(9)]
    sequence = bases(147, 1) + f"TAAATG{coding_sequence(protein(200, 1))}TAA" + bases(144, 2)
    nine = make_locus([Vertex(sequence, 0, blocks)], {(0,): 40}, 2)
    unplaced = make_locus([Vertex(bases(200, n), 0) for n in range(3)], {(0, 2): 8, (0, 1, 2): 4}, 3)
    for transcript in nine.transcripts + unplaced.transcripts:
        transcript.counts = (50, 50, 50, 50)
    record = {"samples": list(SAMPLES), "conditions": SAMPLES, "libraries": list(map(library, SAMPLES))}
    return f"/jobs/{plant(sqlite_service, user, [switch, nine, unplaced], **record)}/loci"


def test_a_switch_between_conditions_is_drawn_and_saved(visitor, page, loci):
    page.goto(f"{loci}/1")
    assert sorted(page.locator(".junction").all_text_contents()) == [
        "25 reads over 1,800 bases, chr1:1,201-3,000",
        "75 reads over 800 bases, chr1:1,201-2,000",
        "75 reads over 955 bases, chr1:2,046-3,000",
    ]
    expect(page.locator(".annotated .coding")).to_have_count(2)
    expect(page.locator(".mean .shares text")).to_have_text(["80%", "20%", "20%", "80%"])
    expect(page.get_by_role("row", name="wild: 80.0% mutant: 20.0%")).to_be_visible()
    page.get_by_text("The numbers").click()
    expect(page.get_by_role("row", name="ko_1").locator("td")).to_have_text(
        ["mutant", "100", "400,000", "10%", "90%"]
    )

    page.locator(".model").last.click()
    expect(page.get_by_role("radio", name="g1_i2 50% confidence 0.41")).to_be_checked()
    expect(page.locator("#isoform")).to_contain_text("0.41 that it is a whole, true transcript")
    expect(page.locator(".model")).to_contain_text(["12 whole long reads", "0 whole long reads"])
    expect(page.locator("#isoform")).to_contain_text("0 from end to end")
    figure = ElementTree.fromstring(visitor.download(visitor.button("Save the figure")))
    words = set(figure.itertext())
    assert {"chr1, plus strand", "g1_i1", "T2", "mutant", "Coding", "Isoform shares", "75"} <= words
    page.get_by_label("Annotated isoforms").uncheck()
    expect(page.locator(".annotated")).to_have_count(0)


def test_nine_exons_look_like_nine_with_the_coding_part_thick(page, loci):
    page.goto(f"{loci}/2")
    expect(page.locator(".page-head")).to_contain_text("9 exons")
    expect(page.locator(".track .intron")).to_have_count(8)
    expect(page.locator(".model .coding")).to_have_count(7)
    shortened = page.locator(".model .exon").evaluate_all(WIDTHS)
    page.get_by_label("Introns to scale").check()
    to_scale = page.locator(".model .exon").evaluate_all(WIDTHS)
    assert len(shortened) == len(to_scale) == 9 and min(shortened) > 10 * max(to_scale)


def test_a_locus_without_a_place_is_lined_up_by_its_sequence(page, loci):
    page.goto(f"{loci}/3")
    expect(page.get_by_text("The genome lacks this locus")).to_be_visible()
    expect(page.locator(".model .exon")).to_have_count(3)
    expect(page.locator(".junction")).to_have_text(["8 reads over 200 bases"])


def test_the_box_takes_an_annotated_id_and_a_protein_and_confidence_filters(visitor, page, loci):
    page.goto(loci)
    visitor.link("0.9").click()
    expect(page.locator("tbody tr")).to_have_text([re.compile(r"SPATA_c1\s.*\s0\.93\s", re.DOTALL)])
    page.get_by_label("Find a locus").fill(half_changed(protein(200, 1), 1))
    visitor.button("Search").click()
    expect(page.locator("tbody tr")).to_have_text(
        [re.compile(r"SPATA_c2\s.* of 200 residues, 5\d% identical", re.DOTALL)]
    )
    page.get_by_label("Find a locus").fill("t2")
    visitor.button("Search").click()
    page.wait_for_url("**q=t2")
    visitor.link("SPATA_c1").click()
    expect(page.get_by_role("radio", name="g1_i2")).to_be_checked()


def test_every_file_is_explained_and_downloads_from_the_page(visitor, page, user, loci):
    job = loci.removesuffix("/loci")
    page.goto(job)
    listed = {file["name"] for file in user.ok("GET", f"{job}/files?nested=true")}
    assert set(page.locator("#downloads a[download]").all_text_contents()) == listed - {"results.tar.gz"}
    page.get_by_text("Each sample's quant.sf").click()
    assert b"\t70.000\n" in visitor.download(visitor.link("5% PEG #2"))
