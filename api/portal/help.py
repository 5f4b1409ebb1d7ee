"""What the figures and files mean. It holds nothing of any job, so a link's holder can read it too."""

from contextlib import suppress

from fastapi import Request, Response

from api import search
from api.cookies import session_of
from api.dependencies import TheStore
from api.portal.pages import page_router, render
from spata.inputs import Options
from spata.store.jobs.loci import NEAR_AN_EXON
from spata.store.refusals import Unauthenticated

router = page_router()


@router.get("/help")
def help_page(request: Request, store: TheStore) -> Response:
    with suppress(Unauthenticated):
        request.state.user = session_of(request, store).owner
    return render(request, "help.html", lengths=search.LENGTHS, near=NEAR_AN_EXON, defaults=Options())
