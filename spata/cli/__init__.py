"""The `spata` command."""

import gc
import sys
from typing import TYPE_CHECKING, Any

from spata.errors import SpataError

if TYPE_CHECKING:
    from spata.cli.commands import app as app


def main() -> None:
    try:
        if sys.argv[1:2] == ["assemble"]:
            from spata.cli.shortcut import assemble_at_once

            assemble_at_once(sys.argv[2:])
        from spata.cli.commands import app

        app()
    except SpataError as error:
        print(f"spata: {error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # or Python would search all that is left for cycles, only to exit


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from spata.cli.commands import app

    return app
