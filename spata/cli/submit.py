"""`spata submit`."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spata.cli import options as given
from spata.cli.remote import LOCAL_URL, AsJson, Token, Url, Wait, connect, print_json, require_success
from spata.inputs import Library, Options, Source

if TYPE_CHECKING:
    from spata.client.connection import Connection, Json

OnServer = Annotated[
    bool,
    typer.Option("--on-server", help="The paths are on the server, in your import folders: upload nothing."),
]


def submit(
    reads_1: given.Reads1 = None,
    reads_2: given.Reads2 = None,
    single: given.Single = None,
    sample_sheet: given.SampleSheet = None,
    genome: given.Genome = None,
    genome_id: Annotated[str | None, typer.Option(help="A genome that the server keeps.")] = None,
    annotation: given.Annotation = None,
    name: Annotated[str | None, typer.Option(help="The job's.", show_default="its first file's")] = None,
    strandedness: given.Strand = Options.strandedness,
    method: given.Choice = Options.method,
    k: given.K = Options.k,
    e1: given.E1 = Options.e1,
    e2: given.E2 = Options.e2,
    d: given.D = Options.d,
    align_every_read: given.AlignEveryRead = Options.align_every_read,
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
    proteins: given.Proteins = None,
    min_confidence: given.MinConfidence = Options.min_confidence,
    genetic_code: given.GeneticCode = "auto",
    stored_annotation: Annotated[
        bool, typer.Option(help="Without --annotation, use the one that the stored genome carries.")
    ] = True,
    genome_index: given.GenomeIndex = Options.genome_index,
    long: given.Long = None,
) -> None:
    """Upload files, start a job on a server, and print its id. Repeat the command to resume the uploads."""
    from spata.client.terminal import download_all, wait_for

    if genome and genome_id:
        raise typer.BadParameter("give --genome or --genome-id, not both")
    code = given.genetic_code_of(genetic_code)
    options = Options(
        strandedness, method, k, e1, e2, d, align_every_read, min_confidence, code, genome_index
    )
    singles = {"genome": genome, "annotation": annotation, "proteins": proteins}
    if on_server and sample_sheet and not (reads_1 or single):
        libraries: list[Library] = []
        long_reads, singles["sheet"] = given.long_reads_of(long, on_server), sample_sheet
    else:
        libraries, long_reads = given.reads_of(reads_1, reads_2, single, sample_sheet, long, on_server)
    if not on_server:
        _check_lengths(libraries, long_reads)

    with connect(url, token) as server:
        if genome_id:
            server.call("GET", f"/genomes/{genome_id}")  # a mistyped id should not wait for the uploads
        request = job_request(server, libraries, singles, on_server, long_reads)
        request |= {"name": name, "genome_id": genome_id, "stored_annotation": stored_annotation}
        job = start_job(server, request | {"options": asdict(options)}, key)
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


def _check_lengths(libraries: list[Library], long_reads: list[Source]) -> None:
    """Before the uploads. Long reads among the short get only a warning, as a server sets its own limit."""
    from spata.reads.long_files import check_long_reads, kind_of_reads

    check_long_reads(libraries, [file for file in long_reads if file.path.is_file()])
    for file in (file for library in libraries for file in library.reads_1):
        if kind_of_reads(file) == "long":
            advice = "Stop with Ctrl-C, and give it with --long, beside short reads."
            typer.echo(f"warning: {file.name} seems to hold long reads. {advice}", err=True)


def send_files(server: "Connection", paths: Iterable[Path], on_server: bool) -> dict[Path, str]:
    """What the API calls each file."""
    from spata.client.terminal import upload_all

    return {path: str(path.absolute()) for path in paths} if on_server else upload_all(server, paths)


def job_request(
    server: "Connection",
    libraries: list[Library],
    singles: dict[str, Path | None],
    on_server: bool = False,
    long_reads: Sequence[Source] = (),
) -> "Json":
    """Sends the files, and returns the part of a job's request that names them."""
    reads = [source.path for library in libraries for source in library.reads_1 + library.reads_2]
    long = [source.path for source in long_reads]
    sent = send_files(server, [*reads, *long, *filter(None, singles.values())], on_server)
    described = [
        {
            "sample": library.sample,
            "strandedness": library.strandedness,
            "condition": library.condition,
            "reads_1": [sent[source.path] for source in library.reads_1],
            "reads_2": [sent[source.path] for source in library.reads_2],
        }
        for library in libraries
    ]
    request: Json = {"libraries": described} | {field: sent[path] for field, path in singles.items() if path}
    return request | {"long": [sent[path] for path in long]} if long else request


def start_job(server: "Connection", request: "Json", key: str | None = None) -> "Json":
    # With a key, the request can be repeated when its answer is lost.
    headers = {"Idempotency-Key": (key or secrets.token_hex()).encode()}
    job: Json = server.call("POST", "/jobs", json=request, headers=headers)
    return job
