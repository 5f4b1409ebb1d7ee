"""Gaps in coverage that no pair spans, and the ends of backbones."""

import numpy as np
import pytest

from spata.assemble.graph.alleles import AlleleTest
from spata.assemble.graph.backbones import Backbones
from spata.assemble.graph.nodes import Graph, Node
from spata.assemble.graph.patching import patch_and_cut
from spata.assemble.graph.simplify import simplify
from spata.inputs import Options
from spata.sequence import decode, encode
from tests.assemble.graph.test_copies import changed
from tests.assemble.graph.test_kernels import pooled, spellings, split
from tests.assemble.made import coding, padded, run, tiled, write_library
from tests.drawn import random_bases


@pytest.mark.parametrize("codes", [True, False])
def test_a_gap_is_filled_from_the_genome_only_if_a_reading_frame_crosses_it(tmp_path, codes):
    true = coding(1200, "gap") if codes else random_bases(1200, "gap")
    reads = write_library(tmp_path, tiled(true[:550], 20) + tiled(true[650:], 20), paired=False)
    result = run(tmp_path, [reads], padded(true))
    filled = sorted(sum(map(str.islower, record["sequence"])) for record in result.records)
    assert filled == ([100] if codes else [0, 0])


@pytest.mark.parametrize(("tip", "ends"), [("G" + "A" * 28, 1), ("GCTAGGTCATCGTTACGGCATTCAGGACT", 2)])
def test_a_poly_a_remnant_is_no_second_end(tip, ends):
    graph, body, rest = Graph(), random_bases(400, "body"), "C" + random_bases(300, "rest")
    fork, *branches = (graph.add(Node(encode(own), 20 * len(own))) for own in (body, rest, tip))
    for branch in branches:
        graph.connect(fork, branch, 10)
    simplify(graph, AlleleTest())
    assert sum(not node.successors for node in graph.nodes) == ends
    assert any(rest in decode(node.sequence) for node in graph.nodes)


def test_a_backbone_that_strays_into_another_copy_is_glued_where_the_genome_has_both_at_one_place():
    true = random_bases(700, "strays")
    strayed = true[:400] + changed(true[400:600], range(0, 200, 12))
    bases, starts = pooled([strayed, true[340:]])
    places = np.concatenate([np.arange(1, 401), np.arange(9000, 9200), np.arange(341, 701)])
    grown = Backbones(bases, starts, np.full(len(bases), 10, np.uint16), np.int32([60, 30]), np.empty((0, 3)))
    twins = patch_and_cut(grown, places, Options())
    assert true in spellings(split(twins.bases, twins.starts), twins.edges.tolist())
