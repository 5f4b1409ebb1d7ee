import base64
import hashlib
import io
import os
import socket

import httpx
import pytest
from tusclient.client import TusClient

from tests.harness.processes import wait_until

DATA = os.urandom(300_000)


def offset(user, upload_id):
    return int(user.head(f"/uploads/{upload_id}").raise_for_status().headers["Upload-Offset"])


def checksum(data):
    return {"Upload-Checksum": f"sha256 {base64.b64encode(hashlib.sha256(data).digest()).decode()}"}


def begin_patch(user, upload_id, sent, **headers):
    """A connection on which a PATCH of DATA has got as far as `sent` bytes."""
    headers |= {
        "Host": "localhost",
        "Authorization": f"Bearer {user.token}",
        "Content-Type": "application/offset+octet-stream",
        "Content-Length": len(DATA),
        "Upload-Offset": 0,
        "Expect": "100-continue",
    }
    lines = [
        f"PATCH /api/v1/uploads/{upload_id} HTTP/1.1",
        *(f"{k}: {v}" for k, v in headers.items()),
        "",
        "",
    ]
    connection = socket.create_connection((user.base_url.host, user.base_url.port))
    connection.sendall("\r\n".join(lines).encode())
    assert b"100 Continue" in connection.recv(100)
    connection.sendall(DATA[:sent])
    return connection


def test_a_real_client_resumes_with_checksums(service, user):
    client = TusClient(f"{service.url}/api/v1/uploads", {"Authorization": f"Bearer {user.token}"})
    settings = {"chunk_size": 50_000, "upload_checksum": True, "metadata": {"filename": "lame à 1.fq"}}
    first = client.uploader(file_stream=io.BytesIO(DATA), **settings)
    first.upload(stop_at=100_000)
    second = client.uploader(file_stream=io.BytesIO(DATA), url=first.url, **settings)
    assert second.offset == 100_000
    second.upload()
    upload = user.ok("GET", first.url)
    assert (upload["name"], upload["complete"]) == ("lame à 1.fq", True)
    assert (service.data / "uploads" / upload["id"]).read_bytes() == DATA


def test_the_protocol_is_announced_and_its_version_checked(user):
    headers = httpx.options(user.base_url.join("uploads"), trust_env=False).headers
    assert set(headers["Tus-Extension"].split(",")) == {"creation", "termination", "checksum", "expiration"}
    created = user.post("/uploads", headers={"Upload-Length": "5"})
    assert created.headers["Tus-Resumable"] == "1.0.0" and created.headers["Upload-Expires"].endswith("GMT")
    assert user.post("/uploads", headers={"Upload-Length": "5", "Tus-Resumable": "0.2.2"}).status_code == 412


def test_bad_pieces_are_refused_and_change_nothing(service, user):
    upload_id = user.begin_upload("reads.fq", 10)
    user.append(upload_id, 0, b"01234").raise_for_status()
    assert user.append(upload_id, 3, b"34").status_code == 409
    assert user.append(upload_id, 5, b"56789X").status_code == 413
    assert user.append(upload_id, 5, b"XXXXX", **checksum(b"56789")).status_code == 460
    assert user.append(upload_id, 5, b"56789", **{"Upload-Checksum": "crc32 AAAA"}).status_code == 400
    assert (
        user.patch(f"/uploads/{upload_id}", content=b"5", headers={"Upload-Offset": "5"}).status_code == 415
    )
    assert user.append(upload_id, 5, b"56789", **checksum(b"56789")).headers["Upload-Offset"] == "10"
    assert (service.data / "uploads" / upload_id).read_bytes() == b"0123456789"


@pytest.mark.parametrize(("headers", "kept"), [({}, 1000), (checksum(DATA), 0)])
def test_a_broken_connection_keeps_what_can_be_trusted(service, user, headers, kept):
    upload_id = user.begin_upload("reads.fq", len(DATA))
    with begin_patch(user, upload_id, 1000, **headers):
        assert user.append(upload_id, 0, b"x").status_code == 423
    wait_until(lambda: service.records(route="append_to_upload", upload_id=upload_id, status=400))
    assert offset(user, upload_id) == kept
    user.append(upload_id, kept, DATA[kept:]).raise_for_status()
    assert (service.data / "uploads" / upload_id).read_bytes() == DATA


def test_termination_frees_the_file_and_the_quota(service, user):
    upload_id = user.begin_upload("reads.fq", 1000)
    assert user.ok("GET", "/me")["storage_used_bytes"] == 1000
    assert user.post(f"/uploads/{upload_id}", headers={"X-HTTP-Method-Override": "DELETE"}).status_code == 204
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0
    assert not (service.data / "uploads" / upload_id).exists()
    assert user.head(f"/uploads/{upload_id}").status_code == 404


def test_an_unfinished_upload_cannot_start_a_job(user):
    response = user.post("/jobs", json={"reads_1": user.begin_upload("reads.fq", 10)})
    assert response.status_code == 409 and "reads.fq has 0 of its 10 bytes" in response.text
