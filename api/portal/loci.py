"""A job's table of loci, and the page of one locus."""

import json
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlencode

from fastapi import Depends, Form, Query, Request, Response

from api import search
from api.dependencies import LARGEST_OFFSET, TheStore
from api.portal.diagram import diagram
from api.portal.gene_models import gene_models
from api.portal.pages import NumberedPage, ShownJob, page_router, redirect, render, shown_job
from api.portal.samples import describe_samples, inclusion_by_group
from api.portal.sequence_search import Match
from spata.report.lookup import read_graph
from spata.store.jobs import control, loci
from spata.store.models import Job
from spata.store.recipes import Recipe
from spata.store.text import LONGEST_NAME

# The matches of a pasted sequence travel in the address, which the sequence itself would not fit,
# so that they can be sorted, bookmarked and gone back to.
MATCH_IN_ADDRESS = re.compile(r"(c\d{1,9}_g\d{1,9}_i\d{1,9})\.(\d{1,9})(r?)(?:\.(\d{1,9}))?", re.ASCII)
MOST_MATCHES = search.MOST_MATCHES

router = page_router()


class _Finished(NamedTuple):
    job: Job
    folder: Path


def _finished(job: ShownJob, store: TheStore) -> _Finished:
    return _Finished(job, control.results_folder(store, job))


Finished = Annotated[_Finished, Depends(_finished)]


@router.post("/jobs/{job_id}/loci")
def search_loci(
    job_id: str,
    request: Request,
    store: TheStore,
    q: Annotated[str, Form()] = "",
    csrf: Annotated[str, Form()] = "",
) -> Response:
    job, folder = _finished(shown_job(job_id, request, store, csrf), store)
    return redirect(f"/jobs/{job.id}/loci?{urlencode(_as_query(search.run_search(folder, q)))}")


def _as_query(found: search.Search) -> dict[str, object]:
    if found.unit is None:
        return {"q": found.words}
    listed = "-".join(
        f"{match.transcript.partition('_')[2]}.{match.bases}{'r' * match.reverse}"
        + ("" if match.identical is None else f".{match.identical}")
        for match in found.matches.values()
    )
    return {found.unit: found.length, "matches": listed}


def _from_query(words: str, bases: int, residues: int, listed: str) -> search.Search:
    if not (bases or residues):
        return search.Search(words)
    matches = [
        Match(f"SPATA_{name}", int(length), bool(reverse), int(identical) if identical else None)
        for name, length, reverse, identical in MATCH_IN_ADDRESS.findall(listed)[:MOST_MATCHES]
    ]
    by_locus = {match.locus: match for match in matches}
    return search.Search("", "bases" if bases else "residues", bases or residues, by_locus)


@router.get("/jobs/{job_id}/loci")
def loci_page(
    request: Request,
    finished: Finished,
    page: NumberedPage,
    q: Annotated[str, Query(max_length=LONGEST_NAME)] = "",
    sort: loci.Sort | None = None,
    order: Literal["asc", "desc"] = "desc",
    bases: Annotated[int, Query(ge=0, le=LARGEST_OFFSET)] = 0,
    matches: str = "",
    residues: Annotated[int, Query(ge=0, le=LARGEST_OFFSET)] = 0,
    min_confidence: Annotated[float, Query(ge=0, le=1)] = 0,
) -> Response:
    job, folder = finished
    found = _from_query(q, bases, residues, matches)
    sort = sort or (None if found.unit else "tpm")
    rows = found.page(
        folder, page.offset, page.limit, sort, descending=order == "desc", min_confidence=min_confidence
    )
    return render(
        request,
        "loci.html",
        job=job,
        loci=rows,
        found=found,
        sort=sort,
        order=order,
        min_confidence=min_confidence,
        has_confidence=loci.has_confidence(folder),
        is_position=loci.is_position(q),
        near=loci.NEAR_AN_EXON,
        most_matches=MOST_MATCHES,
    )


@router.get("/jobs/{job_id}/loci/{locus}")
def locus_page(locus: str, request: Request, finished: Finished) -> Response:
    job, folder = finished
    row = loci.get_locus(folder, locus)
    graph = json.loads(read_graph(folder, row.offset, row.length))
    recipe = Recipe.model_validate(job.recipe)
    samples = describe_samples(folder, json.loads((folder / "summary.json").read_bytes()))
    drawn = diagram(graph, row.tpm, has_genome=recipe.genome is not None)
    return render(
        request,
        "locus.html",
        job=job,
        row=row,
        locus=drawn,
        gene=gene_models(graph, [vertex["column"] for vertex in drawn["vertices"]]),
        events=[event | {"groups": inclusion_by_group(event, samples)} for event in graph["events"]],
        samples=samples,
    )
