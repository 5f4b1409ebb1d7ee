"""`spata usage`, `audit`, `jobs` and `mail`, for administrators. They work on the database itself."""

from typing import Annotated, Literal

import typer

from spata.cli.accounts import local_store
from spata.cli.service import DataDir
from spata.cli.tables import print_table

Limit = Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="The most lines to print.")]
TIME = "%Y-%m-%dT%H:%M:%SZ"


def usage(
    by: Annotated[Literal["user", "group"], typer.Option(help="Whose use to sum.")] = "user",
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="In UTC.", show_default="all")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="For a spreadsheet.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print CPU hours, jobs and storage by month, for billing."""
    from pydantic import TypeAdapter

    from spata.store import usage
    from spata.store.files.quotas import readable

    with local_store(data_dir) as store:
        rows = usage.report(store, by, month and TypeAdapter(usage.Month).validate_python(month))
    if as_csv:
        return print(usage.as_csv(rows), end="")
    print_table(
        ("MONTH", "GROUP", "USER", "JOBS", "CPU HOURS", "GB-MONTHS", "MOST STORED"),
        [
            (
                row.month,
                row.group or "-",
                row.user or "-",
                row.jobs,
                f"{row.cpu_hours:.2f}",
                f"{row.storage_gb_months:.2f}",
                readable(row.peak_storage_bytes),
            )
            for row in rows
        ],
    )


def audit(
    actor: Annotated[str, typer.Option(metavar="USER", help="Only what this user did.")] = "",
    subject: Annotated[str, typer.Option(metavar="NAME", help="Only of this user, group or job id.")] = "",
    limit: Limit = 100,
    data_dir: DataDir = None,
) -> None:
    """Print who did what, newest first."""
    from spata.store.audit import list_entries

    with local_store(data_dir) as store:
        entries = list_entries(store, 0, limit, actor, subject).items
    rows = [
        (one.at.strftime(TIME), one.actor, one.address or "-", one.action, one.subject, one.detail)
        for one in entries
    ]
    print_table(("WHEN", "WHO", "FROM", "WHAT", "TO", "DETAIL"), rows)


def jobs(
    job_id: Annotated[str | None, typer.Argument(show_default="list them all")] = None,
    state: Annotated[
        Literal["queued", "running", "complete", "failed", "canceled"] | None,
        typer.Option(help="List only jobs in this state."),
    ] = None,
    user: Annotated[str, typer.Option(metavar="NAME", help="List only this user's.")] = "",
    limit: Limit = 100,
    data_dir: DataDir = None,
) -> None:
    """Show the state, error and log of anybody's job, or list everybody's."""
    from spata.store.jobs.oversight import list_standings, standing_and_log

    with local_store(data_dir) as store:
        if job_id:
            job, log = standing_and_log(store, job_id)
            found = [job]
        else:
            found, log = list_standings(store, 0, limit, [state] if state else [], user).items, []
    rows = [
        (
            job.id,
            job.user,
            job.kind,
            job.state,
            job.created_at.strftime(TIME),
            " ".join((job.error or "").split()),
        )
        for job in found
    ]
    print_table(("ID", "USER", "KIND", "STATE", "SUBMITTED", "ERROR"), rows)
    for line in log:
        print(line.at.strftime(TIME), line.message)


def mail(address: str, data_dir: DataDir = None) -> None:
    """Send a message, to try the mail settings."""
    from pydantic import TypeAdapter

    from spata.store.mail.smtp import send
    from spata.store.text import Email

    with local_store(data_dir) as store:
        checked = TypeAdapter(Email).validate_python(address)
        send(store.settings, checked, "SPATA: mail works", "News of jobs can reach this address.")
    print(f"The mail server took a message for {address}")
