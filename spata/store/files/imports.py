"""Files that are on the server already, used where they lie."""

import os
from pathlib import Path

from spata.store.core import Store, groups_of
from spata.store.files.uploads import expiry
from spata.store.foreign_files import NotPlain, open_plain, open_unchanged
from spata.store.models import Group, Upload, User
from spata.store.refusals import Forbidden, Invalid
from spata.store.text import file_name, storable


def usable_folders(store: Store, user: User) -> list[str]:
    """The user's own import folders, then their groups'."""
    with store.read() as db:
        holders: list[User | Group] = [user, *groups_of(db, user)]
    return list(dict.fromkeys(folder for holder in holders for folder in holder.import_folders))


class Allowance:
    """The part of the server's files that a user may read."""

    def __init__(self, store: Store, user: User) -> None:
        self.folders = usable_folders(store, user)
        self._roots = [os.path.realpath(folder) for folder in self.folders]
        self._data = store.folder.root

    def covers(self, real: Path) -> bool:
        return any(map(real.is_relative_to, self._roots)) and not real.is_relative_to(self._data)

    def resolve(self, path: str, kind: str = "file") -> Path:
        """Without links. It must then be opened through `foreign_files`, which follows none."""
        real = Path(os.path.realpath(path))
        if not self.covers(real):
            # The same answer whether or not the file exists, so that nobody can explore the server.
            folders = ", ".join(self.folders) or "none"
            raise Forbidden(
                f"{path} does not lead to a {kind} in your import folders ({folders}). "
                "Upload it, or ask an administrator to add its folder."
            )
        return real


def import_file(store: Store, user: User, path: str) -> Upload:
    real = Allowance(store, user).resolve(path)
    not_plain = Invalid(f"{path} is not a plain file that the service can read. Check its name and mode.")
    if storable(str(real)) != str(real):
        raise not_plain
    try:
        with open_plain(real) as file:
            status = os.fstat(file.fileno())
    except (NotPlain, PermissionError):
        raise not_plain from None
    except OSError as error:
        raise Invalid(f"{path}: {error.strerror}. Check the path.") from None
    upload = Upload(
        owner_id=user.id,
        name=file_name(path),
        size=status.st_size,
        received=status.st_size,
        imported_path=str(real),
        imported_mtime_ns=status.st_mtime_ns,
    )
    with store.write() as db:
        upload.created_at, upload.expires_at = db.now, expiry(db)
        db.add(upload)
    return upload


def require_unchanged(upload: Upload) -> None:
    """Fails a task early. The file is checked again each time that it is opened."""
    if upload.imported_path:
        open_unchanged(Path(upload.imported_path), upload.size, upload.imported_mtime_ns).close()
