"""A short overlap in a repeat is glued only on the genome's word."""

import numpy as np
import pytest

from spata.assemble.graph.backbones import Backbones
from spata.assemble.graph.patching import patch_and_cut
from spata.inputs import Options
from spata.sequence import REPEAT, encode
from tests.drawn import random_bases


@pytest.mark.parametrize(
    ("depth", "second_place", "glued"),
    [(20, 1170, True), (20, 5000, False), (20, 0, False), (2, 1170, False)],
)
def test_two_deep_backbones_at_one_place_are_glued_within_a_repeat(depth, second_place, glued):
    whole = np.frombuffer(encode(random_bases(370, "whole")), np.uint8).copy()
    whole[150:220] |= REPEAT
    backbones = Backbones(
        np.append(whole[:200], whole[170:]),
        np.array([0, 200, 400]),
        np.full(400, depth, np.uint16),
        np.array([50, 50], np.int32),
        np.empty((0, 3), np.int32),
    )
    places = np.append(1000 + np.arange(200), (second_place + np.arange(200)) * bool(second_place))
    twins = patch_and_cut(backbones, places, Options())
    assert len(twins.bases) // 2 == (370 if glued else 400)
