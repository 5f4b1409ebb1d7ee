"""A job's table of loci, and the page of one locus."""

import json
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlencode

from fastapi import Depends, Form, Query, Request, Response

from api.cookies import session_of
from api.dependencies import DEFAULT_PAGE, LARGEST_OFFSET, TheStore
from api.portal import sequence_search
from api.portal.diagram import diagram
from api.portal.pages import NumberedPage, Visitor, page_router, redirect, render
from api.portal.sequence_search import Match
from spata.report.lookup import read_graph
from spata.store.jobs import control, loci
from spata.store.models import Job
from spata.store.recipes import Recipe
from spata.store.text import LONGEST_NAME

# The matches of a pasted sequence travel in the address, which the sequence itself would not fit,
# so that they can be sorted, bookmarked and gone back to.
MATCH_IN_ADDRESS = re.compile(r"(c\d{1,9}_g\d{1,9}_i\d{1,9})\.(\d{1,9})(r?)", re.ASCII)
MOST_MATCHES = DEFAULT_PAGE

router = page_router()


class _Finished(NamedTuple):
    job: Job
    folder: Path


def _finished(job_id: str, store: TheStore, user: Visitor) -> _Finished:
    job = control.get_job(store, user, job_id)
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
    job, folder = _finished(job_id, store, session_of(request, store, csrf).owner)
    return redirect(f"/jobs/{job.id}/loci?{urlencode(_query_for(folder, q))}")


def _query_for(folder: Path, text: str) -> dict[str, object]:
    sequence = sequence_search.read_query(text)
    if sequence is None:
        return {"q": " ".join(text.split())[:LONGEST_NAME]}
    matches = list(sequence_search.search(folder, sequence).values())
    listed = "-".join(
        f"{match.transcript.partition('_')[2]}.{match.bases}{'r' * match.reverse}"
        for match in matches[:MOST_MATCHES]
    )
    return {"bases": len(sequence), "matches": listed}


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
) -> Response:
    found = [
        Match(f"SPATA_{name}", int(length), bool(reverse))
        for name, length, reverse in MATCH_IN_ADDRESS.findall(matches)
    ]
    by_locus = {match.locus: match for match in found}
    rows = loci.list_loci(
        finished.folder,
        page.offset,
        page.limit,
        search=q,
        sort=sort or "tpm",
        descending=order == "desc",
        numbers=by_locus if bases else None,
    )
    if bases and not sort:
        rows.items.sort(key=lambda row: -by_locus[row.number].bases)
    return render(
        request,
        "loci.html",
        job=finished.job,
        loci=rows,
        q=q,
        sort=sort or ("match" if bases else "tpm"),
        order=order,
        bases=bases,
        matches=by_locus,
        most_matches=MOST_MATCHES,
        query_lengths=(sequence_search.SHORTEST_QUERY, sequence_search.LONGEST_QUERY),
    )


@router.get("/jobs/{job_id}/loci/{locus}")
def locus_page(locus: str, request: Request, finished: Finished) -> Response:
    job, folder = finished
    row = loci.get_locus(folder, locus)
    graph = json.loads(read_graph(folder, row.offset, row.length))
    recipe = Recipe.model_validate(job.recipe)
    return render(
        request,
        "locus.html",
        job=job,
        row=row,
        locus=diagram(graph, row.tpm, has_genome=recipe.genome is not None),
        events=graph["events"],
        samples=json.loads((folder / "summary.json").read_bytes())["samples"],
    )
