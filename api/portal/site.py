"""Adds the portal's pages and static files to the application."""

from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from api.portal import (
    accounts,
    administration,
    help,
    jobs,
    loci,
    new_job,
    oversight,
    provider,
    sharing,
    sign_in,
)
from spata.report.page import TEMPLATES

# Browsers ask each time whether a file has changed, so that an upgrade never meets an old script.
REVALIDATE = {"Cache-Control": "no-cache"}


class _Static(StaticFiles):
    def file_response(self, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(*args, **kwargs)
        response.headers.update(REVALIDATE)
        return response


def _report_style() -> FileResponse:
    return FileResponse(TEMPLATES / "base.css", headers=REVALIDATE)


def install(app: FastAPI) -> None:
    for pages in sign_in, provider, jobs, new_job, loci, sharing, accounts, administration, oversight, help:
        app.include_router(pages.router, include_in_schema=False)
    app.add_api_route("/static/base.css", _report_style, include_in_schema=False)
    app.mount("/static", _Static(directory=Path(__file__).with_name("static")))
