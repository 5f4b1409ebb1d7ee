"""Assembles batches side by side, in processes that never outlive the run."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from pathlib import Path

from spata.errors import ToolError
from spata.genome import GenomeIndex
from spata.monitor import Monitor
from spata.pipeline.batches import assemble_batch
from spata.pipeline.scratch import is_finished, making
from spata.processes import CHECK_SECONDS


def assemble_batches(
    work: Path, index: GenomeIndex | None, targets: list[Path], threads: int, monitor: Monitor
) -> Generator[int, None, None]:
    """Assembles each batch whose target is not finished, and yields how many are left, while any is.

    Other processes work on meanwhile. If one is killed, half as many go on.
    """
    is_forked = threads > 1 and len(targets) > 1
    while left := {batch: target for batch, target in enumerate(targets) if not is_finished(target)}:
        threads = min(threads, len(left))
        monitor.progress("assemble", 1 - len(left) / len(targets))
        finished = (
            _side_by_side(work, index, left, threads, monitor) if is_forked else _in_turn(work, index, left)
        )
        try:
            with closing(finished):
                for done, _ in enumerate(finished, len(targets) - len(left) + 1):
                    monitor.progress("assemble", done / len(targets))
                    if done < len(targets):
                        yield len(targets) - done
            return
        except BrokenProcessPool:
            killed = "An assembly process was killed, most likely for lack of memory."
            if not (threads := threads // 2):
                raise ToolError(f"{killed} It ran alone, so run it where there is more.") from None
            monitor.announce(f"{killed} Going on with {threads} at a time.")


def _assemble(work: Path, batch: int, index: GenomeIndex | None, target: Path) -> None:
    with making(target):
        assemble_batch(work, batch, index, target)


def _in_turn(work: Path, index: GenomeIndex | None, targets: dict[int, Path]) -> Generator[None, None, None]:
    for batch, target in targets.items():
        _assemble(work, batch, index, target)
        yield


def _side_by_side(
    work: Path, index: GenomeIndex | None, targets: dict[int, Path], threads: int, monitor: Monitor
) -> Generator[None, None, None]:
    """Yields once for each batch done."""
    index = index and GenomeIndex.open(index.folder)  # without its loaded parts, which would be pickled
    lifeline = os.pipe()
    pool = ProcessPoolExecutor(threads, multiprocessing.get_context("fork"), _follow, lifeline)
    try:
        running = {pool.submit(_assemble, work, batch, index, target) for batch, target in targets.items()}
        while running:
            monitor.check()
            done, running = wait(running, CHECK_SECONDS, FIRST_COMPLETED)
            yield from (future.result() for future in done)
        pool.shutdown()
    finally:
        for end in lifeline:
            os.close(end)
        pool.shutdown(cancel_futures=True)


def _follow(reading: int, writing: int) -> None:
    """Ends this process as soon as its parent closes the pipe, as it does when it is killed."""

    def watch() -> None:
        os.read(reading, 1)
        os._exit(1)

    # Signals must end a worker outright. Left to raise in it, a second one strands it, and its parent.
    for ending in signal.SIGINT, signal.SIGTERM:
        signal.signal(ending, signal.SIG_DFL)
    os.close(writing)
    threading.Thread(target=watch, daemon=True).start()
