import pytest

from spata.model import Block
from spata.placement import LONGEST_INTRON, Piece, merge_spans, pieces


def test_introns_part_exons_and_small_indels_do_not():
    blocks = [
        Block(0, 50, "a", 0, 1),
        Block(50, 50, "a", 55, 1),
        Block(130, 50, "a", 105, 1),
        Block(180, 50, "a", 300, 1),
    ]
    assert pieces(blocks) == [Piece("a", 1, [(0, 155), (300, 350)])]


def test_minus_strand_exons_come_in_the_genomes_order():
    [piece] = pieces([Block(0, 50, "a", 500, -1), Block(50, 50, "a", 100, -1)])
    assert (piece.exons, piece.introns) == ([(100, 150), (500, 550)], [(150, 500)])


def test_a_short_tandem_duplication_stays_in_its_exon():
    assert pieces([Block(0, 50, "a", 0, 1), Block(50, 50, "a", 40, 1)]) == [Piece("a", 1, [(0, 90)])]


@pytest.mark.parametrize(
    "place", [("b", 900, 1), ("a", 900, -1), ("a", 0, 1), ("a", 1000 + LONGEST_INTRON, 1)]
)
def test_a_block_that_does_not_follow_starts_a_piece(place):
    assert len(pieces([Block(0, 50, "a", 500, 1), Block(50, 50, *place)])) == 2


def test_spans_that_touch_are_merged():
    assert merge_spans([(21, 30), (0, 10), (2, 5), (10, 20)]) == [(0, 20), (21, 30)]
