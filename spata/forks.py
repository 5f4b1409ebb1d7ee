"""Shares a short run of Python's own work among cores, where threads would wait for one another."""

import fcntl
import os
import pickle
import signal
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, TypeVar

PIPE_BYTES = 1 << 20
"""Lets a copy work ahead of the results that are taken."""

Item = TypeVar("Item")
Result = TypeVar("Result")


def forked_map(
    function: Callable[[Item], Result], items: Sequence[Item], processes: int
) -> Generator[Result, None, None]:
    """As `map`, with the items dealt to this process and copies of it. Only the results are pickled.

    What a copy fails to do is done here, so an exception is the usual one. Closing this ends the copies.
    """
    processes = max(1, min(processes, len(items)))
    with ExitStack() as stack:
        pipes: dict[int, BinaryIO] = {}
        for number in range(1, processes):
            with suppress(OSError):  # at the limit on processes or memory
                pipes[number] = stack.enter_context(_copy(map(function, items[number::processes])))
        for number, item in enumerate(items):
            sent = []
            if pipe := pipes.get(number % processes):
                with suppress(EOFError, pickle.UnpicklingError):
                    sent.append(pickle.load(pipe))
            yield sent[0] if sent else function(item)


@contextmanager
def _copy(results: Iterable[object]) -> Iterator[BinaryIO]:
    """A process that works the `results` out and sends them. It ends at the next one if this is killed."""
    reading, writing = os.pipe()
    with suppress(AttributeError, OSError):  # only Linux can, and only within the user's quota
        fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    with os.fdopen(reading, "rb") as receiving:
        with os.fdopen(writing, "wb") as sending:
            if not (child := os.fork()):
                try:
                    receiving.close()
                    for result in results:
                        sending.write(pickle.dumps(result))
                        sending.flush()
                finally:
                    os._exit(0)
        try:
            yield receiving
        finally:
            with suppress(ProcessLookupError, ChildProcessError):  # if the caller ignores SIGCHLD
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
