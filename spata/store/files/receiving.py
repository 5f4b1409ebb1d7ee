"""Writing an upload's bytes, once, to their final place."""

import fcntl
import hashlib
import os
import shutil
from contextlib import ExitStack, suppress
from datetime import timedelta
from pathlib import Path
from typing import BinaryIO

from spata.store.core import Store, owned
from spata.store.files.quotas import require_quota
from spata.store.files.uploads import create_upload, drop_leftovers, expiry, get_upload, require_allowed_size
from spata.store.models import Upload, User
from spata.store.refusals import Busy, ChecksumMismatch, Conflict, NotFound, TooLarge

CHECKPOINT_BYTES = 32 * 2**20  # the most that a crash of the server makes a client send again
RESERVATION_BYTES = 32 * 2**20  # the step in which quota is set aside for a file of unknown size
ORPHAN_LIFE = timedelta(minutes=1)  # for the files of a form that died with the server, and cannot resume


def open_locked(store: Store, upload: Upload) -> BinaryIO:
    """The upload's file, for the one request that may write it. The lock also keeps the sweeper away."""
    try:
        file = store.folder.upload(upload).open("r+b")
    except FileNotFoundError:
        raise NotFound(f"{upload.name} has been deleted. Upload it again.") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise Busy(f"Another request is writing {upload.name}. Try again when it has ended.") from None
    return file


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


class Appender:
    """Adds one request's bytes to a resumable upload.

    With a `checksum` (algorithm, digest) they count only if all of them arrive and match it.
    """

    def __init__(
        self, store: Store, user: User, upload_id: str, offset: int, checksum: tuple[str, bytes] | None
    ) -> None:
        self._store, self._user, self._position = store, user, offset
        self._hash = hashlib.new(checksum[0], usedforsecurity=False) if checksum else None
        self._digest = checksum[1] if checksum else None
        upload = get_upload(store, user, upload_id)
        if upload.imported_path:
            raise Conflict(f"{upload.name} was imported, and takes no bytes.")
        with ExitStack() as stack:
            self._file = stack.enter_context(open_locked(store, upload))
            self._upload = get_upload(store, user, upload_id)  # the lock's last holder may have added to it
            if offset != self._upload.received:
                raise Conflict(
                    f"{upload.name} has {self._upload.received} bytes, not {offset}. Resume there."
                )
            self._file.truncate(offset)
            self._file.seek(offset)
            stack.pop_all()

    def require_within(self, more: int) -> None:
        if self._position + more > self._upload.size:
            raise TooLarge(f"{self._upload.name} was announced as {self._upload.size} bytes, but has more.")

    def write(self, data: bytes) -> None:
        self.require_within(len(data))
        self._store.require_room(len(data))
        self._file.write(data)
        self._position += len(data)
        if self._hash:
            self._hash.update(data)
        elif self._position - self._upload.received >= CHECKPOINT_BYTES:
            self._save()

    def break_off(self) -> None:
        """Keep what can be kept of a request that ended early."""
        with suppress(ChecksumMismatch, OSError):
            self.finish()

    def finish(self) -> Upload:
        with self._file:
            if self._hash and self._hash.digest() != self._digest:
                self._file.truncate(self._upload.received)
                raise ChecksumMismatch(f"This piece of {self._upload.name} was damaged. Send it again.")
            self._save()
        return self._upload

    def _save(self) -> None:
        _sync(self._file)
        with self._store.write() as db:
            upload = owned(db, self._user, Upload, self._upload.id)
            upload.received = self._position
            upload.expires_at = upload.expires_at and expiry(db)
        self._upload = upload


class Delivery:
    """Whole files that come with one request, their sizes unknown until they end."""

    def __init__(self, store: Store, user: User) -> None:
        self._store, self._user = store, user
        self._files: list[BinaryIO] = []
        self._ids: list[str] = []

    def expect(self, size: int) -> None:
        """Refuse, before a byte is sent, what is not going to fit."""
        with self._store.read() as db:
            require_quota(self._store, db, self._user, size)
        self._store.require_room(size)

    def begin(self, name: str, at_most: int | None) -> None:
        reserved = min(at_most or 0, self._store.settings.max_upload_bytes)
        self._upload = create_upload(self._store, self._user, name, reserved, life=ORPHAN_LIFE)
        self._ids.append(self._upload.id)
        self._files.append(open_locked(self._store, self._upload))
        self._hash = hashlib.sha256()

    def write(self, data: bytes) -> None:
        size = self._files[-1].tell() + len(data)
        require_allowed_size(self._store, self._upload.name, size)
        self._store.require_room(len(data))
        if size > self._upload.size:
            with self._store.write() as db:
                self._upload = owned(db, self._user, Upload, self._upload.id)
                require_quota(self._store, db, self._user, size - self._upload.size)
                self._upload.size = size + RESERVATION_BYTES
        self._files[-1].write(data)
        self._hash.update(data)

    def end(self) -> Upload:
        _sync(self._files[-1])
        with self._store.write() as db:
            upload = owned(db, self._user, Upload, self._upload.id)
            upload.size = upload.received = self._files[-1].tell()
            upload.sha256 = self._hash.hexdigest()
        return upload

    def copy(self, path: Path) -> Upload:
        self.begin(path.name, path.stat().st_size)
        with path.open("rb") as file:
            shutil.copyfileobj(file, self)
        return self.end()

    def close(self) -> None:
        """Drop the files that no job has taken."""
        for file in self._files:
            with suppress(OSError):  # the last bytes of a file that met a full disk
                file.close()
        drop_leftovers(self._store, self._ids)
