"""Runs a task's work in a forked child.

The worker itself stays free to renew the lease while a kernel holds the interpreter. It can stop the work at
any moment, learns of a crash at once and on which bin, and gets all the memory back afterwards.
"""

import ctypes
import errno
import os
import signal
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing import Pipe, RawValue

from spata.errors import SpataError
from spata.monitor import Monitor, Stage
from spata.server.processes import end_with_parent
from spata.store.queue.stages import READING_SHARE, Outcome
from spata.store.refusals import DiskFull

NICENESS = 5  # so that the API and the database stay quick on a machine full of work
NO_BIN = -1


@dataclass(frozen=True)
class Finished:
    outcome: Outcome


@dataclass(frozen=True)
class Failed:
    """Another attempt would end the same way."""

    message: str
    traceback: str | None = None


@dataclass(frozen=True)
class Crashed:
    reason: str
    current_bin: int | None
    traceback: str | None = None
    lacked_memory: bool = False


@dataclass(frozen=True)
class Interrupted:
    """The machine or the service is shutting down."""


Ending = Finished | Failed | Crashed | Interrupted


def explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return str(DiskFull())
    return f"The server could not read or write a file: {error.strerror}. Tell an administrator, then retry."


class _SharedMonitor(Monitor):
    """Keeps what it hears in memory that outlives the child."""

    def __init__(self) -> None:
        self.fraction = RawValue(ctypes.c_double, 0)
        self.bin = RawValue(ctypes.c_int64, NO_BIN)

    def progress(self, stage: Stage, fraction: float) -> None:
        spans = {"read": (0, READING_SHARE), "localize": (READING_SHARE, 1)}
        low, high = spans.get(stage, (0, 1))
        self.fraction.value = low + fraction * (high - low)

    def starting_bin(self, number: int) -> None:
        self.bin.value = number


class Isolated:
    def __init__(self, work: Callable[[Monitor], Outcome]) -> None:
        self.cpu_seconds = 0.0
        """Of the child and the programs that it ran, once it is closed."""
        self._monitor = _SharedMonitor()
        self._reader, writer = Pipe(duplex=False)
        self._pid = os.fork()  # multiprocessing refuses to start a child from one of Celery's
        if not self._pid:
            try:
                writer.send(self._attempt(work))
            finally:
                os._exit(0)  # without closing the parent's connections
        writer.close()

    @property
    def fraction(self) -> float:
        return float(self._monitor.fraction.value)

    @property
    def current_bin(self) -> int | None:
        number = int(self._monitor.bin.value)
        return None if number == NO_BIN else number

    def wait(self, seconds: float) -> Ending | None:
        """None while the work goes on."""
        if not self._reader.poll(seconds):
            return None
        try:
            ending: Ending = self._reader.recv()
        except (EOFError, OSError):
            return self._death()
        return ending

    def close(self) -> None:
        """End the work if it is still going. Bowtie2 ends with it."""
        if self._pid:
            os.kill(self._pid, signal.SIGKILL)
            self._reap()
        self._reader.close()

    def _reap(self) -> int:
        _, status, used = os.wait4(self._pid, 0)
        self._pid, self.cpu_seconds = 0, used.ru_utime + used.ru_stime
        return os.waitstatus_to_exitcode(status)

    def _death(self) -> Ending:
        status = self._reap()
        if status == -signal.SIGTERM:
            return Interrupted()
        if status == -signal.SIGKILL:
            return Crashed("it was killed, perhaps for lack of memory", self.current_bin, lacked_memory=True)
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        return Crashed(f"its process died ({cause})", self.current_bin)

    def _attempt(self, work: Callable[[Monitor], Outcome]) -> Ending:
        end_with_parent(signal.SIGKILL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        os.nice(NICENESS)
        try:
            return Finished(work(self._monitor))
        except SpataError as error:
            return Failed(str(error))
        except OSError as error:
            return Failed(explain(error), traceback.format_exc())
        except MemoryError:
            return Crashed("it ran out of memory", self.current_bin, lacked_memory=True)
        except Exception as error:
            return Crashed(
                f"an internal error ({type(error).__name__})", self.current_bin, traceback.format_exc()
            )
