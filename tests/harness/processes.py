"""Starting processes, and waiting for things."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from spata.server.processes import end_with_parent

SPATA = str(Path(sys.executable).with_name("spata"))
PATIENCE_SECONDS = 60  # only ever reached by a failing test


def wait_until(condition, what="the condition"):
    """The first true value of `condition()`."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.02
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.2)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def clean_environment(**settings):
    """Ours, without any setting of the developer's own service."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SPATA_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # compiling every library anew triples each start
    return inherited | {f"SPATA_{name.upper()}": str(value) for name, value in settings.items()}


def spata(*arguments, env=None, cwd=None):
    command = [SPATA, *map(str, arguments)]
    env = env or clean_environment()
    return subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE_SECONDS)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Group:
    """A command in a process group of its own, with its output added to a file."""

    def __init__(self, command, log, **arguments):
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=lambda: end_with_parent(signal.SIGKILL),  # should the test run itself be killed
                **arguments,
            )

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def running(self, word):
        """The descendants with `word` in their command."""
        found = []
        for process in self.descendants():
            with suppress(psutil.Error):
                if word in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self):
        if self.process.returncode is None:
            self.signal(signal.SIGKILL)
            self.process.wait()
