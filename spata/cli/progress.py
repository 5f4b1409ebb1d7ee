"""Shows how a run is going: as bars on a terminal, and elsewhere as lines for a log."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from spata.monitor import Monitor, Stage
from spata.resources import in_units, memory_held, usable_memory

STAGE_TITLES: dict[Stage, str] = {
    "index": "Indexing the genome",
    "read": "Reading",
    "localize": "Localizing",
    "assemble": "Assembling",
    "merge": "Writing results",
}
LINE_SECONDS = 60
"""Between the lines of one stage: often enough to show that a job lives."""
MEMORY_SECONDS = 0.1
NEARLY_FULL = 0.7
"""The share of the memory that is worth a line, since the system kills without one. Tables grow in leaps."""


class Lines(Monitor):
    """The `heading` waits for the first line, so that a refused job prints only why."""

    def __init__(self, heading: str) -> None:
        self._heading: str | None = heading
        self._stage: Stage | None = None
        self._fraction = self._printed = self._measured = 0.0
        self._memory = usable_memory()

    def progress(self, stage: Stage, fraction: float) -> None:
        if stage != self._stage:
            self._printed = -math.inf
        self._stage, self._fraction = stage, fraction
        self.check()

    def check(self) -> None:
        if self._stage and time.monotonic() - self._printed >= LINE_SECONDS:
            self.announce(f"{STAGE_TITLES[self._stage]}: {int(100 * self._fraction)}%")
        if time.monotonic() - self._measured >= MEMORY_SECONDS:
            self._measured = time.monotonic()
            if (held := memory_held()) > NEARLY_FULL * self._memory:
                self._measured = math.inf
                self.announce(
                    f"Memory is short: {in_units(held)} of {in_units(self._memory)} is in use. "
                    "If the run is killed, give it more."
                )

    def announce(self, message: str) -> None:
        with suppress(OSError):  # a log that cannot be written is no reason to lose the job
            for line in filter(None, [self._heading, message]):
                print(time.strftime("%Y-%m-%d %H:%M:%S"), line, file=sys.stderr, flush=True)
        self._heading, self._printed = None, time.monotonic()


@contextmanager
def showing_progress(heading: str) -> Iterator[Monitor]:
    if not sys.stderr.isatty():
        yield (lines := Lines(heading))
        lines.announce("Finished")
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    class Bars(Monitor):
        def progress(self, stage: Stage, fraction: float) -> None:
            if stage not in tasks:
                for task in tasks.values():
                    bars.update(task, completed=1)
                tasks[stage] = bars.add_task(STAGE_TITLES[stage], total=1)
            whole_percent = int(100 * fraction) != int(100 * bars.tasks[tasks[stage]].completed)
            bars.update(tasks[stage], completed=fraction, refresh=whole_percent)

        def announce(self, message: str) -> None:
            bars.console.out(message, highlight=False)

    tasks: dict[Stage, TaskID] = {}
    # No refreshing thread: the assembly forks.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as bars:
        yield Bars()
