from contextlib import closing

import pytest

from tests.harness.backends import Postgres, Redis
from tests.harness.service import SHORT_LEASES, Service


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    """A service with short leases and one separate worker, on a Postgres and a Redis that tests may break."""
    folder = tmp_path_factory.mktemp("cluster")
    with closing(Postgres()) as postgres, closing(Redis(folder)) as redis:
        urls = {"database_url": postgres.new_database(), "broker_url": redis.new_database()}
        with Service(folder, workers=0, faults=True, **urls, **SHORT_LEASES) as service:
            service.postgres, service.redis, service.worker = postgres, redis, service.start_worker()
            yield service
