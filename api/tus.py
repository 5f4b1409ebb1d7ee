"""The headers of the tus 1.0 protocol."""

import base64
from dataclasses import dataclass
from email.utils import format_datetime

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.dependencies import PREFIX
from api.problems import problem
from api.sub_path import own_path
from spata.store.models import Upload
from spata.store.refusals import Refusal

VERSION = "1.0.0"
EXTENSIONS = "creation,termination,checksum,expiration"
ALGORITHMS = "sha1", "sha256", "md5"
MEDIA_TYPE = "application/offset+octet-stream"


@dataclass
class TusProtocol:
    """What tus asks of every request and answer, errors included."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not own_path(scope).startswith(f"{PREFIX}/uploads"):
            return await self.app(scope, receive, send)

        async def versioned(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Tus-Resumable"] = VERSION
            await send(message)

        headers, app = Headers(scope=scope), self.app
        if scope["method"] == "POST":  # for clients behind a proxy that knows no PATCH
            scope["method"] = headers.get("X-HTTP-Method-Override", "POST").upper()
        if scope["method"] != "OPTIONS" and headers.get("Tus-Resumable", VERSION) != VERSION:
            app = problem(412, f"This server speaks tus {VERSION} only.", {"Tus-Version": VERSION})
        await app(scope, receive, versioned)


def state_headers(upload: Upload) -> dict[str, str]:
    headers = {
        "Upload-Offset": str(upload.received),
        "Upload-Length": str(upload.size),
        "Upload-Metadata": upload.tus_metadata,
        "Upload-Expires": upload.expires_at and format_datetime(upload.expires_at, usegmt=True),
    }
    return {name: value for name, value in headers.items() if value}


def file_name(metadata: str) -> str:
    pairs = (pair.strip().partition(" ") for pair in metadata.split(","))
    values = {key: _decode("Upload-Metadata", value) for key, _, value in pairs}
    return (values.get("filename") or values.get("name") or b"").decode(errors="replace")


def checksum(header: str) -> tuple[str, bytes]:
    algorithm, _, digest = header.partition(" ")
    if algorithm not in ALGORITHMS:
        raise Refusal(f"Upload-Checksum names {algorithm!r}. Use one of {', '.join(ALGORITHMS)}.")
    return algorithm, _decode("Upload-Checksum", digest)


def _decode(header: str, text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise Refusal(f"{header} holds a value that is not Base64. Encode it.") from None
