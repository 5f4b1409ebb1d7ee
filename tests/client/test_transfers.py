import os
from contextlib import closing

import httpx
import pytest

from spata.client.connection import Connection
from spata.client.transfers import PIECE_BYTES, upload
from spata.store.files.receiving import CHECKPOINT_BYTES
from tests.harness.processes import wait_until


def kill_api(service):
    """`spata serve` starts another."""
    (api,) = service.serve.running("-m api")
    api.kill()


def test_an_interrupted_upload_goes_on_in_the_next_command_and_past_a_kill_of_the_api(
    sqlite_service, tmp_path
):
    user, path, reported = sqlite_service.new_user(), tmp_path / "reads.fq", []
    path.write_bytes(os.urandom(2 * PIECE_BYTES + 1000))

    def interrupt(done):
        if done:
            raise KeyboardInterrupt

    def disturb(done):
        reported.append(done)
        if len(reported) == 2:
            kill_api(sqlite_service)

    with closing(Connection(sqlite_service.url, user.token)) as server:
        with pytest.raises(KeyboardInterrupt):
            upload(server, path, interrupt)
        upload_id = upload(server, path, disturb)
    assert reported[0] == PIECE_BYTES
    assert (sqlite_service.data / "uploads" / upload_id).read_bytes() == path.read_bytes()


def test_kill_of_the_api_in_the_middle_of_a_request_keeps_the_last_checkpoint(postgres_service):
    user, data = postgres_service.new_user(), os.urandom(CHECKPOINT_BYTES + 8 * 2**20)
    upload_id = user.begin_upload("reads.fq", len(data))
    stored, cut = postgres_service.data / "uploads" / upload_id, len(data) - 2**20

    def body():
        yield data[:cut]
        wait_until(lambda: stored.stat().st_size > CHECKPOINT_BYTES + 4 * 2**20)
        kill_api(postgres_service)
        yield data[cut:]

    with pytest.raises(httpx.TransportError):
        user.append(upload_id, 0, body())
    offset = user.ok("GET", f"/uploads/{upload_id}")["received"]
    assert CHECKPOINT_BYTES <= offset < cut
    user.append(upload_id, offset, data[offset:]).raise_for_status()
    assert stored.read_bytes() == data
