from types import SimpleNamespace

import numpy as np
import pytest

from spata.assemble.isoforms.pieces import Classes
from spata.assemble.methods.isotree.pairs import PairMapper
from spata.profile.model import Profile

LENGTHS = [300, 50, 600, 100, 300, 300]
LINKS = [(0, 1), (0, 2), (0, 3), (1, 3), (2, 3), (3, 4), (3, 5)]
FIRST_PIECE = 7


def mapper(fragments):
    """A fragment is its pieces, or two mates' pieces if the route between is unknown."""
    members = [[piece + FIRST_PIECE for mate in mates for piece in mate] for mates in fragments]
    classes = Classes(
        FIRST_PIECE,
        np.searchsorted([mates[0][0] for mates in fragments], range(len(LENGTHS) + 1)),
        np.concatenate(members),
        np.cumsum([0, *map(len, members)]),
        np.array([len(mates[0]) * (len(mates) - 1) for mates in fragments]),
        np.full(len(fragments), 200),
        np.ones((len(fragments), 2)),
    )
    graph = SimpleNamespace(
        pieces=[SimpleNamespace(sequence=bytes(length)) for length in LENGTHS],
        links=[SimpleNamespace(source=source, target=target) for source, target in LINKS],
        classes=classes,
    )
    return PairMapper(graph, Profile((0,), fragment_mean=250, fragment_sd=50))


@pytest.mark.parametrize(
    ("path", "expected"),
    [((0, 1, 3, 4), [0, 1, 3, 4]), ((0, 3, 4), [0, 2, 3]), ((0, 2, 3, 5), [0, 5]), ((3, 5), [5]), ((4,), [])],
)
def test_a_fragment_maps_if_both_mates_lie_on_the_path_at_a_credible_distance(path, expected):
    fragments = [[[0]], [[0, 1]], [[0, 3]], [[0], [3]], [[1, 3, 4]], [[3, 5]]]
    assert mapper(fragments).map(path).classes.tolist() == expected


@pytest.mark.parametrize(
    ("path", "coverage", "covered"),
    [((0, 1, 3, 4), 50, True), ((0, 1, 3, 5), 50, False), ((0, 1, 3, 5), 5, True)],
    ids=["spanned", "not spanned", "too faint to tell"],
)
def test_a_shared_stretch_must_be_spanned_where_depth_allows(path, coverage, covered):
    pairs = mapper([[[0, 1, 3]], [[1, 3, 4]], [[2, 3, 5]]])
    assert pairs.covers(path, coverage, pairs.map(path)) == covered
