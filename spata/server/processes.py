"""What the service needs to know about processes."""

import ctypes
import signal
import sys

from spata.resources import usable_cores as usable_cores

PR_SET_PDEATHSIG = 1


def end_with_parent(ending: signal.Signals) -> None:
    """Have this process sent a signal when its parent dies, even by SIGKILL. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(ending))


def python_module(name: str, *arguments: object) -> list[str]:
    """The command that runs one of our packages, and not a folder of that name in the working directory."""
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]
