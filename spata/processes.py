"""Runs outside programs so that they never outlive the stage that wanted them."""

import errno
import os
import shutil
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from spata.monitor import Monitor

CHECK_SECONDS = 0.5
"""How often the monitor may cancel a running program."""
QUOTED_LINES = 5
"""A program gives its reason for failing in the last few lines of its log."""
FULL_DISK_BYTES = 1 << 20
"""Programs do not always say why a write failed. With less room than this, the disk was the reason."""


def run_program(
    command: list[str], cwd: Path, log: Path, monitor: Monitor, stdin: BinaryIO | None = None
) -> int:
    """Writes what the program prints to `log` and returns its status. A full disk raises OSError."""
    with log.open("wb") as output, _process_group() as group:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            stdin=stdin or subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            process_group=group,
        )
        # Waiting with a timeout polls, which would delay the end of every short run.
        waiter = threading.Thread(target=process.wait, daemon=True)
        waiter.start()
        try:
            while waiter.is_alive():
                monitor.check()
                waiter.join(CHECK_SECONDS)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)
            process.wait()
    if process.returncode and _disk_is_full(cwd, log):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return process.returncode


def last_words(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines()
    return " ".join(line.strip() for line in lines[-QUOTED_LINES:])


@contextmanager
def _process_group() -> Iterator[int]:
    """A new process group that ends with this process, even if that is killed outright.

    Its leader is a shell that waits for the end of a pipe from us and then kills the group. A signal
    on the parent's death would reach only a wrapper script, and not the program that it starts.
    """
    watch = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    with subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0) as leader:
        yield leader.pid


def _disk_is_full(cwd: Path, log: Path) -> bool:
    return os.strerror(errno.ENOSPC) in last_words(log) or shutil.disk_usage(cwd).free < FULL_DISK_BYTES
