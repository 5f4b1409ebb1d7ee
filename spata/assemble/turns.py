"""Lets thin bins take each step of their way in turn.

One thin bin after another would run through more code than a core's caches hold. A few dozen that take the
same step together take about a third less time. A function marks the end of each step with a bare `yield`.
"""

from collections.abc import Callable, Generator, Mapping
from functools import update_wrapper
from typing import Generic, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Steps = Generator[None, None, T]


class Stepwise(Generic[P, T]):
    """Decorates such a function, so that a call takes all its `steps` at once and returns its result."""

    def __init__(self, steps: Callable[P, Steps[T]]) -> None:
        self.steps = steps
        update_wrapper(self, steps)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        return take_turns({0: self.steps(*args, **kwargs)})[0]


def take_turns(ways: Mapping[int, Steps[T]], starting: Callable[[int], object] = int) -> list[T]:
    """Their results, in their order. `starting` is told whose step comes next."""
    going, results = dict(ways), {}
    while going:
        for number, way in list(going.items()):
            starting(number)
            try:
                next(way)
            except StopIteration as end:
                results[number] = end.value
                del going[number]
    return [results[number] for number in ways]
