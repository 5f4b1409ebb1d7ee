"""Many clients submit and poll small jobs on Postgres and Redis, over loopback.

    python -m benchmarks.service_load

Each client is a user who submits its jobs in a row, one of them twice under one Idempotency-Key, and polls
until they have ended. Exits with 1 if a job was lost or doubled, or if status answers were too slow.
"""

import argparse
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from spata.sample import Sample, write_sample
from tests.harness.backends import Postgres, Redis
from tests.harness.service import ENDED, Service, User

GENES = 3
STATUS_P99_SECONDS = 0.25
LONGEST_RUN_SECONDS = 900


def act_as_client(
    user: User, sample: Sample, jobs: int, poll_seconds: float, start_delay: float
) -> list[float]:
    """How long each status answer took."""
    time.sleep(start_delay)
    waiting = {user.submit(sample, headers={"Idempotency-Key": str(key)}) for key in [*range(jobs), 0]}
    latencies, deadline = [], time.monotonic() + LONGEST_RUN_SECONDS
    while waiting and time.monotonic() < deadline:
        job_id, asked = min(waiting), time.monotonic()
        state = user.job(job_id)["state"]
        latencies.append(time.monotonic() - asked)
        if state in ENDED:
            waiting.remove(job_id)
        time.sleep(poll_seconds)
    return latencies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--jobs", type=int, default=4, help="for each client")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--poll-seconds", type=float, default=1, help="clients also arrive within this time")
    given = parser.parse_args()

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sample = write_sample(folder / "sample", genes=GENES)
        database = stack.enter_context(closing(Postgres(durable=True))).new_database()
        broker = stack.enter_context(closing(Redis(folder))).new_database()
        service = stack.enter_context(
            Service(folder, given.workers, database_url=database, broker_url=broker)
        )
        users = [service.new_user() for _ in range(given.clients)]

        started = time.monotonic()
        with ThreadPoolExecutor(given.clients) as pool:
            clients = [
                pool.submit(act_as_client, user, sample, given.jobs, given.poll_seconds, delay)
                for number, user in enumerate(users)
                for delay in [given.poll_seconds * number / given.clients]
            ]
            latencies = [latency for client in clients for latency in client.result()]
        elapsed = time.monotonic() - started

        jobs = [(user, job) for user in users for job in user.ok("GET", "/jobs?limit=1000")["items"]]
        outputs = [user.file(job["id"]) for user, job in jobs if job["state"] == "complete"]
        starts = [
            (one["job_id"], one["task"], one["batch"]) for one in service.records(message="Task started")
        ]

    expected, percentile = given.clients * given.jobs, statistics.quantiles(latencies, n=100)
    print(f"{expected} jobs submitted, {len(jobs)} listed, {len(outputs)} complete in {elapsed:.0f} s")
    print(
        f"{len(set(outputs))} distinct FASTA; {len(starts)} tasks, {len(starts) - len(set(starts))} run twice"
    )
    print(
        f"{len(latencies)} status requests: median {1000 * percentile[49]:.0f} ms, "
        f"p99 {1000 * percentile[98]:.0f} ms, slowest {1000 * max(latencies):.0f} ms"
    )
    intact = (
        expected == len(jobs) == len(outputs) and len(set(outputs)) == 1 and len(starts) == len(set(starts))
    )
    sys.exit(0 if intact and percentile[98] < STATUS_P99_SECONDS else 1)


if __name__ == "__main__":
    main()
