import errno
import os
import select
import subprocess
import sys

import pytest

from spata.monitor import SILENT, Monitor
from spata.processes import last_words, run_program

WRAPPER = ["sh", "-c", "(echo started; exec sleep 60) > pipe & wait"]
"""Like Bowtie2, a script whose child does the work. The child holds `pipe` open for as long as it lives."""
PATIENCE_SECONDS = 20


@pytest.fixture
def hear(tmp_path):
    """Waits for what next comes through the pipe, which is nothing once the child has ended."""
    os.mkfifo(tmp_path / "pipe")
    pipe = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    yield lambda: os.read(pipe, 100) if select.select([pipe], [], [], PATIENCE_SECONDS)[0] else None
    os.close(pipe)


def test_the_status_and_the_output_are_kept(tmp_path):
    assert (
        run_program(["sh", "-c", "echo out; echo err >&2; exit 3"], tmp_path, tmp_path / "log", SILENT) == 3
    )
    assert last_words(tmp_path / "log") == "out err"


def test_canceling_ends_the_children_of_the_program(tmp_path, hear):
    class Canceler(Monitor):
        def check(self):
            assert hear() == b"started\n"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_program(WRAPPER, tmp_path, tmp_path / "log", Canceler())
    assert hear() == b""


def test_killing_the_caller_ends_them_too(tmp_path, hear):
    script = f"from spata.processes import *; run_program({WRAPPER}, Path(), Path('log'), Monitor())"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as caller:
        started = hear()
        caller.kill()
    assert (started, hear()) == (b"started\n", b"")


def test_a_full_disk_is_told_from_other_failures(tmp_path):
    with pytest.raises(OSError, match="No space left") as caught:
        run_program(["sh", "-c", "LC_ALL=C env echo data > /dev/full"], tmp_path, tmp_path / "log", SILENT)
    assert caught.value.errno == errno.ENOSPC
