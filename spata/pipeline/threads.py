"""Runs stages side by side in threads, which suits those that wait for kernels or for other programs."""

import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from typing import Protocol

from spata.monitor import Monitor
from spata.processes import CHECK_SECONDS


class Task(Protocol):
    def __call__(self, *, monitor: Monitor) -> None: ...


class _Stoppable(Monitor):
    """Stands in for the caller's monitor, which must be called only from the caller's thread."""

    def __init__(self) -> None:
        self.stopped = threading.Event()

    def check(self) -> None:
        if self.stopped.is_set():
            raise CancelledError


def in_threads(tasks: Sequence[Task], threads: int, monitor: Monitor, span: tuple[float, float]) -> None:
    """The tasks fill that `span` of localization's progress. If one raises, or the `monitor`, all stop."""
    low, high = span
    stoppable = _Stoppable()
    with ThreadPoolExecutor(threads) as pool:
        try:
            running = {pool.submit(task, monitor=stoppable) for task in tasks}
            while running:
                monitor.check()
                finished, running = wait(running, CHECK_SECONDS, FIRST_COMPLETED)
                for future in finished:
                    future.result()
                    monitor.progress("localize", high - (high - low) * len(running) / len(tasks))
        finally:
            stoppable.stopped.set()
            pool.shutdown(cancel_futures=True)
