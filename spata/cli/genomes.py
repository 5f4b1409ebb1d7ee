"""`spata genomes`: genomes that a server keeps and has indexed."""

from pathlib import Path
from typing import Annotated

import typer

from spata.cli.options import Annotation
from spata.cli.remote import LOCAL_URL, AsJson, Id, Token, Url, Wait, connect, print_json, require_success
from spata.cli.submit import OnServer, send_files
from spata.cli.tables import print_table

genomes = typer.Typer(no_args_is_help=True, help="Keep genomes on a server, for `spata submit --genome-id`.")


@genomes.command("add")
def add_genome(
    file: Path,
    name: Annotated[str | None, typer.Option(show_default="the file's")] = None,
    share: Annotated[
        bool, typer.Option("--share", help="Publish it to everybody. For administrators.")
    ] = False,
    on_server: OnServer = False,
    wait: Wait = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    token: Token = None,
    annotation: Annotation = None,
) -> None:
    """Upload a genome, have it indexed, and print its id."""
    from spata.client.terminal import wait_for

    with connect(url, token) as server:
        if share and not server.call("GET", "/me")["admin"]:
            raise typer.BadParameter("only an administrator can use --share")
        sent = send_files(server, filter(None, [file, annotation]), on_server)
        wanted = {"genome": sent[file], "name": name} | (
            {"annotation": sent[annotation]} if annotation else {}
        )
        genome = server.call("POST", "/genomes", json=wanted)
        if share:
            genome = server.call("PATCH", f"/genomes/{genome['id']}", json={"shared": True})
        if wait:
            genome = wait_for(server, f"/genomes/{genome['id']}")
    if as_json:
        print_json(genome)
    else:
        print(genome["id"])
    if wait:
        require_success(genome)


@genomes.command("annotate")
def annotate_genome(
    genome_id: Id,
    file: Annotated[Path | None, typer.Argument(help="GTF or GFF3.", show_default="remove it")] = None,
    on_server: OnServer = False,
    url: Url = LOCAL_URL,
    token: Token = None,
) -> None:
    """Give a genome the annotation that jobs on it use, in place of any other."""
    with connect(url, token) as server:
        server.call("GET", f"/genomes/{genome_id}")  # a mistyped id should not wait for the upload
        reference = send_files(server, [file], on_server)[file] if file else None
        server.call("PATCH", f"/genomes/{genome_id}", json={"annotation": reference})


@genomes.command("list")
def list_genomes(as_json: AsJson = False, url: Url = LOCAL_URL, token: Token = None) -> None:
    """List your genomes and the shared ones."""
    with connect(url, token) as server:
        found = list(server.items("/genomes"))
    if as_json:
        return print_json(found)
    rows = [
        (one["id"], one["state"], "shared" if one["shared"] or not one["mine"] else "private", one["name"])
        for one in found
    ]
    print_table(("ID", "STATE", "ACCESS", "NAME"), rows)


@genomes.command("delete")
def delete_genome(genome_id: Id, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Remove a genome and its index."""
    with connect(url, token) as server:
        server.call("DELETE", f"/genomes/{genome_id}")
