"""The places at which so many long reads start or end that a transcript may."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from spata.assemble.graph.threads import Threads
from spata.assemble.long.model import Habits
from spata.assemble.long.traces import End, Trace

WINDOW = 35
"""Ends within so many bases of each other are one."""
OPEN = 50
"""A read with more unaligned bases than this, beyond the usual, goes on where the graph does not."""
BY_CHANCE = 0.03
"""The share of the reads on a vertex that breakage may end in one window."""
AROUND = 5
"""Windows on either side that show what it does end there."""


def is_closed(end: End, habits: Habits) -> bool:
    """Whether the molecule ended here, and not at a run of A."""
    return end.overhang <= OPEN + (0 if end.tail else habits.overhang) and not end.primed


def find_ends(traces: Sequence[Trace], threads: Threads, habits: Habits) -> Iterator[tuple[int, int]]:
    """Each a vertex, and an offset well inside it."""
    depths = Counter(vertex for trace in traces for vertex in trace.path)
    offsets: dict[tuple[int, int], list[int]] = defaultdict(list)
    for trace in traces:
        for side, end in (0, trace.left), (-1, trace.right):
            if is_closed(end, habits):
                offsets[trace.path[side], side] += [end.offset] * (1 + end.tail)
    for (vertex, side), own in offsets.items():
        length = len(threads.nodes[vertex].sequence)
        for offset in _peaks(sorted(own), BY_CHANCE * depths[vertex]):
            if WINDOW // 2 < offset < length - WINDOW // 2:
                yield vertex, length - offset if side else offset


def _peaks(offsets: list[int], by_chance: float) -> Iterator[int]:
    def within(low: int, high: int) -> int:
        return bisect_right(offsets, high) - bisect_left(offsets, low)

    taken: list[int] = []
    for count, start in sorted((-within(at, at + WINDOW), at) for at in set(offsets)):
        around = within(start - AROUND * WINDOW, start + (AROUND + 1) * WINDOW) + count
        expected = max(by_chance, around / (2 * AROUND))
        if -count > 1 + expected + 2 * expected**0.5 and all(abs(start - at) > 2 * WINDOW for at in taken):
            taken.append(start)
            yield offsets[bisect_left(offsets, start) + -count // 4]
