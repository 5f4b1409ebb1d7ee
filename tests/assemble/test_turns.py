import numpy as np

from spata.assemble.turns import Stepwise, take_turns
from spata.pipeline.batches import GROUP_BINS, GROUP_FRAGMENTS, _groups


@Stepwise
def walk(name, steps, trail):
    for _ in range(steps):
        trail.append(name)
        yield
    return name


def test_a_call_takes_every_step():
    trail = []
    assert walk("a", 3, trail) == "a"
    assert trail == ["a"] * 3


def test_each_step_is_announced_and_results_keep_their_order():
    trail = []
    ways = {7: walk.steps("a", 2, trail), 8: walk.steps("b", 0, trail), 9: walk.steps("c", 1, trail)}
    assert take_turns(ways, trail.append) == ["a", "b", "c"]
    assert trail == [7, "a", 8, 9, "c", 7, "a", 9, 7]


def test_a_deep_bin_is_alone_in_memory():
    fragments = np.array([1, 1, 2 * GROUP_FRAGMENTS, *[1] * (GROUP_BINS + 1)])
    groups = list(_groups(range(1, len(fragments)), fragments))
    assert groups == [[1], [2], list(range(3, 3 + GROUP_BINS)), [3 + GROUP_BINS]]
