import random

import pytest

from spata.assemble.judgement.neighbours import FAR, Neighbours, neighbours_of


def plain_neighbours(number, extents, depths):
    low, high = extents[number]
    others = [(*extent, depths[at]) for at, extent in enumerate(extents) if at != number]
    placed = [other for other in others if min(low, other[0]) >= 0]
    return Neighbours(
        min([FAR, *(low - end for start, end, _ in placed if start < low and end < high)]),
        min([FAR, *(start - high for start, end, _ in placed if start > low and end > high)]),
        max([0, *(depth for start, end, depth in placed if start <= low and end >= high)]),
    )


@pytest.mark.parametrize("seed", range(20))
def test_neighbours_agree_with_comparing_every_pair(seed):
    rng = random.Random(seed)
    lows = [3000 * rng.randrange(20) for _ in range(rng.randint(1, 12))]
    extents = [(-FAR, -FAR), *((low, low + 3000 * rng.randint(1, 4)) for low in lows)]
    depths = [float(rng.randint(1, 9)) for _ in extents]
    plain = [plain_neighbours(number, extents, depths) for number in range(len(extents))]
    assert neighbours_of(extents, depths) == plain
