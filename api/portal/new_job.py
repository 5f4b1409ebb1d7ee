"""The form for a new job."""

from dataclasses import asdict
from functools import partial
from typing import Annotated

from fastapi import Query, Request, Response

from api import genomes
from api.dependencies import TheStore
from api.portal.pages import EVERYTHING, Visitor, page_router, render
from api.views import JobView, job_view
from spata.errors import InputError
from spata.inputs import OPTION_RANGES, Options, Source
from spata.reads.long_files import kind_of_reads
from spata.reads.stream import Stream
from spata.store.core import Store
from spata.store.files.imports import Allowance, usable_folders
from spata.store.files.uploads import get_upload
from spata.store.foreign_files import NotPlain, open_plain
from spata.store.jobs.control import get_job
from spata.store.models import User
from spata.store.recipes import File
from spata.store.text import ServerPath

LONGEST_HEADER = 1000

router = page_router()


@router.get("/new")
def new_job_page(request: Request, store: TheStore, user: Visitor) -> Response:
    return _form(request, store, user, None)


@router.get("/jobs/{job_id}/again")
def run_again_page(job_id: str, request: Request, store: TheStore, user: Visitor) -> Response:
    """The same form, filled from a job, so that one file can be replaced without sending the rest again."""
    return _form(request, store, user, job_view(store, get_job(store, user, job_id)))


@router.get("/new/first-read")
def first_read(path: ServerPath, store: TheStore, user: Visitor) -> dict[str, str]:
    """The header of the first read of a file in an import folder, by which the form tells mates apart."""
    source = _on_server(store, user, path)
    try:
        with Stream(source) as stream:
            line = stream.head[:LONGEST_HEADER].partition(b"\n")[0]
    except (InputError, NotPlain, OSError):
        line = b""
    return {"header": line.decode(errors="replace") if line.startswith((b"@", b">")) else ""}


@router.get("/new/kind-of-reads")
def read_kind(file: Annotated[File, Query()], store: TheStore, user: Visitor) -> dict[str, str | None]:
    """Whether a file in an import folder, or as much of an upload as has arrived, has long or short reads."""
    if file.startswith("/"):
        source = _on_server(store, user, file)
    else:
        source = store.folder.source(get_upload(store, user, file))
    try:
        return {"kind": kind_of_reads(source, store.settings.input_limits)}
    except (NotPlain, OSError):
        return {"kind": None}


def _on_server(store: Store, user: User, path: str) -> Source:
    real = Allowance(store, user).resolve(path)
    return Source(real, real.name, partial(open_plain, real))


def _form(request: Request, store: Store, user: User, earlier: JobView | None) -> Response:
    stored = genomes.list_genomes(store, user, EVERYTHING).items
    return render(
        request,
        "new_job.html",
        earlier=earlier and earlier.model_dump(mode="json"),
        genomes=[genome for genome in stored if genome.state != "failed"],
        defaults=asdict(Options()),
        ranges=OPTION_RANGES,
        import_folders=usable_folders(store, user),
    )
