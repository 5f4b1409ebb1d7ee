"""Servers that the whole test run shares. Each test has users of its own, and so sees only its own jobs."""

import gzip
import random
from contextlib import closing

import pytest

from tests.harness.backends import Postgres, Redis
from tests.harness.service import Service

DATABASES = "sqlite", "postgres"
SHARED = {"faults": True, "max_failed_logins": 10_000}
"""Every test comes from one address, so their refused tokens would add up. The limit has tests of its own."""


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with closing(Redis(tmp_path_factory.mktemp("redis"))) as server:
        yield server


@pytest.fixture(scope="session")
def sqlite_service(tmp_path_factory):
    """`spata serve` on its embedded defaults, with two workers."""
    with Service(tmp_path_factory.mktemp("embedded"), **SHARED) as service:
        yield service


@pytest.fixture(scope="session")
def postgres_service(tmp_path_factory, postgres, redis_server):
    """The API and the workers as separate commands, on Postgres and Redis."""
    urls = {"database_url": postgres.new_database(), "broker_url": redis_server.new_database()}
    with Service(tmp_path_factory.mktemp("separate"), workers=0, **SHARED, **urls) as service:
        service.start_worker(2)
        yield service


@pytest.fixture(params=DATABASES)
def service(request):
    """Runs a test on each of the two."""
    return request.getfixturevalue(f"{request.param}_service")


@pytest.fixture
def user(service):
    return service.new_user()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    from spata.sample import write_sample

    return write_sample(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def long_reads(tmp_path_factory, sample):
    """Two files with whole reads of each of the sample's transcripts, which lack 2% of their bases."""
    chance, folder = random.Random(1), tmp_path_factory.mktemp("long")
    paths = folder / "run_a.fq.gz", folder / "run_b.fq.gz"
    for path in paths:
        transcripts = sample.transcripts.read_text().split()[1::2] * 3
        reads = ("".join(base for base in whole if chance.random() > 0.02) for whole in transcripts)
        records = (f"@{number}\n{read}\n+\n{'5' * len(read)}\n" for number, read in enumerate(reads))
        path.write_bytes(gzip.compress("".join(records).encode()))
    return paths


@pytest.fixture(scope="session")
def undisturbed(sqlite_service, sample):
    """The results of a job on the sample that nothing disturbed."""
    user = sqlite_service.new_user()
    return user.results(user.submit(sample))
