"""Jobs on a server, and other people: share, unshare, hand-over."""

from typing import Annotated

import typer

from spata.cli.remote import LOCAL_URL, AsJson, Id, Token, Url, connect, print_json
from spata.cli.tables import print_table

OfGenome = Annotated[bool, typer.Option("--genome", help="The id is a stored genome's.")]


def _shares(key: str, of_genome: bool) -> str:
    return f"/{'genomes' if of_genome else 'jobs'}/{key}/shares"


def share(
    job_id: Id,
    user: Annotated[str | None, typer.Option(metavar="NAME", help="With this user.")] = None,
    group: Annotated[str | None, typer.Option(metavar="NAME", help="With this group.")] = None,
    link: Annotated[bool, typer.Option("--link", help="With whoever has the link that is printed.")] = False,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="Until it ends.", show_default="never")
    ] = None,
    of_genome: OfGenome = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    token: Token = None,
) -> None:
    """Let others read a job or use a genome. With nobody named, list who can."""
    with connect(url, token) as server:
        if user or group or link or days:
            wanted = {"user": user, "group": group, "link": link, "days": days}
            made = server.call("POST", _shares(job_id, of_genome), json=wanted)
            return print_json(made) if as_json else print(made.get("url") or made["id"])
        found = server.call("GET", _shares(job_id, of_genome))
    rows = [
        (
            one["id"],
            next(kind for kind in ("user", "group", "link") if one[kind]),
            one["user"] or one["group"] or "-",
            (one["expires_at"] or "never")[:10],
        )
        for one in found
    ]
    return print_json(found) if as_json else print_table(("ID", "KIND", "NAME", "ENDS"), rows)


def unshare(
    job_id: Id, share_id: Id, of_genome: OfGenome = False, url: Url = LOCAL_URL, token: Token = None
) -> None:
    """End a share or a link at once."""
    with connect(url, token) as server:
        server.call("DELETE", f"{_shares(job_id, of_genome)}/{share_id}")


def hand_over(job_id: Id, user: str, url: Url = LOCAL_URL, token: Token = None) -> None:
    """Give a complete job, with its inputs, to somebody in one of your groups."""
    with connect(url, token) as server:
        server.call("POST", f"/jobs/{job_id}/handover", json={"user": user})
