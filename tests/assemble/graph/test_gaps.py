"""Gaps in coverage that no pair spans."""

import pytest

from tests.assemble.made import coding, padded, run, tiled, write_library
from tests.drawn import random_bases


@pytest.mark.parametrize("codes", [True, False])
def test_a_gap_is_filled_from_the_genome_only_if_a_reading_frame_crosses_it(tmp_path, codes):
    true = coding(1200, "gap") if codes else random_bases(1200, "gap")
    reads = write_library(tmp_path, tiled(true[:550], 20) + tiled(true[650:], 20), paired=False)
    result = run(tmp_path, [reads], padded(true))
    filled = sorted(sum(map(str.islower, record["sequence"])) for record in result.records)
    assert filled == ([100] if codes else [0, 0])
