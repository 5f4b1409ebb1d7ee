"""The database and the broker, when they are oddly named, silent, or not who they claim to be."""

import socket
from contextlib import closing, contextmanager

import pytest
import redis
from kombu.exceptions import OperationalError as BrokerError
from sqlalchemy import event, select
from sqlalchemy.exc import OperationalError

from spata.server.embedded import broker_command
from spata.store import database
from spata.store.accounts import sign_in
from spata.store.broker import QUEUE, WORK, Broker
from spata.store.core import Store
from spata.store.settings import Settings
from tests.harness.mail import make_certificate
from tests.harness.processes import Group, free_port, wait_until


@contextmanager
def running(command, folder, url=None, **settings):
    server, broker = Group(command, folder / "log", cwd=folder), Broker(Settings(broker_url=url, **settings))

    def answers():
        try:
            return broker.redis.ping()
        except redis.ConnectionError:
            return False

    try:
        wait_until(answers, "the broker")
        yield broker
    finally:
        broker.close()
        server.kill()


def test_messages_reach_our_broker_whatever_the_folder_and_the_environment(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    settings = Settings(data_dir=tmp_path_factory.mktemp("a#b?c %41"))
    assert settings.broker_socket.is_relative_to(settings.data_dir)
    with running(
        broker_command(settings.broker_socket), settings.data_dir, data_dir=settings.data_dir
    ) as ours:
        ours.wake()
        assert ours.redis.llen(QUEUE) == 1


def test_publishing_to_a_silent_broker_ends():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings = Settings(broker_url=f"redis://127.0.0.1:{silent.getsockname()[1]}/0")
        with closing(Broker(settings)) as broker, pytest.raises(BrokerError, match="Timeout"):
            broker.celery.send_task(WORK)


def test_a_brokers_certificate_is_checked(tmp_path):
    make_certificate(tmp_path)
    port = free_port()
    tls = f"--port 0 --tls-port {port} --tls-cert-file certificate --tls-key-file key --tls-auth-clients no"
    url, trust = f"rediss://127.0.0.1:{port}/0", f"?ssl_ca_certs={tmp_path}/certificate"
    with running(["redis-server", "--bind", "127.0.0.1", *tls.split()], tmp_path, url + trust) as trusting:
        # Celery would reuse the connections of a URL that differs only in whom it trusts.
        for wrong in url.replace("/0", "/1"), url.replace("127.0.0.1", "localhost") + trust:
            with closing(Broker(Settings(broker_url=wrong))) as other, pytest.raises(BrokerError):
                other.celery.send_task(WORK)
        trusting.wake()
        assert trusting.redis.llen(QUEUE) == 1


def test_a_frozen_postgres_is_an_error_and_not_a_wait_for_ever(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CONNECT_SECONDS", 0.5)
    url = f"{postgres.new_database()}?connect_timeout=2"
    with closing(Store(Settings(data_dir=tmp_path, database_url=url))) as store:
        with store.read() as db:
            db.scalar(select(1))
        with postgres.frozen(), pytest.raises(OperationalError), store.read() as db:
            db.scalar(select(1))
        with store.read() as db:
            assert db.scalar(select(1)) == 1


def test_the_first_sign_in_needs_no_recent_sqlite(bench):
    store, statements = bench.store, []
    secret = sign_in.issue_link(store, bench.user()).rpartition("=")[2]
    event.listen(store.engine, "before_cursor_execute", lambda *given: statements.append(given[2]))
    assert sign_in.with_link(store, secret)
    assert not [one for one in statements if one.startswith("DELETE") and "RETURNING" in one]
