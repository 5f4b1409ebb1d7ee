import random

import dnaio
import numpy as np
import pytest

from spata.inputs import Library, Source
from spata.pipeline import assemble
from spata.report.comparison import compare
from spata.sample import write_sample
from tests.report.examples import counted_loci, expression, write_counted

GENES = 150
CONDITIONS = {name: name[0] for name in ("a1", "a2", "a3", "b1", "b2", "b3")}


def treated(counts, columns, spread=1.0, seed=5):
    """Each gene changes by its own factor in those samples."""
    counts[:, columns] *= np.random.default_rng(seed).lognormal(0, spread, (len(counts), 1))
    return counts


@pytest.fixture
def judge(tmp_path):
    def judged(counts, samples=CONDITIONS, level="poor", **record):
        """The first warning."""
        summary = write_counted(tmp_path, counted_loci(counts), samples, **record)
        assert summary["verdict"]["level"] == level
        page = (tmp_path / "report.html").read_text()
        assert page.index(summary["verdict"]["headline"]) < page.index("<dl")
        return next(iter(summary["warnings"]), None)

    return judged


@pytest.mark.parametrize("depths", [1, 0.02, [1, 0.01, 5, 1, 0.03, 1]], ids=["deep", "shallow", "uneven"])
def test_replicates_of_two_conditions_go_well_at_any_depth(judge, depths):
    levels = treated(expression(GENES, 6), slice(3, 6)) * depths
    assert judge(np.random.default_rng(0).poisson(levels), conditions=CONDITIONS, level="good") is None


def test_donors_that_differ_more_than_the_treatment_are_no_fault(judge):
    counts = expression(GENES, 6)
    for donor in range(3):
        treated(counts, [donor, donor + 3], seed=donor + 1)
    assert judge(counts, conditions=CONDITIONS, level="good") is None


def test_two_noisy_replicates_that_still_pair_off_are_no_fault(judge):
    counts = treated(treated(expression(GENES, 4, spread=0.1), [2, 3], 1.5), [0], 0.7, seed=6)
    assert judge(counts, ["a1", "a2", "b1", "b2"], "good", conditions=CONDITIONS) is None


def test_tissues_are_not_taken_for_species(judge):
    counts = treated(expression(GENES, 2), [0], 2.0)
    counts[:40, 0] = counts[40:80, 1] = 0
    assert judge(counts, ["leaf", "root"], "good") is None


def test_swapped_labels_are_named_with_what_they_resemble(judge):
    counts = treated(expression(GENES, 6), [2, 3, 4])
    warning = judge(counts, conditions=CONDITIONS, warnings=["other"], level="check")
    assert warning.startswith(
        "Samples a3 and b3 are unlike their replicates in gene expression: a3 resembles b"
    )


def test_without_conditions_only_a_far_sample_is_named(judge):
    assert judge(treated(expression(GENES, 6), [4], 0.7), level="good") is None
    assert judge(treated(expression(GENES, 6), [4], 2), level="check").startswith(
        "Sample b2 is unlike the rest"
    )


@pytest.mark.parametrize(("foreign", "named"), [([0], "Sample a1 may"), ([4, 5], "Samples b2 and b3 may")])
def test_another_species_is_named_without_a_genome(judge, foreign, named):
    counts = expression(GENES, 6)
    counts[np.ix_(range(50, GENES), foreign)] = counts[np.ix_(range(50), np.delete(range(6), foreign))] = 0
    assert judge(counts, warnings=["other"]).startswith(f"{named} be of another species")


def test_a_sample_that_misses_the_genome_is_named_unless_all_do(judge):
    assert "b may be of another species" in judge(expression(GENES, 2), "ab", placed=[0.95, 0.05])
    assert judge(expression(GENES, 2), "ab", "good", placed=[0.1, 0.01]) is None


