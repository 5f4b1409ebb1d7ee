"""The geometry of the report's histograms, which a template draws as SVG."""

from math import ceil, floor, log10
from typing import Any, NamedTuple

WIDTH, HEIGHT = 360, 210
LEFT, RIGHT, TOP, BASELINE = 46, 354, 10, 166
MOST_GRID_LINES = 5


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
