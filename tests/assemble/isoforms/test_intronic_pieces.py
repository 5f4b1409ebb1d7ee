"""Which pieces are taken for intron."""

from spata.assemble.isoforms.intronic_pieces import intron_depths
from spata.assemble.isoforms.pieces import Link, Piece, PieceGraph
from spata.assemble.isoforms.splicing import Joint

SPLICED, PLAIN = Joint(spliced=True, strand=1), Joint()


def graph(pieces, links):
    pieces = [Piece(bytes(length), coverage, 0, 0, None, None, (0, 0)) for length, coverage in pieces]
    return PieceGraph(pieces, [Link(*link) for link in links], None)


def test_a_retained_intron_has_the_depth_of_its_junction():
    links = [(0, 1, 3, PLAIN), (0, 2, 30, SPLICED), (1, 2, 3, PLAIN)]
    assert intron_depths(graph([(150, 33), (90, 3), (150, 33)], links)) == [0, 30, 0]


def test_an_earlier_acceptor_makes_exon_of_every_piece_up_to_the_usual_one():
    links = [(0, 1, 6, SPLICED), (0, 3, 30, SPLICED), (1, 2, 6, PLAIN), (2, 3, 6, PLAIN)]
    assert intron_depths(graph([(150, 36), (29, 6), (8, 6), (150, 36)], links)) == [0, 0, 0, 0]
