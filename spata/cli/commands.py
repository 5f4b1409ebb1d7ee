"""Every command of `spata`, as one application."""

from collections.abc import Callable
from typing import Annotated

import typer

from spata.cli import (
    accounts,
    assemble,
    demo,
    evaluate,
    genomes,
    groups,
    oversight,
    remote,
    service,
    sharing,
    submit,
)
from spata.cli.help import HELP_FLAGS, PlainHelp
from spata.version import VERSION

app = typer.Typer(
    cls=PlainHelp,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": HELP_FLAGS},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"spata {VERSION}")
        raise typer.Exit


@app.callback()
def _spata(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Assemble transcripts from RNA-seq reads with a finished genome, a draft, or none."""


def _add(panel: str, *commands: Callable[..., None], **below: typer.Typer) -> None:
    for command in commands:
        app.command(rich_help_panel=panel)(command)
    for name, group in below.items():
        app.add_typer(group, name=name, rich_help_panel=panel)


_add("Assemble here", assemble.assemble, assemble.index, evaluate.evaluate)
_add("Use a server", submit.submit, remote.status, remote.fetch, remote.cancel, remote.retry, remote.delete)
_add(
    "Use a server", remote.rename, sharing.share, sharing.unshare, sharing.hand_over, genomes=genomes.genomes
)
_add("Run a server", demo.demo, service.serve, service.worker, service.migrate, service.doctor)
_add("Run a server", oversight.jobs, oversight.usage, oversight.audit, oversight.mail)
_add("Run a server", users=accounts.users, tokens=accounts.tokens, groups=groups.groups)
