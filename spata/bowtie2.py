"""Finds and runs Bowtie2's programs."""

import functools
import re
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Literal

from spata.errors import ToolError
from spata.monitor import SILENT, Monitor
from spata.processes import last_words, run_program

Program = Literal["bowtie2", "bowtie2-build"]

INSTALL = (
    "Install it with `sudo apt-get install bowtie2`, `conda install -c bioconda bowtie2` "
    "or `brew install bowtie2`."
)


def version() -> str:
    """Such as "2.5.4". Raises ToolError, with the line that installs it, if Bowtie2 cannot be run."""
    aligner = _unwrapped(_find("bowtie2"))
    _find("bowtie2-build")
    return _version_of(aligner)


def run(
    arguments: list[str],
    cwd: Path,
    log: Path,
    monitor: Monitor = SILENT,
    *,
    program: Program = "bowtie2",
    wrapped: bool = True,
) -> None:
    """Runs `program` with `arguments` in `cwd`, and writes what it prints to `log`.

    Bowtie2's wrapper hands its arguments to a shell and splits them at commas, so name files only by
    fixed, relative names. Raises ToolError on failure, or OSError if the disk is full.

    Aligning plain files to an index of under 4 Gb need not be `wrapped`.
    """
    path = _find(program) if wrapped else _unwrapped(_find(program))
    if status := run_program([path, *arguments], cwd, log, monitor):
        said = last_words(log)
        if status == -signal.SIGKILL or re.search(r"signal 9|value 137|bad_alloc|[Oo]ut of memory", said):
            raise ToolError(f"{program} was killed or ran out of memory. Run it where there is more. {said}")
        raise ToolError(f"{program} failed with status {status}: {said}")


def _find(program: Program) -> str:
    path = shutil.which(program)
    if path is None:
        raise ToolError(f"Bowtie2 is needed to use a genome, but `{program}` is not on the PATH. {INSTALL}")
    return str(Path(path).absolute())


def _unwrapped(wrapper: str) -> str:
    """The aligner for small indexes, if it lies beside its wrapper, which takes as long as 2,000 reads."""
    return shutil.which(Path(wrapper).resolve().with_name("bowtie2-align-s")) or wrapper


@functools.cache
def _version_of(path: str) -> str:
    try:
        answer = subprocess.run([path, "--version"], capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ToolError(f"Bowtie2 cannot be started: {error.strerror}. {INSTALL}") from None
    if found := re.search(r" version (\d\S*)", answer.stdout):
        return found[1]
    raise ToolError(f"`bowtie2 --version` failed: {answer.stderr.strip()} {INSTALL}")
