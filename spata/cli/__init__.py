"""The `spata` command."""

import sys

import typer

from spata.errors import SpataError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def main() -> None:
    try:
        app()
    except SpataError as error:
        print(f"spata: {error}", file=sys.stderr)
        sys.exit(1)
