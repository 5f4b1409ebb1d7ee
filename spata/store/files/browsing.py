"""Lists a user's import folders. It shows only what the user could import."""

import os
import stat
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from spata.store.core import Store
from spata.store.files.imports import Allowance
from spata.store.foreign_files import NotPlain, open_plain, scan_plain
from spata.store.models import User
from spata.store.refusals import Invalid

MOST_ENTRIES = 5000  # looked at for one request: more than a job can take, and quick on a network disk


@dataclass(frozen=True)
class Subfolder:
    name: str
    path: str


@dataclass(frozen=True)
class FolderFile:
    name: str
    path: str
    size: int
    modified_at: datetime


@dataclass
class FolderListing:
    path: str | None = None
    parent: str | None = None
    folders: list[Subfolder] = field(default_factory=list)
    files: list[FolderFile] = field(default_factory=list)
    truncated: bool = False


def list_folder(store: Store, user: User, path: str | None = None, recursive: bool = False) -> FolderListing:
    """Without a `path`, the import folders themselves. `recursive` adds the files of all subfolders."""
    allowance = Allowance(store, user)
    if path is None:
        return FolderListing(folders=[Subfolder(folder, folder) for folder in allowance.folders])
    real, shown = allowance.resolve(path, "folder"), Path(path)
    has_parent = shown.parent != shown and allowance.covers(Path(os.path.realpath(shown.parent)))
    walk = _Walk(allowance, FolderListing(str(shown), str(shown.parent) if has_parent else None))
    try:
        below = deque(walk.read(shown, real))
    except (NotPlain, OSError):
        raise Invalid(f"{path} is not a folder that the service can read. Check its name and mode.") from None
    listing = walk.listing
    listing.folders = [Subfolder(folder.name, str(folder)) for folder, _ in below]
    while recursive and below and not listing.truncated:
        with suppress(NotPlain, OSError):
            below += walk.read(*below.popleft())
    listing.files.sort(key=lambda file: file.path)
    return listing


class _Walk:
    def __init__(self, allowance: Allowance, listing: FolderListing) -> None:
        self.listing, self._allowance, self._budget = listing, allowance, MOST_ENTRIES
        self._seen: set[Path] = set()  # links can form a loop

    def read(self, shown: Path, real: Path) -> list[tuple[Path, Path]]:
        """Lists the folder's files, and returns its subfolders, each as shown and without links."""
        if real in self._seen:
            return []
        self._seen.add(real)
        folders = []
        with scan_plain(real) as entries:
            for entry in islice(entries, self._budget):
                self._budget -= 1
                if entry.name.startswith(".") or not entry.name.isprintable():
                    continue
                with suppress(NotPlain, OSError, OverflowError, ValueError):  # gone, or with an absurd date
                    if target := self._note(entry, shown / entry.name, real / entry.name):
                        folders.append((shown / entry.name, target))
            self.listing.truncated = next(entries, None) is not None
        return sorted(folders)

    def _note(self, entry: os.DirEntry[str], shown: Path, real: Path) -> Path | None:
        """Lists a file, or returns where a folder is."""
        target = Path(os.path.realpath(real)) if entry.is_symlink() else real
        if not self._allowance.covers(target):
            return None
        status = _status(target) if entry.is_symlink() else entry.stat(follow_symlinks=False)
        if status is None or stat.S_ISDIR(status.st_mode):
            return target
        if stat.S_ISREG(status.st_mode):
            modified = datetime.fromtimestamp(status.st_mtime, UTC)
            self.listing.files.append(FolderFile(entry.name, str(shown), status.st_size, modified))
        return None


def _status(target: Path) -> os.stat_result | None:
    """Of what a link leads to, from opening that. None for a folder."""
    with suppress(NotPlain), open_plain(target) as file:
        return os.fstat(file.fileno())
    with scan_plain(target):
        return None
