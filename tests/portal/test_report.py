import re

import pytest

from spata.inputs import Options
from spata.report import wording
from spata.report.methods import methods_paragraph
from spata.report.plots import BASELINE, TOP, histogram
from tests.portal.results import MARKUP, library, skipped_exon_locus, write


def report(tmp_path, loci, **changes):
    write(loci, tmp_path, **changes)
    return (tmp_path / "report.html").read_text()


def test_report_tells_where_the_reads_went_and_needs_no_other_file(tmp_path):
    page = report(tmp_path, [skipped_exon_locus()])
    assert "Where the 1,000 read pairs went" in page
    assert "90.0%" in page
    assert "<b>Reverse</b>" in page
    assert page.count('<svg class="plot"') == 3
    assert not re.search(r"src=|href=|url\(|<script", page)


def test_names_stay_text(tmp_path):
    page = report(tmp_path, [], samples=[MARKUP], libraries=[library(MARKUP)], warnings=[MARKUP])
    assert "<img" not in page
    assert "&lt;img src=x" in page


def test_report_of_nothing_says_why(tmp_path):
    page = report(tmp_path, [], fates={"too_sparse": 10})
    assert "No transcript was assembled" in page
    assert 'class="plot"' not in page


def test_methods_give_versions_and_parameters(tmp_path):
    summary = write([skipped_exon_locus()], tmp_path, options=Options(k=25, method="isotree"))
    text = methods_paragraph(summary)
    for fact in (
        f"SPATA {summary['versions']['spata']}",
        "Bowtie2 2.5.4",
        "k = 25",
        "IsoTree",
        "2 transcripts",
    ):
        assert fact in text


def test_the_report_has_the_jobs_name_and_what_was_learned(tmp_path):
    organism = {"genetic_code": 6, "introns": {"median_length": 70, "motifs": {"GT-AG": 0.9, "GA-AG": 0.1}}}
    page = report(tmp_path, [], name=MARKUP, findings=["A barcode was clipped."], organism=organism)
    assert "<h1>&lt;img src=x" in page
    for fact in "A barcode was clipped.", "TAA and TAG mean glutamine", "GA-AG 10.0%":
        assert fact in page


def test_methods_name_the_stored_genome_and_claim_no_help_from_a_wrong_one(tmp_path):
    summary = write([skipped_exon_locus()], tmp_path)
    summary["genome"] |= {"stored_as": "TAIR10", "index": "partial"}
    assert "localized on the genome TAIR10 with Bowtie2 2.5.4, on an index of the parts" in methods_paragraph(
        summary
    )
    summary["localization"] = {"aligned_reads": 1000, "anchored_reads": 2}
    assert "localized" not in methods_paragraph(summary)
    assert "Only 0.2% of the reads tried" in methods_paragraph(summary)


def test_methods_without_a_genome_do_not_claim_alignment(tmp_path):
    text = methods_paragraph(write([skipped_exon_locus()], tmp_path, genome=None))
    assert "No genome was used" in text
    assert "Bowtie2" not in text


@pytest.mark.parametrize("highest", [1, 7, 50, 51, 123_456])
def test_bars_fit_the_plot_and_a_count_of_one_shows(highest):
    chart = histogram([{"from": n, "to": n + 1, "count": count} for n, count in enumerate([0, 1, highest])])
    assert chart.bars[0].height == 0
    assert chart.bars[1].height >= 1
    assert (BASELINE - TOP) / 2 < chart.bars[2].height <= BASELINE - TOP


@pytest.mark.parametrize(
    ("part", "text"), [(0, "0%"), (1, "<0.1%"), (5000, "50.0%"), (9999, ">99.9%"), (10_000, "100%")]
)
def test_percentages_never_round_to_none_or_all(part, text):
    assert wording.percent(part, 10_000) == text
