"""The `spata` command."""

import sys

import typer

from spata.cli import accounts, assemble, demo, evaluate, genomes, remote, service, submit
from spata.errors import SpataError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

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
