"""The folders that one run holds, and the marks by which a later run knows what it finished."""

import errno
import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from spata.errors import SpataError
from spata.monitor import Monitor

HOME = ".spata-work"
"""In the folder for the results."""
LOCK = "lock"
STAGES = "stages"
ELSEWHERE = "elsewhere"
"""A link to the folder that holds the stages, if that is not `HOME`."""
MARK = ".finished"
LOCK_SECONDS = 3
"""For the processes of a run that was just killed to end."""
POLL_SECONDS = 0.05
NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP
"""Some mounts of Lustre and NFS have no locks, and must serve all the same."""


@contextmanager
def making(path: Path) -> Iterator[Path]:
    """Marks the file or folder `path` as finished if the block ends well, and removes it if not."""
    remove(path)
    try:
        yield path
        _mark(path).write_text(str(_size(path)))
    except BaseException:
        remove(path)
        raise


def is_finished(path: Path) -> bool:
    """The mark holds its size, which tells if a power cut or a purge of old files has taken any since."""
    try:
        return _mark(path).read_bytes() == b"%d" % _size(path)
    except FileNotFoundError:
        return False


def remove(path: Path) -> None:
    _mark(path).unlink(missing_ok=True)
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _mark(path: Path) -> Path:
    return path.with_name(path.name + MARK)


def _size(path: Path) -> int:
    return sum(map(_size, path.iterdir())) if path.is_dir() else path.stat().st_size


@contextmanager
def home_in(out: Path) -> Iterator[Path]:
    """Holds `out` against other runs, and yields a hidden folder in it, which goes if it is left empty."""
    home, deadline = out / HOME, time.monotonic() + LOCK_SECONDS
    out.mkdir(parents=True, exist_ok=True)
    while not (lock := _lock(home)):
        if time.monotonic() > deadline:
            raise SpataError(f"Another run is writing to {out}. Wait for it, or choose another folder.")
        time.sleep(POLL_SECONDS)
    with _holding(home, lock):
        if not _is_ours(home):
            for path in set(home.iterdir()) - {home / LOCK}:
                remove(path)
        for work in out.glob(".spata-????????/work"):  # what a killed run of the first release left
            remove(work.parent)
        yield home


@contextmanager
def stages_in(home: Path, tmp_dir: Path | None, job: str, monitor: Monitor) -> Iterator[Path]:
    """Yields the place for a job's stages, with those that an earlier run left, wherever it left them.

    In `tmp_dir` they are also found by the `job`'s name alone, since a workflow manager clears or changes the
    folder for the results before it tries again.
    """
    link = home / ELSEWHERE
    with _folder_in(tmp_dir, job) if tmp_dir else nullcontext(home) as folder:
        stages = folder / f"{STAGES}-{job}"
        _take_over(home, stages, monitor)
        earlier = link.readlink() if link.is_symlink() else folder
        if earlier != folder and _is_ours(earlier) and (lock := _lock(earlier)):
            with _holding(earlier, lock):
                _take_over(earlier, stages, monitor)
        link.unlink(missing_ok=True)
        if tmp_dir:
            with suppress(OSError):  # not every file system has links
                link.symlink_to(folder)
        try:
            yield stages
        finally:
            if not stages.exists():
                link.unlink(missing_ok=True)


def _take_over(folder: Path, stages: Path, monitor: Monitor) -> None:
    for earlier in set(folder.glob(f"{STAGES}-*")) - {stages}:
        if earlier.name != stages.name:
            monitor.announce("Starting afresh: the unfinished run had other inputs, options or programs.")
        elif not stages.exists():
            shutil.move(earlier, stages)
        remove(earlier)


@contextmanager
def _folder_in(tmp_dir: Path, job: str) -> Iterator[Path]:
    tmp_dir.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        folder = tmp_dir.resolve() / f"spata-{job}-{number}"
        if (_is_ours(folder) or _made(folder)) and (lock := _lock(folder)):
            with _holding(folder, lock):
                yield folder
            return


def _is_ours(folder: Path) -> bool:
    """Batch files are pickles, so what another user could have written is never read."""
    try:
        status = folder.lstat()
    except OSError:
        return False
    return status.st_uid == os.geteuid() and not folder.is_symlink()


def _made(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700)
    except FileExistsError:
        return False
    return True


def _lock(folder: Path) -> BinaryIO | None:
    """None if another run holds it. The system frees the lock when its holders die."""
    _made(folder)
    with suppress(FileNotFoundError, BlockingIOError), ExitStack() as stack:
        file = stack.enter_context((folder / LOCK).open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise
        if os.path.samestat(os.fstat(file.fileno()), (folder / LOCK).stat()):  # unless its holder just left
            stack.pop_all()
            return file
    return None


@contextmanager
def _holding(folder: Path, lock: BinaryIO) -> Iterator[None]:
    try:
        yield
    finally:
        with lock:
            (folder / LOCK).unlink(missing_ok=True)
        with suppress(OSError):
            folder.rmdir()
