"""One download that holds every result file."""

import tarfile
from collections.abc import Iterable
from pathlib import Path

from isal import igzip

from spata.monitor import Monitor

FOLDER = "spata-results"
COMPRESSION_LEVEL = 1
"""Higher levels save little on DNA, and the job waits for this file."""
COPY_BYTES = 1 << 20


def write_archive(files: Iterable[Path], target: Path, monitor: Monitor) -> None:
    """Files in folders below the archive's own keep those folders."""
    with (
        igzip.IGzipFile(target, "wb", COMPRESSION_LEVEL) as stream,  # type: ignore[no-untyped-call]
        tarfile.TarFile(fileobj=stream, mode="w", copybufsize=COPY_BYTES) as archive,
    ):
        for path in files:
            monitor.check()
            name = path.relative_to(target.parent) if path.is_relative_to(target.parent) else path.name
            # Built by hand, so that the server's account does not travel with the files.
            entry = tarfile.TarInfo(f"{FOLDER}/{name}")
            status = path.stat()
            entry.size, entry.mtime = status.st_size, int(status.st_mtime)
            with path.open("rb") as file:
                archive.addfile(entry, file)
