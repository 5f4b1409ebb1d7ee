"""The `spata` command."""

import sys
from typing import Annotated

import typer

from spata.cli import accounts, assemble, demo, evaluate, genomes, remote, service, submit
from spata.cli.help import HELP_FLAGS, PlainHelp
from spata.errors import SpataError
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


app.command(rich_help_panel="Assemble here")(assemble.assemble)
app.command(rich_help_panel="Assemble here")(assemble.index)
app.command(rich_help_panel="Assemble here")(evaluate.evaluate)

for command in submit.submit, remote.status, remote.fetch, remote.cancel, remote.retry, remote.delete:
    app.command(rich_help_panel="Use a server")(command)
app.add_typer(genomes.genomes, name="genomes", rich_help_panel="Use a server")

for operation in demo.demo, service.serve, service.worker, service.migrate, service.doctor:
    app.command(rich_help_panel="Run a server")(operation)
app.add_typer(accounts.users, name="users", rich_help_panel="Run a server")
app.add_typer(accounts.tokens, name="tokens", rich_help_panel="Run a server")


def main() -> None:
    try:
        app()
    except SpataError as error:
        print(f"spata: {error}", file=sys.stderr)
        sys.exit(1)
