"""Summaries of many values, as the report and `spata evaluate` both give them."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, zip_longest

LENGTH_BINS = (0, 300, 500, 750, 1000, 1500, 2000, 3000, 4000, 6000, 10_000)


def n50(lengths: Iterable[int]) -> int:
    """Half of all bases lie in sequences at least this long."""
    ordered = sorted(lengths, reverse=True)
    half = sum(ordered) / 2
    return next(
        (length for length, sofar in zip(ordered, accumulate(ordered), strict=True) if sofar >= half), 0
    )


def histogram(values: Iterable[float], starts: Sequence[float]) -> list[dict[str, float | None]]:
    counts = Counter(bisect_right(starts, value) - 1 for value in values)
    return [
        {"from": start, "to": end, "count": counts[number]}
        for number, (start, end) in enumerate(zip_longest(starts, starts[1:]))
    ]
