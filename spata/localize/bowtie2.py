"""Runs Bowtie2's programs so that they never outlive the stage that wanted them."""

import errno
import functools
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from spata.errors import ToolError
from spata.monitor import SILENT, Monitor

Program = Literal["bowtie2", "bowtie2-build"]

INSTALL = (
    "Install it with `sudo apt-get install bowtie2`, `conda install -c bioconda bowtie2` "
    "or `brew install bowtie2`."
)
CHECK_SECONDS = 0.5
"""How often the monitor may cancel a running program."""
QUOTED_LINES = 5
"""Bowtie2 gives its reason for failing in the last few lines of its log."""
FULL_DISK_BYTES = 1 << 20
"""Bowtie2 does not always say why a write failed. With less room than this, the disk was the reason."""


def version() -> str:
    """Such as "2.5.4". Raises ToolError, with the line that installs it, if Bowtie2 cannot be run."""
    _find("bowtie2-build")
    return _version_of(_find("bowtie2"))


def run(
    arguments: list[str], cwd: Path, log: Path, monitor: Monitor = SILENT, *, program: Program = "bowtie2"
) -> None:
    """Runs `program` with `arguments` in `cwd`, and writes what it prints to `log`.

    Bowtie2's wrapper hands its arguments to a shell and splits them at commas, so name files only by
    fixed, relative names. Raises ToolError on failure, or OSError if the disk is full.
    """
    command = [_find(program), *arguments]
    with log.open("wb") as output, _process_group() as group:
        process = subprocess.Popen(
            command, cwd=cwd, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=group
        )
        try:
            _wait(process, monitor)
        finally:
            _kill(group)
            process.wait()
    if process.returncode:
        raise _failure(program, process.returncode, cwd, log)


def _find(program: Program) -> str:
    path = shutil.which(program)
    if path is None:
        raise ToolError(f"Bowtie2 is needed to use a genome, but `{program}` is not on the PATH. {INSTALL}")
    return str(Path(path).absolute())


@functools.cache
def _version_of(path: str) -> str:
    try:
        answer = subprocess.run([path, "--version"], capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ToolError(f"Bowtie2 cannot be started: {error.strerror}. {INSTALL}") from None
    if found := re.search(r" version (\d\S*)", answer.stdout):
        return found[1]
    raise ToolError(f"`bowtie2 --version` failed: {_last_lines(answer.stderr)} {INSTALL}")


@contextmanager
def _process_group() -> Iterator[int]:
    """A new process group that ends with this process, even if that is killed outright.

    Its leader is a shell that waits for the end of a pipe from us and then kills the group. A signal
    on the parent's death would reach only Bowtie2's wrapper, and not the aligner that it starts.
    """
    watch = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    with subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0) as leader:
        yield leader.pid


def _wait(process: subprocess.Popen[bytes], monitor: Monitor) -> None:
    while process.returncode is None:
        monitor.check()
        with suppress(subprocess.TimeoutExpired):
            process.wait(CHECK_SECONDS)


def _kill(group: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)


def _failure(program: Program, status: int, cwd: Path, log: Path) -> Exception:
    said = _last_lines(log.read_text(errors="replace"))
    if (
        os.strerror(errno.ENOSPC) in said
        or "disk is full" in said
        or shutil.disk_usage(cwd).free < FULL_DISK_BYTES
    ):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if status == -signal.SIGKILL or re.search(r"signal 9|value 137|bad_alloc|[Oo]ut of memory", said):
        return ToolError(f"{program} was killed or ran out of memory. Run it where there is more. {said}")
    return ToolError(f"{program} failed with status {status}: {said}")


def _last_lines(text: str) -> str:
    return " ".join(line.strip() for line in text.strip().splitlines()[-QUOTED_LINES:])
