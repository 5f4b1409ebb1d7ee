"""A complete job's files and loci."""

from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from api.access import ViewedJob
from api.dependencies import Paging, TheStore
from api.search import LONGEST_TEXT, Search, Unit, run_search
from api.views import Listing, LocusView, View, listing
from spata.report.lookup import LocusRow, read_graph
from spata.report.results import RESULT_FILES, result_files
from spata.store.jobs import control, loci
from spata.store.refusals import Invalid, NotFound

SEARCH_HELP = (
    "An id of SPATA's or of the annotation, part of a gene name, a sequence name, a position as "
    "chr1:100-900, DNA, RNA or a protein."
)
SORT_HELP = "By default, the best match of a sequence comes first, and other loci are in order of number."

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])


def _results(job: ViewedJob, store: TheStore) -> Path:
    return control.results_folder(store, job)


Results = Annotated[Path, Depends(_results)]


class ResultFile(BaseModel):
    name: str
    size: int
    media_type: str


@router.get("/files")
def list_files(
    results: Results,
    nested: Annotated[bool, Query(description="Also list those in folders: quant/SAMPLE/quant.sf.")] = False,
) -> list[ResultFile]:
    return [
        ResultFile(name=name, size=(results / name).stat().st_size, media_type=media_type)
        for name, media_type in result_files(results).items()
        if nested or "/" not in name
    ]


_FILE: dict[str, Any] = {
    "content": {media_type.partition(";")[0]: {} for media_type in RESULT_FILES.values()}
}


@router.head("/files/{name:path}", include_in_schema=False)
@router.get("/files/{name:path}", response_class=FileResponse, responses={200: _FILE, 206: _FILE})
def get_file(name: str, results: Results) -> FileResponse:
    """Supports `Range` and `If-Range`."""
    files = result_files(results)
    if name not in files:
        names = ", ".join(each for each in files if "/" not in each)
        raise NotFound(f"The job has no file {name!r}. Its files are {names}; `?nested=true` lists any more.")
    # A browser saves without folders, and every sample's file has the same name.
    saved_as = name.removeprefix("quant/").replace("/", ".")
    return FileResponse(results / name, media_type=files[name], filename=saved_as)


class MatchView(View):
    transcript: str
    """The locus's best."""
    unit: Unit
    query_length: int
    matched: int
    """Of the query: bases in exact stretches, or aligned residues."""
    identity: float | None
    """The share of a protein's aligned residues that are the same."""
    reverse: bool


class FoundLocus(LocusView):
    confidence: float | None
    """The highest among its sequences."""
    match: MatchView | None
    """Set in a search by sequence."""


class SearchRequest(BaseModel):
    search: Annotated[str, Field(max_length=LONGEST_TEXT, description=SEARCH_HELP)]


MinConfidence = Annotated[float, Query(ge=0, le=1, description="Leaves out loci with no sequence this sure.")]
Sorting = Annotated[loci.Sort | None, Query(description=SORT_HELP)]


@router.get("/loci")
def list_loci(
    results: Results,
    paging: Paging,
    search: Annotated[str, Query(max_length=LONGEST_TEXT, description=SEARCH_HELP)] = "",
    sort: Sorting = None,
    order: Literal["asc", "desc"] = "asc",
    min_confidence: MinConfidence = 0,
) -> Listing[FoundLocus]:
    found = run_search(results, search)
    if found.complaint:
        raise Invalid(found.complaint)
    page = found.page(
        results, paging.offset, paging.limit, sort, descending=order == "desc", min_confidence=min_confidence
    )
    return listing(page, lambda row: FoundLocus.of(row, match=_match(found, row)))


@router.post("/loci/search")
def search_loci(
    results: Results,
    paging: Paging,
    body: SearchRequest,
    sort: Sorting = None,
    order: Literal["asc", "desc"] = "asc",
    min_confidence: MinConfidence = 0,
) -> Listing[FoundLocus]:
    """The same as `GET /loci`, for a sequence that is too long for an address. It changes nothing."""
    return list_loci(results, paging, body.search, sort, order, min_confidence)


def _match(found: Search, row: LocusRow) -> MatchView | None:
    if match := found.matches.get(row.number):
        return MatchView.of(match, unit=found.unit, query_length=found.length, matched=match.bases)
    return None


@router.get("/loci/{locus}/graph", response_model=dict[str, Any])
def get_graph(locus: str, results: Results) -> Response:
    """One element of `loci` in graphs.json, by its number or id, or the id of one of its transcripts."""
    row = loci.get_locus(results, locus)
    return Response(read_graph(results, row.offset, row.length), media_type="application/json")
