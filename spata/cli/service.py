"""Running the service: serve, worker, migrate, doctor."""

import os
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spata.cli.tables import print_table

if TYPE_CHECKING:
    from spata.server.supervisor import Service

DataDir = Annotated[
    Path | None,
    typer.Option(
        help="Where the service keeps everything.", show_default="SPATA_DATA_DIR, or ~/.local/share/spata"
    ),
]
WORKERS_HELP = "Tasks to run at once on this machine."
DEFAULT_PORT = 8000


def serve(
    data_dir: DataDir = None,
    host: Annotated[str, typer.Option(envvar="SPATA_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="SPATA_PORT", min=0, max=65535, help="0 takes any that is free.")
    ] = DEFAULT_PORT,
    workers: Annotated[
        int | None,
        typer.Option(min=0, help=f"{WORKERS_HELP} 0 runs the API alone.", show_default="one a core"),
    ] = None,
) -> None:
    """Run the API and workers until Ctrl-C, with an embedded database and broker unless others are set."""
    from spata.server.processes import usable_cores
    from spata.server.supervisor import running_service
    from spata.store.logs import configure_logging
    from spata.store.settings import load_settings, warn_of_unknown_settings

    settings = load_settings(data_dir)
    configure_logging(settings, "serve")
    warn_of_unknown_settings()
    count = usable_cores() if workers is None else workers
    with suppress(KeyboardInterrupt), running_service(settings, host, port, count) as service:
        print("\n".join(_greeting(service)), flush=True)
        service.supervise()


def _greeting(service: "Service") -> list[str]:
    from spata.store.accounts.sign_in import issue_link

    lines = [f"SPATA is serving at {service.url}", f"API reference: {service.url}/docs"]
    if service.new_administrator:
        lines.append(f"The administrator's token is in {service.store.folder.admin_token}")
        link = issue_link(service.store, service.new_administrator)
        address = service.store.settings.public_url or service.url
        lines.append(f"Sign in to the portal with this link, which works once: {address}{link}")
    return lines


def worker(
    data_dir: DataDir = None,
    workers: Annotated[int | None, typer.Option(min=1, help=WORKERS_HELP, show_default="one a core")] = None,
) -> None:
    """Run workers for a service whose database, broker and data folder this machine can reach."""
    from spata.server.processes import python_module, usable_cores

    if data_dir:
        os.environ["SPATA_DATA_DIR"] = str(data_dir)
    command = python_module("worker", workers or usable_cores())
    os.execv(command[0], command)


def migrate(data_dir: DataDir = None) -> None:
    """Create the database's tables, or bring them up to date."""
    from spata.store import schema
    from spata.store.core import Store
    from spata.store.settings import load_settings

    with closing(Store(load_settings(data_dir))) as store:
        schema.migrate(store)
        print(f"{store.engine.url} is at revision {schema.current_revision(store)}")


def doctor(data_dir: DataDir = None) -> None:
    """Check the database, the broker, the data folder, the workers and Bowtie2, and say what to mend."""
    from spata.store import health
    from spata.store.core import Store
    from spata.store.settings import load_settings

    with closing(Store(load_settings(data_dir))) as store:
        findings = health.examine(store, health.EVERYTHING)
    rows = [(finding.name, "ok" if finding.ok else "FAILED", finding.detail) for finding in findings]
    print_table(("CHECK", "RESULT", "DETAIL"), rows)
    if not all(finding.ok for finding in findings):
        raise typer.Exit(1)
