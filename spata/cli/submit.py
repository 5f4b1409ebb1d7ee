"""`spata submit`."""

import secrets
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spata.cli.remote import LOCAL_URL, AsJson, Token, Url, Wait, connect, print_json, require_success
from spata.inputs import Library, Method, Options, Source, Strandedness

if TYPE_CHECKING:
    from spata.client.connection import Connection, Json

OnServer = Annotated[
    bool,
    typer.Option("--on-server", help="The paths are on the server, in your import folders: upload nothing."),
]


def submit(
    reads_1: Annotated[
        list[Path] | None, typer.Option("-1", help="Reads or first mates. Repeat for lanes.")
    ] = None,
    reads_2: Annotated[list[Path] | None, typer.Option("-2", help="Second mates, in the same order.")] = None,
    sheet: Annotated[Path | None, typer.Option(help="An nf-core sample sheet.")] = None,
    genome: Annotated[Path | None, typer.Option(help="A finished or draft genome, as FASTA.")] = None,
    genome_id: Annotated[str | None, typer.Option(help="A genome that the server keeps.")] = None,
    annotation: Annotated[Path | None, typer.Option(help="GTF or GFF3.")] = None,
    name: Annotated[str | None, typer.Option(help="The job's.", show_default="its first file's")] = None,
    strandedness: Strandedness = Options.strandedness,
    method: Method = Options.method,
    k: int = Options.k,
    e1: float = Options.e1,
    e2: int = Options.e2,
    d: int = Options.d,
    align_every_read: bool = Options.align_every_read,
    on_server: OnServer = False,
    wait: Wait = False,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="Wait, and download the results here.")
    ] = None,
    key: Annotated[
        str | None,
        typer.Option("--idempotency-key", help="Repeating the command with it makes no second job."),
    ] = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    token: Token = None,
) -> None:
    """Upload files, start a job on a server, and print its id. Repeat the command to resume the uploads."""
    from spata.client.terminal import download_all, wait_for

    if not (reads_1 or sheet):
        raise typer.BadParameter("give reads with -1 or --sheet")
    if reads_2 and len(reads_2) != len(reads_1 or ()):
        raise typer.BadParameter("give one -2 for each -1")
    if genome and genome_id:
        raise typer.BadParameter("give --genome or --genome-id, not both")
    options = Options(strandedness, method, k, e1, e2, d, align_every_read)
    libraries = [Library(_sources(reads_1), _sources(reads_2))] if reads_1 else []
    if sheet and not on_server:
        libraries += _read_sheet(sheet)
    singles = {"genome": genome, "annotation": annotation, "sheet": sheet if on_server else None}

    with connect(url, token) as server:
        if genome_id:
            server.call(
                "GET", f"/genomes/{genome_id}"
            )  # better to learn of a typing error before the uploads
        request = job_request(server, libraries, singles, on_server)
        job = start_job(
            server, request | {"name": name, "genome_id": genome_id, "options": asdict(options)}, key
        )
        if not as_json:
            print(job["id"], flush=True)
        if wait or out:
            job = wait_for(server, f"/jobs/{job['id']}")
        if as_json:
            print_json(job)
        if wait or out:
            for warning in job["warnings"]:
                typer.echo(f"warning: {warning}", err=True)
            require_success(job)
        if out:
            download_all(server, job["id"], out)


def send_files(server: "Connection", paths: Iterable[Path], on_server: bool) -> dict[Path, str]:
    """What the API calls each file."""
    from spata.client.terminal import upload_all

    return {path: str(path.absolute()) for path in paths} if on_server else upload_all(server, paths)


def job_request(
    server: "Connection", libraries: list[Library], singles: dict[str, Path | None], on_server: bool = False
) -> "Json":
    """Sends the files, and returns the part of a job's request that names them."""
    reads = [source.path for library in libraries for source in library.reads_1 + library.reads_2]
    sent = send_files(server, [*reads, *filter(None, singles.values())], on_server)
    described = [
        {
            "sample": library.sample,
            "strandedness": library.strandedness,
            "reads_1": [sent[source.path] for source in library.reads_1],
            "reads_2": [sent[source.path] for source in library.reads_2],
        }
        for library in libraries
    ]
    return {"libraries": described} | {field: sent[path] for field, path in singles.items() if path}


def start_job(server: "Connection", request: "Json", key: str | None = None) -> "Json":
    # With a key, the request can be repeated when its answer is lost.
    headers = {"Idempotency-Key": (key or secrets.token_hex()).encode()}
    job: Json = server.call("POST", "/jobs", json=request, headers=headers)
    return job


def _sources(paths: list[Path] | None) -> tuple[Source, ...]:
    return tuple(map(Source.at, paths or ()))


def _read_sheet(sheet: Path) -> list[Library]:
    from spata.reads.sheet import read_sheet

    return read_sheet(Source.at(sheet), lambda name: Source.at(sheet.parent / name))
