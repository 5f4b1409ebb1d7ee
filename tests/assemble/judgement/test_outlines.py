from itertools import pairwise

import pytest

from spata.assemble.judgement.outlines import Outline, best_versions, second_look


def outline(*path, breaks=None, chain=()):
    return Outline(dict.fromkeys(path, 100), dict.fromkeys(pairwise(path), 5), 100 * len(path), chain, breaks)


def test_a_path_that_two_surer_parts_explain_has_only_their_joint_left():
    fused, left, right = outline(0, 1, 2, 3, 4, 5), outline(0, 1), outline(4, 5)
    looks = {number: features for number, _, features in second_look([fused, left, right], [0.4, 0.9, 1])}
    assert looks[0]["unexplained_bases"] == pytest.approx(220)
    assert looks[0]["its_parts"] == pytest.approx(1.9 / 3)
    assert (looks[1]["surest_whole"], looks[1]["unexplained_share"]) == (0.4, 1)


def test_paths_with_the_same_introns_are_versions_unless_one_has_bases_that_the_genome_lacks():
    intron, exon_in_a_gap = ((100, 900, 0),), ((100, 900, 120),)
    outlines = [
        outline(0, 2, breaks=intron),
        outline(0, 2, 3, breaks=intron),
        outline(0, 1, 2, breaks=exon_in_a_gap),
    ]
    assert best_versions(outlines, [0.5, 0.7, 0.6]) == {1: [0], 2: []}
