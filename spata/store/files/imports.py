"""Files that are on the server already, used where they lie."""

import os
from pathlib import Path

from spata.store.core import Store
from spata.store.files.uploads import expiry
from spata.store.foreign_files import NotPlain, open_plain, open_unchanged
from spata.store.models import Upload, User
from spata.store.refusals import Forbidden, Invalid
from spata.store.text import file_name, storable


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
