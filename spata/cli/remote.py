"""Jobs on a server: status, fetch, cancel, retry, rename, delete."""

import json
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spata.cli.service import DEFAULT_PORT
from spata.cli.tables import print_table
from spata.errors import SpataError

if TYPE_CHECKING:
    from spata.client.connection import Connection, Json

LOCAL_URL = f"http://127.0.0.1:{DEFAULT_PORT}"

Url = Annotated[str, typer.Option(envvar="SPATA_URL", help="The server.")]
Token = Annotated[
    str | None, typer.Option(envvar="SPATA_TOKEN", help="Better in the variable, where `ps` misses it.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the server's answer as JSON.")]
Wait = Annotated[bool, typer.Option("--wait", help="Wait for the end, and exit with 1 unless it went well.")]


def _checked_id(text: str | None) -> str | None:
    if text is not None and not text.isalnum():
        raise typer.BadParameter("give the id that `spata submit` or a list printed")
    return text


Id = Annotated[str, typer.Argument(callback=_checked_id)]


def connect(url: str, token: str | None) -> closing["Connection"]:
    from spata.client.connection import Connection

    return closing(Connection(url, token))


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def require_success(record: "Json") -> None:
    if record["state"] not in ("complete", "ready"):
        raise SpataError(record["error"] or f"The job was {record['state']}.")


def print_job(job: "Json", as_json: bool) -> None:
    from spata.client.terminal import standing

    if as_json:
        return print_json(job)
    print(f"{job['id']}  {job['name']}\n{standing(job)}, {job['progress']:.0%}")
    if job.get("obstacle"):
        print(job["obstacle"])
    if job.get("expires_at"):
        print(f"The server deletes it on {job['expires_at'][:10]}")
    for kind, message in [("error", job["error"]), *(("warning", warning) for warning in job["warnings"])]:
        if message:
            print(f"{kind}: {message}")


def status(
    job_id: Annotated[str | None, typer.Argument(callback=_checked_id, show_default="list them all")] = None,
    state: Annotated[list[str] | None, typer.Option(help="List only jobs in this state.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Also print the job's log.")] = False,
    wait: Wait = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    token: Token = None,
    shared: Annotated[
        bool, typer.Option("--shared", help="List the jobs that others share with you.")
    ] = False,
) -> None:
    """Show a job, or list yours."""
    from spata.client.terminal import standing, wait_for

    if (wait or log) and not job_id:
        raise typer.BadParameter("--wait and --log need a job's id")
    with connect(url, token) as server:
        if not job_id:
            jobs = list(server.items("/jobs", state=state or [], shared=shared))
            rows = [(job["id"], standing(job), f"{job['progress']:.0%}", job["name"]) for job in jobs]
            return print_json(jobs) if as_json else print_table(("ID", "STATE", "DONE", "NAME"), rows)
        job = wait_for(server, f"/jobs/{job_id}") if wait else server.call("GET", f"/jobs/{job_id}")
        lines = list(server.items(f"/jobs/{job_id}/log")) if log else []
    print_job(job | {"log": lines} if log else job, as_json)
    if not as_json:
        for line in lines:
            print(line["at"], line["message"])
    if wait:
        require_success(job)


def fetch(
    job_id: Id,
    names: Annotated[list[str] | None, typer.Argument(help="Result files.", show_default="all")] = None,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="A folder.", show_default="spata-JOB_ID")
    ] = None,
    wait: Wait = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    token: Token = None,
) -> None:
    """Download a job's results. Repeat the command to resume."""
    from spata.client.terminal import download_all, wait_for

    with connect(url, token) as server:
        if wait:
            require_success(wait_for(server, f"/jobs/{job_id}"))
        paths = list(map(str, download_all(server, job_id, out or Path(f"spata-{job_id}"), names or ())))
    if as_json:
        print_json({"id": job_id, "files": paths})
    else:
        print("\n".join(paths))


def cancel(job_id: Id, as_json: AsJson = False, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Stop a job."""
    with connect(url, token) as server:
        print_job(server.call("POST", f"/jobs/{job_id}/cancel"), as_json)


def retry(job_id: Id, as_json: AsJson = False, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Go on with a failed job from its finished stages, or start a canceled one again."""
    with connect(url, token) as server:
        print_job(server.call("POST", f"/jobs/{job_id}/retry"), as_json)


def rename(job_id: Id, name: str, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Give a job another name."""
    with connect(url, token) as server:
        server.call("PATCH", f"/jobs/{job_id}", json={"name": name})


def delete(job_id: Id, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Remove a job from the server, with its results and the uploads that only it used."""
    with connect(url, token) as server:
        server.call("DELETE", f"/jobs/{job_id}")
