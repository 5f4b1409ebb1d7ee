"""The service on five hosts in network namespaces, at its default leases, while parts of it are cut off.

sudo python -m benchmarks.service_machines

Postgres, Redis, the API and two workers have a host each, and share one data folder. It takes about four
minutes, nearly all of it waiting, and fails unless every job ends with the bytes of an undisturbed run.
"""

import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil

from spata.sample import write_sample
from spata.store.settings import Settings
from tests.harness import processes
from tests.harness.backends import Postgres, Redis
from tests.harness.network import Network
from tests.harness.processes import wait_until
from tests.harness.service import Service

OUTAGE_SECONDS = 1.5 * Settings.model_fields["lease_seconds"].default
CHUNK_READS = 100  # so that the sample's reads are aligned by several tasks
MEMORY = {"small": "2GB", "large": "8GB"}


class Cluster:
    def __init__(self, folder: Path, stack: ExitStack) -> None:
        network = Network()
        self.hosts = {name: network.add_host(name) for name in ("postgres", "redis", "api", *MEMORY)}
        with (host := self.hosts["postgres"]).inside():
            self.postgres = stack.enter_context(closing(Postgres(address=host.address)))
        with (host := self.hosts["redis"]).inside():
            redis = stack.enter_context(closing(Redis(folder, host.address)))
        urls = {"database_url": self.postgres.new_database(), "broker_url": redis.new_database()}
        with (host := self.hosts["api"]).inside():
            service = stack.enter_context(Service(folder, workers=0, faults=True, host=host.address, **urls))
        self.service, self.workers = service, {}
        for name, memory in MEMORY.items():
            self.start_worker(name, memory)
        (service.faults / "chunk-reads").write_text(str(CHUNK_READS))
        self.user, self.sample = service.new_user(), write_sample(folder)
        self.undisturbed = self.user.results(self.user.submit(self.sample))

    def start_worker(self, name: str, memory: str) -> None:
        self.service.environment["SPATA_WORKER_MEMORY_BYTES"] = memory
        with self.hosts[name].inside():
            self.workers[name] = self.service.start_worker()
        self.service.wait_for_workers(len(self.workers))

    def host_of(self, process: psutil.Process) -> str:
        return next(name for name, worker in self.workers.items() if process in worker.descendants())

    def conclude(self, event: str, job_id: str, repeats: int) -> None:
        assert self.user.results(job_id) == self.undisturbed
        attempts = self.service.records(job_id=job_id, message="Task started")
        assert sum(one["attempt"] > 1 for one in attempts) == repeats, self.user.log(job_id)
        print(
            f"{event}: the same bytes, from {len(attempts)} attempts of which {repeats} repeated", flush=True
        )


def cut_off_a_worker(cluster: Cluster) -> None:
    service, user = cluster.service, cluster.user
    with service.holding("merge") as merging, ExitStack() as outage:
        with service.holding("localize") as held:
            job_id = user.submit(cluster.sample)
            name = cluster.host_of(held())
            outage.enter_context(cluster.hosts[name].cut_off())
        merging()
        outage.close()
        wait_until(lambda: service.records(job_id=job_id, task="localize", attempt=1, message="Task ended"))
    cluster.conclude("A worker cut off in mid-task, and back before the job ends", job_id, repeats=1)

    with service.holding("localize") as held:
        jobs = [user.submit(cluster.sample) for _ in range(2)]
        assert {cluster.host_of(held()) for _ in jobs} == set(MEMORY)
    for job_id in jobs:
        cluster.conclude("Both workers at work afterwards", job_id, repeats=0)


def lose_the_database(cluster: Cluster) -> None:
    outages = {"frozen": cluster.postgres.frozen, "cut off": cluster.hosts["postgres"].cut_off}
    for event, outage in outages.items():
        with cluster.service.holding("localize") as held:
            jobs = [cluster.user.submit(cluster.sample) for _ in range(2)]
            held(), held()
            with outage():
                ends = time.monotonic() + OUTAGE_SECONDS
                assert cluster.user.get(f"{cluster.service.url}/readyz").status_code == 503
                time.sleep(max(0, ends - time.monotonic()))
            time.sleep(OUTAGE_SECONDS / 3)  # in which the sweeper could take the leases
        for job_id in jobs:
            cluster.conclude(
                f"Postgres {event} for {OUTAGE_SECONDS:g} s under both workers", job_id, repeats=0
            )


def hand_out_by_memory(cluster: Cluster) -> None:
    """With too little memory for any task, the small host stays idle while scans wait for the large one."""
    cluster.workers["small"].process.terminate()
    cluster.workers["small"].process.wait()
    cluster.start_worker("small", "100MB")
    with cluster.service.holding("localize") as held:
        jobs = [cluster.user.submit(cluster.sample) for _ in range(2)]
        assert cluster.host_of(held()) == "large"
        time.sleep(OUTAGE_SECONDS / 3)
        assert [cluster.user.job(job_id)["state"] for job_id in jobs] == ["running", "queued"]
    for job_id in jobs:
        cluster.conclude("One worker with too little memory", job_id, repeats=0)


def main() -> None:
    processes.PATIENCE_SECONDS = 4 * OUTAGE_SECONDS
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        cluster = Cluster(Path(folder), stack)
        try:
            for trial in cut_off_a_worker, lose_the_database, hand_out_by_memory:
                trial(cluster)
        except Exception:
            for record in cluster.service.records():
                if record["logger"] != "api.requests":
                    print(record, file=sys.stderr)
            raise


if __name__ == "__main__":
    main()
