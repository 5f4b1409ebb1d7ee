"""The cores and memory that this process may use: the machine's, or less in a container or cluster job."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

PROC = Path("/proc")


def usable_cores() -> int:
    """The fewest that the machine, this process's affinity and any CPU quota allow."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        match _numbers(group / "cpu.max") or _numbers(
            group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        ):
            case [quota, period]:
                cores = min(cores, math.ceil(quota / period))
    return cores


def usable_memory() -> int:
    """In bytes, the machine's memory or the tightest limit on it, however much is in use now."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([installed, *_memory_limits("memory.max", "memory.limit_in_bytes")])


def memory_ceiling() -> int | None:
    """The usable memory and swap together, past which a job cannot live. None if the system does not say."""
    swap = re.search(r"^SwapTotal:\s+(\d+) kB", _text(PROC / "meminfo"), re.MULTILINE)
    if not swap:
        return None
    usable_swap = min([int(swap[1]) * 1024, *_memory_limits("memory.swap.max")])
    return min([usable_memory() + usable_swap, *_memory_limits("memory.memsw.limit_in_bytes")])


def _memory_limits(*names: str) -> list[int]:
    return [
        limit for group in _control_groups("memory") for name in names for limit in _numbers(group / name)
    ]


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroups, v1 and v2, and of those above them, whose limits bind too."""
    own = {}
    for line in _text(PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(PROC / "self/mountinfo").splitlines():
        fields = line.split(" ")
        (root, mount), (kind, _, options) = fields[3:5], fields[-3:]
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            with suppress(ValueError):  # another part of the hierarchy is mounted here
                below = own[kind].relative_to(_unescaped(root))
                if ".." not in below.parts:
                    yield from (Path(_unescaped(mount), part) for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _numbers(*files: Path) -> list[int]:
    """Without "max" and -1, which mean that there is no limit."""
    return [int(word) for file in files for word in _text(file).split() if word.isdecimal()]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
