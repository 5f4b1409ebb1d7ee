"""Resumable uploads by tus 1.0, and imports of files that are on the server."""

from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from api import tus
from api.auth import CurrentUser
from api.dependencies import PREFIX, Paging, TheStore
from api.openapi import BINARY
from api.streaming import announced_length, stream_body
from api.views import Listing, UploadView, listing
from spata.store import recipes
from spata.store.files import browsing, imports, uploads
from spata.store.files.receiving import Appender
from spata.store.text import LONGEST_PATH, Search, ServerPath

router = APIRouter(tags=["uploads"])

ByteCount = Annotated[int, Header(ge=0)]


class Import(recipes.Request):
    path: ServerPath


@router.options("/uploads", status_code=204)
async def describe_uploads(store: TheStore, response: Response) -> None:
    response.headers.update(
        {
            "Tus-Version": tus.VERSION,
            "Tus-Extension": tus.EXTENSIONS,
            "Tus-Checksum-Algorithm": ",".join(tus.ALGORITHMS),
            "Tus-Max-Size": str(int(store.settings.max_upload_bytes)),
        }
    )


@router.post("/uploads", status_code=201)
def create_upload(
    store: TheStore,
    user: CurrentUser,
    response: Response,
    upload_length: ByteCount,
    upload_metadata: Annotated[str, Header(max_length=LONGEST_PATH, pattern="^[ -~]*$")] = "",
) -> UploadView:
    """Sets the whole length aside from your quota. Give `filename` in the metadata."""
    upload = uploads.create_upload(
        store, user, tus.file_name(upload_metadata), upload_length, upload_metadata
    )
    response.headers.update(tus.state_headers(upload) | {"Location": f"{PREFIX}/uploads/{upload.id}"})
    return UploadView.of(upload)


@router.get("/uploads")
def list_uploads(
    store: TheStore, user: CurrentUser, paging: Paging, name: Search = ""
) -> Listing[UploadView]:
    """Your files, newest first."""
    return listing(uploads.list_uploads(store, user, paging.offset, paging.limit, name), UploadView.of)


@router.get("/uploads/{upload_id}")
def get_upload(upload_id: str, store: TheStore, user: CurrentUser) -> UploadView:
    return UploadView.of(uploads.get_upload(store, user, upload_id))


@router.head("/uploads/{upload_id}", response_class=Response)
def get_upload_offset(upload_id: str, store: TheStore, user: CurrentUser) -> Response:
    """`Upload-Offset` says where to resume."""
    return Response(headers=tus.state_headers(uploads.get_upload(store, user, upload_id)))


@router.patch(
    "/uploads/{upload_id}",
    status_code=204,
    openapi_extra={"requestBody": {"required": True, "content": {tus.MEDIA_TYPE: {"schema": BINARY}}}},
)
async def append_to_upload(
    upload_id: str,
    request: Request,
    response: Response,
    store: TheStore,
    user: CurrentUser,
    upload_offset: ByteCount,
    upload_checksum: Annotated[str | None, Header()] = None,
) -> None:
    """Bytes that arrive before a connection breaks are kept, unless the request has a checksum."""
    await run_in_threadpool(uploads.get_upload, store, user, upload_id)
    if request.headers.get("content-type") != tus.MEDIA_TYPE:
        raise HTTPException(415, f"Send the bytes as {tus.MEDIA_TYPE}.")
    checksum = tus.checksum(upload_checksum) if upload_checksum else None
    appender = await run_in_threadpool(Appender, store, user, upload_id, upload_offset, checksum)
    try:
        appender.require_within(announced_length(request) or 0)
        await stream_body(request, store, appender.write)
    except BaseException:
        await run_in_threadpool(appender.break_off)
        raise
    response.headers.update(tus.state_headers(await run_in_threadpool(appender.finish)))


@router.delete("/uploads/{upload_id}", status_code=204)
def delete_upload(upload_id: str, store: TheStore, user: CurrentUser) -> None:
    uploads.delete_upload(store, user, upload_id)


@router.get("/imports")
def list_import_folder(
    store: TheStore,
    user: CurrentUser,
    path: Annotated[ServerPath | None, Query(description="Without it, your import folders.")] = None,
    recursive: Annotated[bool, Query(description="Also list the files of all subfolders.")] = False,
) -> browsing.FolderListing:
    """What you can import from a folder. A file's `path` can stand in a job's request."""
    return browsing.list_folder(store, user, path, recursive)


@router.post("/imports", status_code=201)
def import_file(wanted: Import, store: TheStore, user: CurrentUser, response: Response) -> UploadView:
    """A file below one of your import folders becomes a finished upload. It is not copied."""
    upload = imports.import_file(store, user, wanted.path)
    response.headers["Location"] = f"{PREFIX}/uploads/{upload.id}"
    return UploadView.of(upload)
