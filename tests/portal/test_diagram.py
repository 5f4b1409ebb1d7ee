import json
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.portal.columns import arc_levels, column_order
from api.portal.diagram import diagram
from spata.model import Block
from tests.portal.results import exon, make_locus, skipped_exon_locus, write

joins = st.sets(st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda join: join[0] < join[1])).map(
    sorted
)
places = st.lists(
    st.builds(Block, st.just(0), st.just(9), st.sampled_from("ab"), st.integers(0, 99), st.just(1)),
    max_size=1,
)


def drawn(locus, out, has_genome=True):
    write([locus], out)
    return diagram(json.loads((out / "graphs.json").read_text())["loci"][0], 1000, has_genome=has_genome)


@given(st.lists(places, min_size=12, max_size=12), joins)
def test_every_edge_runs_left_to_right(blocks, joins):
    order = column_order(blocks, joins)
    assert sorted(order) == list(range(12))
    assert all(order.index(source) < order.index(target) for source, target in joins)


@pytest.mark.parametrize(("strand", "starts"), [(1, [100, 300, 200, 400]), (-1, [400, 200, 300, 100])])
def test_mutually_exclusive_exons_follow_the_genome(strand, starts):
    blocks = [[Block(0, 50, "chr1", start, strand)] for start in starts]
    assert column_order(blocks, [(0, 1), (0, 2), (1, 3), (2, 3)]) == [0, 2, 1, 3]


@pytest.mark.parametrize("stray", [[], [Block(0, 50, "chr1", 900_000, 1)]])
def test_a_start_that_lies_far_away_or_nowhere_stands_beside_its_neighbour(stray):
    blocks = [stray] + [[Block(0, 50, "chr1", start, 1)] for start in (400, 100, 200, 300, 500)]
    assert column_order(blocks, [(0, 4), (1, 5), (2, 3), (3, 4), (4, 5)]) == [2, 3, 0, 4, 1, 5]


@given(joins)
def test_arcs_that_overlap_never_share_a_level(spans):
    levelled = list(zip(spans, arc_levels(spans), strict=True))
    assert all((level == 0) == (end == start + 1) for (start, end), level in levelled)
    for (one, its_level), (other, level) in combinations(levelled, 2):
        assert its_level != level or one[1] <= other[0] or other[1] <= one[0]


def test_missing_and_filled_bases_are_marked(tmp_path):
    vertices = drawn(skipped_exon_locus(), tmp_path)["vertices"]
    assert [vertex["missing"] for vertex in vertices] == [[], [(45, 90)], [], []]
    assert [vertex["filled"] for vertex in vertices] == [[], [], [(50, 80)], []]


def test_a_vertex_that_only_its_transcript_places_is_not_missing(tmp_path):
    locus = skipped_exon_locus()
    locus.vertices[2].blocks = []
    assert drawn(locus, tmp_path)["vertices"][2]["missing"] == []


def test_nothing_is_missing_from_a_genome_that_was_not_given(tmp_path):
    assert not any(vertex["missing"] for vertex in drawn(skipped_exon_locus(), tmp_path, False)["vertices"])


def test_an_intron_inside_a_vertex_is_marked_and_a_short_deletion_is_not(tmp_path):
    locus = skipped_exon_locus()
    parts = (0, 60, 100), (60, 40, 163), (100, 100, 900)
    locus.vertices[0].blocks = [Block(offset, length, "chr1", start, 1) for offset, length, start in parts]
    assert drawn(locus, tmp_path)["vertices"][0]["introns"] == [100]


def test_an_intron_just_inside_a_vertex_is_shown_on_the_join(tmp_path):
    first, second = exon(100, 0), exon(100, 500)
    first.blocks = [Block(0, 98, "chr1", 0, 1), Block(98, 2, "chr1", 498, 1)]
    locus = drawn(make_locus([first, second], {(0, 1): 5}), tmp_path)
    assert locus["transcripts"][0]["introns"] == [400]
    assert locus["vertices"][0]["introns"] == []


def test_introns_exons_and_expression(tmp_path):
    locus = drawn(skipped_exon_locus(), tmp_path)
    assert [edge["intron"] for edge in locus["edges"]] == [800, 1800, 910, 0]
    assert [(each["exons"], each["tpm"]) for each in locus["transcripts"]] == [(3, 750), (2, 250)]
    assert [each["share"] for each in locus["transcripts"]] == [0.75, 0.25]
    assert locus["transcripts"][0]["position"] == "chr1:1,001-3,450 (+)"