@pytest.mark.parametrize(
    "library",
    [{"fragment_length": {"mean": 500, "sd": 260}}, {"fragment_length": None, "surveyed_fragments": 4000}],
)
def test_crossed_mates_are_named_unless_the_reads_hardly_assemble(judge, library):
    warning = judge(expression(GENES, 2), "ab", library=library, warnings=["other"])
    assert warning.startswith("Samples a and b may have wrongly paired files")
    assert judge(expression(GENES, 2), "ab", unassigned=[1e7, 1e7], library=library).startswith("Only 1.")


@pytest.mark.parametrize(
    "library",
    [
        {"fragment_length": {"mean": 520, "sd": 110}},
        {"fragment_length": None, "surveyed_fragments": 60},
        {"fragment_length": None, "surveyed_fragments": 4000, "paired": False},
    ],
)
def test_long_inserts_few_pairs_and_single_reads_are_not_crossed(judge, library):
    assert judge(expression(GENES, 2), "ab", "good", library=library) is None


def test_few_reads_in_transcripts_is_a_fault_but_not_of_total_rna(judge):
    counts = np.full((20, 1), 80.0)
    warning = judge(counts, "a", unassigned=[8400])
    assert warning.startswith(
        "Only 16.0% of the usable read pairs are in transcripts. Most others lie in loci"
    )
    assert judge(counts, "a", "good", unassigned=[8400], library={"profile": {"pre_mrna": 0.7}}) is None


def test_one_failed_library_is_named(judge):
    assert judge(np.full((20, 3), [800, 800, 20]), "abc", unassigned=[0, 0, 9600]).startswith(
        "Sample c: only 4.0%"
    )


def test_many_flagged_loci_come_first_with_their_cause(tmp_path):
    loci = list(counted_loci(expression(30, 1)))
    for locus in loci[:6]:
        locus.flags = ["too_many_paths"]
    warnings = write_counted(tmp_path, loci, "a", warnings=["other"])["warnings"]
    assert warnings[0].startswith("6 of 30 loci are flagged")
    assert (warnings[0].endswith("Use the method phased."), warnings[1:]) == (True, ["other"])


def test_spread_is_the_change_beyond_counting_noise():
    levels = expression(2000, 1, spread=0) * [1, 0.3, 0.3] / 4
    counts = np.random.default_rng(0).poisson(treated(levels, [2], 0.4)).astype(float)
    spread = compare(list("abc"), counts).spread
    assert (spread[0, 1] < 0.1, spread[1, 2]) == (True, pytest.approx(0.4, abs=0.06))


def test_the_first_component_parts_the_conditions_and_the_plots_colour_them(tmp_path):
    counts = treated(expression(GENES, 6), slice(3, 6))
    comparison = write_counted(tmp_path, counted_loci(counts), CONDITIONS, conditions=CONDITIONS)[
        "comparison"
    ]
    assert [x > 0 for x, _ in comparison["components"]] == [False] * 3 + [True] * 3
    assert comparison["correlation"][0][1] > 0.95 > comparison["correlation"][0][3]
    plot = (tmp_path / "report.html").read_text().partition('id="pca"')[2].partition("</svg>")[0]
    assert (plot.count("group-0"), plot.count("group-1")) == (3, 3)


def test_reads_with_crossed_mates_get_that_as_their_first_warning(tmp_path):
    sample = write_sample(tmp_path)
    with dnaio.open(sample.reads_1, sample.reads_2) as file:
        firsts, seconds = map(list, zip(*file, strict=True))
    random.Random(1).shuffle(seconds)
    paths = tmp_path / "crossed_1.fq", tmp_path / "crossed_2.fq"
    with dnaio.open(*paths, mode="w") as file:
        for first, second in zip(firsts, seconds, strict=True):
            second.name = first.name
            file.write(first, second)
    summary = assemble([Library((Source.at(paths[0]),), (Source.at(paths[1]),))], tmp_path / "out")
    assert "wrongly paired files" in summary["warnings"][0]
