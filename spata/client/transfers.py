"""Uploads and downloads that resume, within one command or in the next."""

import base64
import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import httpx

from spata.client.connection import Connection, Refused
from spata.errors import InputError, SpataError

Report = Callable[[int], None]
"""Hears how many bytes are across."""

PIECE_BYTES = 8 * 2**20  # checked as one, so also the most that a broken connection costs
TUS = {"Tus-Resumable": "1.0.0"}
OFFSET_CONFLICT = 409


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def file_size(path: Path) -> int:
    if not (path.is_file() and os.access(path, os.R_OK)):
        raise InputError(f"{path} is not a file that you can read. If it is on the server, add --on-server.")
    return path.stat().st_size


def upload(server: Connection, path: Path, report: Report) -> str:
    """The id of the file on the server. Whatever of it is there already is not sent again."""
    return fill(server, reserve(server, [path])[path], path, report)


def reserve(server: Connection, paths: Iterable[Path]) -> dict[Path, str]:
    """Each file's upload id, with room set aside for all of the files or for none."""
    ids = {}
    with ExitStack() as undo:
        for path in paths:
            metadata = _metadata(path)
            name = os.fsencode(path.name).decode(errors="replace") if path.name.isprintable() else ""
            earlier = server.items("/uploads", name=name)
            record = next((one for one in earlier if one["tus_metadata"] == metadata), None)
            if record is None:
                headers = TUS | {"Upload-Length": str(file_size(path)), "Upload-Metadata": metadata}
                record = server.call("POST", "/uploads", headers=headers)
                undo.callback(withdraw, server, record["id"])
            ids[path] = str(record["id"])
        undo.pop_all()
    return ids


def withdraw(server: Connection, upload_id: str) -> None:
    """One try, after another error. An upload that stays will expire."""
    with suppress(Refused, httpx.TransportError):
        server.send("DELETE", f"/uploads/{upload_id}")


def fill(server: Connection, upload_id: str, path: Path, report: Report) -> str:
    with path.open("rb") as file:
        server.persist(lambda: _send_rest(server, f"/uploads/{upload_id}", file, report))
    return upload_id


def _metadata(path: Path) -> str:
    identity = hashlib.sha256(b"%s %d %d" % (bytes(path.resolve()), file_size(path), path.stat().st_mtime_ns))
    with path.open("rb") as file:
        identity.update(file.read(PIECE_BYTES))
    return f"filename {_base64(os.fsencode(path.name))},fingerprint {_base64(identity.digest())}"


def _send_rest(server: Connection, url: str, file: BinaryIO, report: Report) -> None:
    while True:
        record = server.send("GET", url).json()
        offset = file.seek(record["received"])
        try:
            while offset < record["size"]:
                report(offset)
                if not (piece := file.read(PIECE_BYTES)):
                    raise InputError(
                        f"{record['name']} shrank while it was sent. Submit it once it is whole."
                    )
                headers = TUS | {
                    "Content-Type": "application/offset+octet-stream",
                    "Upload-Offset": str(offset),
                    "Upload-Checksum": f"sha256 {_base64(hashlib.sha256(piece).digest())}",
                }
                offset = int(
                    server.send("PATCH", url, content=piece, headers=headers).headers["Upload-Offset"]
                )
                server.made_progress()
            return report(offset)
        except Refused as refusal:
            if refusal.status != OFFSET_CONFLICT:  # else a piece that we took for lost has landed after all
                raise


def download(server: Connection, job_id: str, name: str, size: int, folder: Path, report: Report) -> Path:
    """A complete job's files never change, so the rest of one can be added to its start from any time."""
    if Path(name).is_absolute() or ".." in Path(name).parts or not Path(name).name:
        raise SpataError(f"The server offers a file called {name!r}, which would leave {folder}.")
    partial = folder / f"{name}.{job_id}.part"

    def receive_rest() -> None:
        with partial.open("ab") as file:
            report(file.tell())
            if file.tell() >= size:
                return
            headers = {"Range": f"bytes={file.tell()}-"}
            with server.stream("GET", f"/jobs/{job_id}/files/{quote(name)}", headers=headers) as response:
                if "Content-Range" not in response.headers:  # a proxy dropped the range
                    file.truncate(file.seek(0))
                for data in response.iter_bytes():
                    file.write(data)
                    report(file.tell())
                    server.made_progress()

    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        server.persist(receive_rest)
        return partial.replace(folder / name)
    except OSError as error:
        raise SpataError(
            f"Cannot write {folder / name}: {error.strerror}. Mend that, and fetch again."
        ) from None
