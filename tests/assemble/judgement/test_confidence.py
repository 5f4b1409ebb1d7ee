import json
import random
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.assemble.judgement import _shape
from spata.assemble.judgement.confidence import MODEL_FILE, shipped_model
from tests.assemble.made import coding, gene, padded, run, tiled
from tests.drawn import random_bases

WHOLE = random_bases(80, "leader") + "TAAATG" + coding(1200, "whole") + "TAA" + random_bases(300, "tail")
PIECE = random_bases(600, "piece")


def plain_log_odds(trees, features):
    total = 0
    for forks, leaves in trees:
        node = 0
        while node < len(forks):
            node = 2 * node + 1 + bool(forks[node] and features[forks[node][0]] > forks[node][1])
        total += leaves[node - len(forks)]
    return total


@pytest.mark.parametrize(("number", "name"), [(0, "first"), (1, "second")])
def test_the_model_is_the_sum_of_the_trees_in_its_file(number, name):
    trees, rng = json.loads(MODEL_FILE.read_bytes())[name], random.Random(0)
    forks = [fork for own, _ in trees for fork in own if fork]
    candidates = [dict(rng.sample(forks, len(forks))) for _ in range(20)]  # each value lies on a threshold
    expected = [plain_log_odds(trees, features) for features in candidates]
    assert shipped_model()[number].log_odds(candidates) == pytest.approx(expected)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(20, 300)), min_size=1, max_size=8))
def test_the_shape_of_coverage_agrees_with_plain_means(runs):
    depths = [depth for depth, length in runs for _ in range(length)]
    size, level = len(depths), fmean(depths)
    windows = [fmean(depths[at : at + 200]) for at in range(size - 199)]
    valleys = [
        (depths[at] + 1) / (min(max(windows[: at - 199]), max(windows[at:])) + 1)
        for at in range(200, size - 199)
    ]
    steps = [(fmean(depths[:at]) + 1) / (fmean(depths[at:]) + 1) for at in range(400, size - 399)]
    *inner, first, last = _shape.describe(bytes(size), np.array(depths, np.int32))
    step, lone = max([1, *steps, *(1 / own for own in steps)]), sum(depth < 2 for depth in depths)
    assert inner == pytest.approx([level, min([1, *valleys]), step, 0, 0, lone])
    for end, own in (first, depths), (last, depths[::-1]):
        thin = next(at for at, depth in enumerate(own) if depth >= 0.15 * level)
        assert end == pytest.approx((fmean(own[:40]), fmean(own[:200]), thin))


@pytest.mark.parametrize("with_genome", [True, False])
def test_a_whole_gene_is_sure_and_faint_sequence_that_does_not_code_is_not(tmp_path, with_genome):
    genome = padded(gene(WHOLE[:500], WHOLE[500:900], WHOLE[900:]), random_bases(3000), PIECE)
    result = run(tmp_path, tiled(WHOLE, 40) + tiled(PIECE, 2.5), genome if with_genome else None)
    piece, whole = sorted(result.records, key=lambda record: len(record["sequence"]))
    assert piece["confidence"] < 0.3
    assert whole["confidence"] > 0.85 and not whole["partial"]


def test_the_cut_moves_sequences_between_the_files_and_changes_no_confidence(tmp_path):
    pairs = tiled(WHOLE, 40) + tiled(PIECE, 2.5)
    results = {cut: run(tmp_path, pairs, min_confidence=cut) for cut in (0, 0.5)}
    assert [len(result.transcripts) for result in results.values()] == [2, 1]
    judged = [{own["sequence"]: own["confidence"] for own in result.records} for result in results.values()]
    assert judged[0] == judged[1]
