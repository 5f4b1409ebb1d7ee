"""The cores, memory and disk that this process may use: less than the machine's in a container or job."""

import errno
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from spata.errors import ToolError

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
    swap = _reported(PROC / "meminfo", "SwapTotal")
    if swap is None:
        return None
    usable_swap = min([swap, *_memory_limits("memory.swap.max")])
    return min([usable_memory() + usable_swap, *_memory_limits("memory.memsw.limit_in_bytes")])


def memory_held() -> int:
    """By this process, without mapped files, which the system can drop. 0 if it does not say."""
    return _reported(PROC / "self/status", "RssAnon") or 0


def free_disk(folder: Path) -> int | None:
    """In bytes. None on a file system that does not say."""
    disk = os.statvfs(folder)
    return (disk.f_bavail if os.geteuid() else disk.f_bfree) * disk.f_frsize if disk.f_blocks else None


def require_memory(least: float, work: str) -> None:
    """Refuses `work`, such as "Indexing genome.fa". `least` must be a bound: no job that fits is refused."""
    ceiling = memory_ceiling()
    if ceiling is not None and ceiling < least:
        raise ToolError(
            f"{work} needs more than {in_units(least)} of memory, but {in_units(ceiling)} is all that this "
            "job may use. Ask the scheduler or container for more, or run it on a larger machine."
        )


def require_disk(folder: Path, least: float, work: str) -> None:
    """Likewise, with the error that the full disk would have raised later."""
    free = free_disk(folder)
    if free is not None and free < least:
        reason = f"{work} needs more than {in_units(least)} of disk, but {in_units(free)} is free"
        raise OSError(errno.ENOSPC, reason, str(folder))


def in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


def _reported(file: Path, name: str) -> int | None:
    found = re.search(rf"^{name}:\s+(\d+) kB", _text(file), re.MULTILINE)
    return int(found[1]) * 1024 if found else None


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
