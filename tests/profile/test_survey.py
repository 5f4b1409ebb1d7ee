import random

import pytest

from tests.assemble.made import gene, padded, run, tiled, write_library
from tests.drawn import random_bases

CODONS = [a + b + c for a in "ACGT" for b in "ACGT" for c in "ACGT" if a + b + c not in ("TAA", "TAG", "TGA")]
CODING = "".join(random.Random(1).choices(CODONS, k=900))
GENOME = padded(gene(CODING[:500], CODING[500:]))


def strandedness(result):
    return [library["strandedness"] for library in result.summary["libraries"]]


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(
    ("genome", "evidence"), [(GENOME, "splice"), (None, "reading_frame")], ids=["genome", "none"]
)
@pytest.mark.parametrize(("sense", "name"), [(1, "forward"), (-1, "reverse"), (0, "unstranded")])
def test_strandedness_is_found_and_transcripts_are_sense(tmp_path, sense, name, genome, evidence, paired):
    result = run(tmp_path, [write_library(tmp_path, tiled(CODING, 60), sense=sense, paired=paired)], genome)
    (found,) = strandedness(result)
    assert (found["used"], found["evidence"]) == (name, evidence)
    (record,) = result.records
    assert CODING[200:-200] in record["sequence"]
    assert record["orientation"] == ("library" if sense else evidence)


def test_each_library_has_its_own_strandedness_and_each_sample_its_own_counts(tmp_path):
    depths = {1: 20, -1: 40, 0: 60}
    libraries = [
        write_library(tmp_path, tiled(CODING, depth), sense=sense, name=str(depth), sample=f"at {depth}")
        for sense, depth in depths.items()
    ]
    result = run(tmp_path, libraries, GENOME)
    assert [own["used"] for own in strandedness(result)] == ["forward", "reverse", "unstranded"]
    (record,) = result.records
    assert (record["sequence"], record["orientation"]) == (CODING, "library")
    assert record["counts"] == pytest.approx(
        [len(tiled(CODING, depth)) for depth in depths.values()], rel=0.01
    )


def test_a_declared_strandedness_is_obeyed_with_a_warning_if_the_reads_disagree(tmp_path):
    result = run(
        tmp_path, [write_library(tmp_path, tiled(CODING, 30), sense=-1)], GENOME, strandedness="forward"
    )
    assert strandedness(result)[0]["used"] == "forward"
    assert "reads_1.fa was given as forward, but its reads look reverse" in result.summary["warnings"][0]


def test_a_stranded_library_is_taken_for_reverse_when_nothing_shows_the_sense(tmp_path):
    result = run(tmp_path, [write_library(tmp_path, tiled(random_bases(600), 30), sense=1)])
    assert strandedness(result)[0]["evidence"] == "assumed"
    assert strandedness(result)[0]["used"] == "reverse"


def test_fragment_length_is_measured(tmp_path):
    length = run(tmp_path, tiled(CODING, 40, size=320)).summary["libraries"][0]["fragment_length"]
    assert length["mean"] == pytest.approx(320, abs=15)
