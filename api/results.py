"""A complete job's files and loci."""

from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel

from api.auth import CurrentUser
from api.dependencies import Paging, TheStore
from api.views import Listing, LocusView, listing
from spata.report.lookup import read_graph
from spata.report.results import RESULT_FILES
from spata.store.jobs import control, loci
from spata.store.refusals import NotFound
from spata.store.text import Search

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])


def _results(job_id: str, store: TheStore, user: CurrentUser) -> Path:
    return control.results_folder(store, control.get_job(store, user, job_id))


Results = Annotated[Path, Depends(_results)]


class ResultFile(BaseModel):
    name: str
    size: int
    media_type: str


@router.get("/files")
def list_files(results: Results) -> list[ResultFile]:
    return [
        ResultFile(name=name, size=(results / name).stat().st_size, media_type=media_type)
        for name, media_type in RESULT_FILES.items()
        if (results / name).exists()
    ]


_FILE: dict[str, Any] = {
    "content": {media_type.partition(";")[0]: {} for media_type in RESULT_FILES.values()}
}


@router.head("/files/{name}", include_in_schema=False)
@router.get("/files/{name}", response_class=FileResponse, responses={200: _FILE, 206: _FILE})
def get_file(name: str, results: Results) -> FileResponse:
    """Supports `Range` and `If-Range`."""
    if name not in RESULT_FILES or not (results / name).exists():
        raise NotFound(f"The job has no file {name!r}. Its files are {', '.join(RESULT_FILES)}.")
    return FileResponse(results / name, media_type=RESULT_FILES[name], filename=name)


@router.get("/loci")
def list_loci(
    results: Results,
    paging: Paging,
    search: Annotated[
        Search,
        Query(description="An id, part of a gene name, a sequence name, or a position as chr1:100-900."),
    ] = "",
    sort: loci.Sort = "number",
    order: Literal["asc", "desc"] = "asc",
) -> Listing[LocusView]:
    page = loci.list_loci(
        results, paging.offset, paging.limit, search=search, sort=sort, descending=order == "desc"
    )
    return listing(page, LocusView.of)


@router.get("/loci/{locus}/graph", response_model=dict[str, Any])
def get_graph(locus: str, results: Results) -> Response:
    """One element of `loci` in graphs.json, by its number or id, or the id of one of its transcripts."""
    row = loci.get_locus(results, locus)
    return Response(read_graph(results, row.offset, row.length), media_type="application/json")
