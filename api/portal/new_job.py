"""The form for a new job."""

from dataclasses import asdict
from functools import partial

from fastapi import Request, Response

from api import genomes
from api.dependencies import TheStore
from api.portal.pages import EVERYTHING, Visitor, page_router, render
from api.views import JobView, job_view
from spata.errors import InputError
from spata.inputs import OPTION_RANGES, Options, Source
from spata.reads.stream import Stream
from spata.store.core import Store
from spata.store.files.imports import Allowance, usable_folders
from spata.store.foreign_files import NotPlain, open_plain
from spata.store.jobs.control import get_job
from spata.store.models import User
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
    real = Allowance(store, user).resolve(path)
    try:
        with Stream(Source(real, real.name, partial(open_plain, real))) as stream:
            line = stream.head[:LONGEST_HEADER].partition(b"\n")[0]
    except (InputError, NotPlain, OSError):
        line = b""
    return {"header": line.decode(errors="replace") if line.startswith((b"@", b">")) else ""}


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
