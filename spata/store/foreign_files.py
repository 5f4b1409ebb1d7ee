"""Opens files in folders that users can write to.

Any part of such a path can become a link to another lab's files at any moment, so a check of the path says
nothing about a later opening. Here no link is followed, and what is checked is the file that was opened.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from spata.errors import InputError

# O_PATH passes through a folder that may be entered but not listed.
_FOLDER = getattr(os, "O_PATH", os.O_RDONLY) | os.O_DIRECTORY | os.O_NOFOLLOW
_LISTED = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
# Without O_NONBLOCK, opening a pipe would wait for ever.
_FILE = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK | os.O_NOCTTY


class NotPlain(Exception):
    """The path passes through a link, or ends at something other than a plain file or folder."""


@contextmanager
def _opened(path: Path, flags: int) -> Iterator[int]:
    """`path` is absolute, and had its links resolved when it was allowed."""
    with ExitStack() as opened:
        descriptor = None
        for number, part in enumerate(path.parts, 1):
            try:
                descriptor = os.open(part, flags if number == len(path.parts) else _FOLDER, dir_fd=descriptor)
            except OSError as error:
                if error.errno in (errno.ELOOP, errno.ENOTDIR, errno.ENXIO):
                    raise NotPlain from None
                raise
            opened.callback(os.close, descriptor)
        assert descriptor is not None
        yield descriptor


def open_plain(path: Path) -> BinaryIO:
    with _opened(path, _FILE) as descriptor:
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise NotPlain
        os.set_blocking(descriptor, True)
        return os.fdopen(os.dup(descriptor), "rb")


@contextmanager
def scan_plain(path: Path) -> Iterator[Iterator[os.DirEntry[str]]]:
    """The entries of the folder that was opened, wherever its path has come to lead since."""
    with _opened(path, _LISTED) as descriptor, os.scandir(descriptor) as entries:
        yield entries


def open_unchanged(path: Path, size: int, mtime_ns: int | None) -> BinaryIO:
    """An imported file, if it still has the size and time that it was imported with."""
    changed = InputError(f"{path} has changed since it was imported. Submit a new job.")
    try:
        file = open_plain(path)
    except NotPlain:
        raise changed from None
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Put it where every worker can read it, and retry."
        ) from None
    status = os.fstat(file.fileno())
    if (status.st_size, status.st_mtime_ns) != (size, mtime_ns):
        file.close()
        raise changed
    return file
