"""Files that are on the server already, used where they lie."""

import os
import stat
from pathlib import Path

from spata.errors import InputError
from spata.store.core import Store
from spata.store.models import Upload, User
from spata.store.refusals import Forbidden, Invalid
from spata.store.text import file_name, storable
from spata.store.uploads import expiry


def import_file(store: Store, user: User, path: str) -> Upload:
    real = Path(os.path.realpath(path))
    allowed = any(real.is_relative_to(os.path.realpath(folder)) for folder in user.import_folders)
    if not allowed or real.is_relative_to(store.folder.root):
        # The same answer whether or not the file exists, so that nobody can explore the server.
        folders = ", ".join(user.import_folders) or "none"
        raise Forbidden(
            f"{path} does not lead to a file in your import folders ({folders}). "
            "Upload it, or ask an administrator to add its folder."
        )
    try:
        status = real.stat()
    except OSError as error:
        raise Invalid(f"{path}: {error.strerror}. Check the path.") from None
    if not stat.S_ISREG(status.st_mode) or not os.access(real, os.R_OK) or storable(str(real)) != str(real):
        raise Invalid(f"{path} is not a plain file that the service can read. Check its name and mode.")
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
    """An imported file can be edited, or swapped for a link to somewhere else, while its job waits."""
    if not upload.imported_path:
        return
    try:
        status = Path(upload.imported_path).stat()
    except OSError as error:
        raise InputError(
            f"{upload.imported_path}: {error.strerror}. Put it where every worker can read it, and retry."
        ) from None
    moved = os.path.realpath(upload.imported_path) != upload.imported_path
    if moved or (status.st_size, status.st_mtime_ns) != (upload.size, upload.imported_mtime_ns):
        raise InputError(f"{upload.imported_path} has changed since it was imported. Submit a new job.")
