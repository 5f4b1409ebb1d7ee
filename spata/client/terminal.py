"""Transfers and waiting as a person sees them. Bars go to standard error, and only on a terminal."""

from collections.abc import Collection, Iterable
from pathlib import Path

from rich.console import Console
from rich.progress import (
    BarColumn,
    DownloadColumn,
    Progress,
    ProgressColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TransferSpeedColumn,
)

from spata.client.connection import Connection, Json
from spata.client.transfers import Report, download, file_size, fill, reserve
from spata.errors import SpataError


def _bars(*columns: ProgressColumn) -> Progress:
    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    return Progress(label, BarColumn(), *columns, console=console, disable=not console.is_terminal)


def _bar(bars: Progress, name: str, size: int) -> Report:
    bar = bars.add_task(name, total=size)
    return lambda done: bars.update(bar, completed=done)


def upload_all(server: Connection, paths: Iterable[Path]) -> dict[Path, str]:
    """Each file's upload id."""
    sizes = {path: file_size(path) for path in paths}
    ids = reserve(server, sizes)
    with _bars(DownloadColumn(), TransferSpeedColumn()) as bars:
        return {
            path: fill(server, ids[path], path, _bar(bars, path.name, size)) for path, size in sizes.items()
        }


def download_all(server: Connection, job_id: str, folder: Path, names: Collection[str] = ()) -> list[Path]:
    """The files in `names`, or else all of them but the archive, which only repeats the others."""
    files = server.call("GET", f"/jobs/{job_id}/files", params={"nested": True})
    sizes = {file["name"]: file["size"] for file in files}
    if unknown := set(names) - set(sizes):
        raise SpataError(f"The job has no file {min(unknown)}. Choose from {', '.join(sizes)}.")
    with _bars(DownloadColumn(), TransferSpeedColumn()) as bars:
        return [
            download(server, job_id, name, sizes[name], folder, _bar(bars, name, sizes[name]))
            for name in names or [name for name in sizes if not name.endswith(".tar.gz")]
        ]


def wait_for(server: Connection, path: str) -> Json:
    """The job or genome at `path`, once it has ended."""
    with _bars(TaskProgressColumn(), TimeElapsedColumn()) as bars:
        bar = bars.add_task("", total=1)
        for record in server.watch(path):
            bars.update(
                bar, description=record.get("obstacle") or standing(record), completed=record["progress"]
            )
    return record


def standing(job: Json) -> str:
    if job["state"] == "queued":
        return f"queued, place {job['queue_position']}"
    return f"running, {job['stage']}" if job["state"] == "running" else str(job["state"])
