"""Where a transcript may start or end inside a vertex.

At a start, the left ends of fragments become denser at once; at an end, their right ends become
sparser. Coverage shows the same, but smeared over a fragment's length.
"""

from typing import NamedTuple

from spata.assemble.graph.threads import Threads
from spata.assemble.isoforms._steps import StepFinder
from spata.profile.model import Profile

MIN_SCORE = 2.5
"""A step is only a candidate, so the bar is low. In log-likelihood."""
NOISE = 12
"""Cells over which bias is alike. With the roughness, it says how soon bias outgrows counting noise."""
MARGIN = 3
"""Cells between a step and the end of its vertex, or another step."""
REACH = 30
"""Cells on either side by which a step's sharpness is judged."""


class Step(NamedTuple):
    sharpness: float
    """The evidence close by, in log-likelihood. A slow drift in coverage has little."""
    ratio: float
    """The lower density over the higher."""


def find_steps(threads: Threads, profile: Profile) -> tuple[dict[int, Step], dict[int, Step]]:
    """The cells before which a transcript may start, and those before which one may end."""
    finder = StepFinder(NOISE * profile.roughness, MIN_SCORE, MARGIN, REACH)
    lefts, rights = (finder.find(ends, threads.cells) for ends in threads.counter.ends())
    return (
        {cell: Step(score, before / after) for _, cell, score, before, after in lefts if before < after},
        {cell: Step(score, after / before) for _, cell, score, before, after in rights if after < before},
    )
