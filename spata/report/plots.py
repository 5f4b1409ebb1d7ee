"""The geometry of the report's plots, which a template draws as SVG."""

from math import ceil, floor, log10
from typing import Any, NamedTuple

WIDTH, HEIGHT = 360, 210
LEFT, RIGHT, TOP, BASELINE = 46, 354, 10, 166
MOST_GRID_LINES = 5
GROUPS = 8
"""The colours of conditions that base.css has. Further conditions take them again, in another shape."""
SHADES = 8
"""Likewise the steps of the correlation's scale."""
MOST_LABELLED = 12
LABEL_LETTERS = 14
LETTER_WIDTH, LINE_HEIGHT = 7.4, 12


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    span: str
    value: int


class Tick(NamedTuple):
    at: float
    text: str


class Histogram(NamedTuple):
    bars: list[Bar]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    width: int = WIDTH
    height: int = HEIGHT
    left: int = LEFT
    right: int = RIGHT
    baseline: int = BASELINE


class Point(NamedTuple):
    x: float
    y: float
    name: str
    label: str
    label_x: float
    label_y: float


class Heatmap(NamedTuple):
    labels: list[str]
    shades: list[list[int]]
    lowest: float
    left: float
    cell: float
    width: int = WIDTH


def group_numbers(summary: dict[str, Any]) -> dict[str, int]:
    """Conditions in the order of their first samples."""
    conditions = dict.fromkeys(summary["conditions"].get(name) for name in summary["samples"])
    return {condition: number for number, condition in enumerate(filter(None, conditions))}


def scatter(comparison: dict[str, Any]) -> list[Point]:
    """Both components on one scale, so that distances compare. A label with no room is left out."""
    names, (xs, ys) = comparison["samples"], zip(*comparison["components"], strict=True)
    extent = max((max(xs) - min(xs)) / (RIGHT - LEFT - 40), (max(ys) - min(ys)) / (BASELINE - TOP - 40)) or 1
    places = [
        (
            round((LEFT + RIGHT) / 2 + (x - (max(xs) + min(xs)) / 2) / extent, 1),
            round((TOP + BASELINE) / 2 - (y - (max(ys) + min(ys)) / 2) / extent, 1),
        )
        for x, y in zip(xs, ys, strict=True)
    ]
    taken = [(x - 4, x + 4, y) for x, y in places]
    points = []
    for name, (x, y) in zip(names, places, strict=True):
        label = _shortened(name) if len(names) <= MOST_LABELLED else ""
        width = LETTER_WIDTH * len(label)
        free = (
            (left, y + rise)
            for rise in (0, -LINE_HEIGHT, LINE_HEIGHT)
            for left in (x + 8, x - 8 - width)
            if label and LEFT < left < RIGHT - width
            if not any(a < left + width and left < b and abs(y + rise - c) < LINE_HEIGHT for a, b, c in taken)
        )
        if room := next(free, None):
            taken.append((room[0], room[0] + width, room[1]))
        points.append(Point(x, y, name, label if room else "", *(room or (x, y))))
    return points


def heatmap(comparison: dict[str, Any]) -> Heatmap:
    """The scale runs to 1 from the lowest correlation, or from 0.9, so that trifles do not look large."""
    rows = comparison["correlation"]
    lowest = min(0.9, floor(20 * min(map(min, rows))) / 20)
    shades = [
        [min(SHADES - 1, int(SHADES * (value - lowest) / (1 - lowest))) for value in row] for row in rows
    ]
    labels = [_shortened(name) if len(rows) <= 2 * MOST_LABELLED else "" for name in comparison["samples"]]
    left = round(LETTER_WIDTH * max(map(len, labels)) + 20, 1)
    return Heatmap(labels, shades, lowest, left, round(min(44, (RIGHT - left) / len(rows)), 2))


def histogram(bins: list[dict[str, Any]], *, whole_numbers: bool = False, unit: int = 1) -> Histogram:
    """One bar of equal width for each of the summary's bins.

    Ticks stand on the edges of bins, in multiples of `unit`, or under the bars for `whole_numbers`.
    """
    highest = max(1, *(each["count"] for each in bins))
    step = _round_step(highest / MOST_GRID_LINES)
    ceiling = step * ceil(highest / step)
    scale = (BASELINE - TOP) / ceiling
    pitch = (RIGHT - LEFT) / len(bins)
    bars, x_ticks = [], []
    for place, each in enumerate(bins):
        x, span = LEFT + place * pitch, _span(each["from"], each["to"], whole_numbers)
        # A count of one stays visible beside thousands.
        height = round(max(each["count"] * scale, min(each["count"], 1)), 1)
        bars.append(
            Bar(
                round(x + 1, 1), round(BASELINE - height, 1), round(pitch - 2, 1), height, span, each["count"]
            )
        )
        at, text = (x + pitch / 2, span) if whole_numbers else (x, _short(each["from"] / unit))
        x_ticks.append(Tick(round(at, 1), text))
    y_ticks = [
        Tick(round(BASELINE - value * scale, 1), _short(value)) for value in range(0, ceiling + 1, step)
    ]
    return Histogram(bars, x_ticks, y_ticks)


def _round_step(least: float) -> int:
    """The smallest of 1, 2, 5, 10, 20 and so on that is at least `least`."""
    power: int = 10 ** floor(log10(max(least, 1)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _span(start: float, end: float | None, whole_numbers: bool) -> str:
    if end is None:
        return f"{start:,}+"
    if whole_numbers:
        return f"{start}" if end == start + 1 else f"{start}-{end - 1}"
    return f"{start:,} to {end:,}"


def _short(value: float) -> str:
    return f"{value / 1000:g}k" if value >= 1000 else f"{value:g}"


def _shortened(name: str) -> str:
    """Names of samples differ at either end."""
    half = LABEL_LETTERS // 2
    return name if len(name) <= LABEL_LETTERS else f"{name[: half - 1]}…{name[-half:]}"
