"""What the service costs beside `spata assemble`, and what a second worker gains.

    python -m benchmarks.service_speed GENOME READS_1 [READS_2]

Uploads and the genome's index are outside the timings. A job's time runs from its request until a poll finds
it complete. The runs take turns, and each figure is the median.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from spata.genome import GenomeIndex
from spata.inputs import Source
from spata.localize.index import default_cache, index_genome
from spata.store.accounts.users import find_user
from spata.store.core import Store
from spata.store.models import Upload
from spata.store.settings import Settings
from tests.harness.processes import SPATA, clean_environment
from tests.harness.service import ENDED, Service, User

POLL_SECONDS = 0.1
LONGEST_JOB_SECONDS = 3600


def through_service(user: User, request: dict[str, str]) -> tuple[float, bytes]:
    started = time.monotonic()
    job_id = user.ok("POST", "/jobs", json=request)["id"]
    while user.job(job_id)["state"] not in ENDED and time.monotonic() - started < LONGEST_JOB_SECONDS:
        time.sleep(POLL_SECONDS)
    return time.monotonic() - started, user.file(job_id)


def by_command(files: dict[str, Path], folder: Path, threads: int) -> tuple[float, bytes]:
    flags = {"genome": "--genome", "reads_1": "-1", "reads_2": "-2"}
    command = [SPATA, "assemble", "-o", str(folder / "out"), "--threads", str(threads)]
    command += [word for name, path in files.items() for word in (flags[name], str(path))]
    started = time.monotonic()
    environment = clean_environment(cache_dir=default_cache().parent)
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.monotonic() - started, (folder / "out" / "transcripts.fa").read_bytes()


def lend_index(service: Service, index: GenomeIndex) -> None:
    """Building a large genome's index again would take longer than the whole benchmark."""
    with closing(Store(Settings(data_dir=service.data, database_url=None))) as store:
        owner = find_user(store, service.admin.name)
        store.folder.index(Upload(owner_id=owner.id, sha256=index.checksum)).symlink_to(index.folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genome", type=Path)
    parser.add_argument("reads_1", type=Path)
    parser.add_argument("reads_2", type=Path, nargs="?")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = vars(parser.parse_args())
    rounds = arguments.pop("rounds")
    files = {name: path for name, path in arguments.items() if path}
    index = index_genome(Source.at(files["genome"]), default_cache(), threads=2)

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        runs = {}
        for count in 1, 2:
            service = stack.enter_context(Service(folder / str(count), count))
            lend_index(service, index)
            request = {name: service.admin.upload(path) for name, path in files.items()}
            runs["assemble", count] = partial(by_command, files, folder, count)
            runs["service", count] = partial(through_service, service.admin, request)
        outputs = {run()[1] for run in runs.values()}  # which also warms the caches
        timings = [{key: run()[0] for key, run in runs.items()} for _ in range(rounds)]

    seconds = {key: statistics.median(timing[key] for timing in timings) for key in runs}
    for (way, count), value in seconds.items():
        print(f"{way} on {count}: {value:.2f} s")
    print(f"service over assemble, on 2: {seconds['service', 2] / seconds['assemble', 2]:.2f}")
    print(f"two workers over one: {seconds['service', 1] / seconds['service', 2]:.2f} times faster")
    print(f"all four give the same FASTA: {len(outputs) == 1}")


if __name__ == "__main__":
    main()
