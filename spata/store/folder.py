"""Where things lie in the data folder. No name in it comes from a user."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from spata.errors import SpataError
from spata.inputs import Source
from spata.store.foreign_files import open_unchanged
from spata.store.models import Job, Upload, new_id

MARKER = ".spata"
BALLAST_BYTES = 8 * 2**20  # twice what SQLite's write-ahead log grows to


@dataclass(frozen=True)
class DataFolder:
    root: Path

    def create(self) -> None:
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name in "uploads", "indexes", "jobs", "scratch":
                (self.root / name).mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise SpataError(
                f"Cannot write to the data folder {self.root}: {error.strerror}. "
                "Choose another with --data-dir or SPATA_DATA_DIR."
            ) from None

    def adopt(self) -> None:
        (self.root / MARKER).touch()

    def require_adopted(self) -> None:
        """A worker that missed the shared folder would take everybody's tasks, and fail them."""
        if not (self.root / MARKER).exists():
            raise SpataError(
                f"{self.root} is not a service's data folder. Mount that, and name it in SPATA_DATA_DIR. "
                "For a new service, run `spata migrate` first."
            )

    @property
    def admin_token(self) -> Path:
        return self.root / "admin.token"

    @property
    def ballast(self) -> Path:
        """Given up when others fill the disk, so that SQLite can still record why jobs failed."""
        return self.root / "ballast"

    @property
    def scratch(self) -> Path:
        """Unfinished work. The sweeper removes whatever no running task owns."""
        return self.root / "scratch"

    def attempt(self, task_id: str, attempt: int) -> Path:
        return self.scratch / f"{task_id}-{attempt}"

    def upload(self, upload: Upload) -> Path:
        return self.root / "uploads" / upload.id

    def source(self, upload: Upload) -> Source:
        if not upload.imported_path:
            return Source(self.upload(upload), upload.name)
        path = Path(upload.imported_path)
        return Source(path, upload.name, partial(open_unchanged, path, upload.size, upload.imported_mtime_ns))

    def index(self, genome: Upload) -> Path:
        """Each user has their own, or a quick job would tell that someone else holds the same genome."""
        return self.root / "indexes" / f"{genome.owner_id}-{genome.sha256}"

    def job(self, job: Job) -> Path:
        return self.root / "jobs" / job.id

    def run(self, job: Job) -> Path:
        """The finished stages of a job that has not completed."""
        return self.job(job) / f"run-{job.run}"

    def scan(self, job: Job) -> Path:
        """Only a job whose slices or chunks are tasks has one, and only until its reads are binned."""
        return self.run(job) / "scan"

    def matches(self, job: Job, number: int) -> Path:
        return self.scan(job) / f"matches-{number}"

    def round(self, job: Job, number: int) -> Path:
        """Where the stages look for it."""
        return self.scan(job) / f"round-{number}"

    def anchors(self, job: Job, chunk: int) -> Path:
        return self.scan(job) / f"anchors-{chunk}"

    def bins(self, job: Job) -> Path:
        return self.run(job) / "bins"

    def batch(self, job: Job, number: int) -> Path:
        return self.run(job) / f"batch-{number}"

    def results(self, job: Job) -> Path:
        return self.job(job) / "results"

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def discard(self, path: Path) -> None:
        """Remove a file or a tree. It leaves its place at once, so nobody sees half of it."""
        aside = self.scratch / f"trash-{new_id()}"
        with suppress(OSError):  # it is gone already, or the disk is too full for a new name
            path = path.rename(aside)
        remove(path)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def tree_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def sync(*paths: Path) -> None:
    """Put files and folders on disk, so that the database never promises what a power cut can take."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
