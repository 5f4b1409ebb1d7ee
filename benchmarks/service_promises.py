"""The service's other figures, at its default settings: a large upload, many loci, cancel and recovery.

python -m benchmarks.service_promises [--gigabytes 5]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from spata.sample import Sample, write_sample
from spata.store.jobs.loci import TABLE_FILE
from tests.harness.loci import write_many_loci
from tests.harness.processes import is_alive, wait_until
from tests.harness.service import Service

BLOCK = os.urandom(10**6)
END_OF_FORM = b"\r\n--edge--\r\n"
LOCI = 50_000
QUERIES = "", "sort=tpm&order=desc", "sort=position&offset=49000", "search=act", "search=chr2:1-9000000"


def large_upload(service: Service, gigabytes: int) -> None:
    user, (api,) = service.new_user(), service.serve.running("-m api")
    memory: list[int] = []

    def body(head: bytes = b"", tail: bytes = b"") -> Iterator[bytes]:
        yield head
        for _ in range(1000 * gigabytes):
            memory.append(api.memory_info().rss // 10**6)
            yield BLOCK
        yield tail

    def by_tus() -> str:
        upload_id = user.begin_upload("large", gigabytes * 10**9)
        user.append(upload_id, 0, body()).raise_for_status()
        return f"/uploads/{upload_id}"

    def by_form() -> str:
        head = b'--edge\r\nContent-Disposition: form-data; name="reads_1"; filename="large"\r\n\r\n'
        headers = {"Content-Type": "multipart/form-data; boundary=edge"}
        return f"/jobs/{user.ok('POST', '/jobs', content=body(head, END_OF_FORM), headers=headers)['id']}"

    for send in by_tus, by_form:
        memory.clear()
        started = time.monotonic()
        path = send()
        rate = 1000 * gigabytes / (time.monotonic() - started)
        print(f"{gigabytes} GB {send.__name__}: {rate:.0f} MB/s; API from {memory[0]} to {max(memory)} MB")
        user.ok("DELETE", path)


def many_loci(service: Service, sample: Sample) -> None:
    user = service.new_user()
    job_id = user.wait(user.submit(sample))["id"]
    results = service.data / "jobs" / job_id / "results"
    (results / TABLE_FILE).unlink()
    write_many_loci(results, LOCI)
    slowest = max(user.get(f"/jobs/{job_id}/loci?{query}").raise_for_status().elapsed for query in QUERIES)
    print(f"slowest of {len(QUERIES)} queries on {LOCI:,} loci: {1000 * slowest.total_seconds():.0f} ms")


def cancel(service: Service, sample: Sample) -> None:
    user, genome = service.new_user(), service.folder / "large.fa"
    genome.write_bytes(b">chr1\n" + os.urandom(50 * 10**6).translate(b"ACGT" * 64))
    job_id = user.submit(sample, genome=genome)
    builders = wait_until(lambda: service.serve.running("bowtie2-build-s"))
    started = time.monotonic()
    user.ok("POST", f"/jobs/{job_id}/cancel")
    wait_until(lambda: not any(map(is_alive, builders)))
    print(f"from cancel to the end of Bowtie2: {time.monotonic() - started:.1f} s")


def recovery(service: Service, sample: Sample) -> None:
    user = service.new_user()
    with service.holding("localize") as held:
        job_id = user.submit(sample)
        held()
        service.serve.kill()
    started = time.monotonic()
    service.start()
    wait_until(lambda: service.started(job_id)["localize"] == 2)
    print(f"from kill -9 of the whole service to the task's new start: {time.monotonic() - started:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=int, default=5)
    gigabytes = parser.parse_args().gigabytes
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), faults=True) as service:
        sample = write_sample(Path(folder, "sample"))
        large_upload(service, gigabytes)
        for measure in many_loci, cancel, recovery:
            measure(service, sample)


if __name__ == "__main__":
    main()
