"""Past each limit comes a clear refusal, from a service whose processes cannot take much memory."""

import gzip
import itertools
import select
import socket

import pytest

from tests.harness.service import Service

MEMORY_CAP_KB = 700_000  # of data, in each process: less than any of the floods below
FLOOD_BYTES = 10**9
FORM = {"Content-Type": "multipart/form-data; boundary=b"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    launcher = "sh", "-c", f'ulimit -d {MEMORY_CAP_KB} && exec "$0" "$@"'
    limits = {"max_upload_bytes": "5MB", "max_decompressed_bytes": "20MB", "max_failed_logins": 3}
    folder = tmp_path_factory.mktemp("limits")
    with Service(folder, workers=1, launcher=launcher, stalled_upload_seconds=2, **limits) as service:
        yield service


def answer_to(user, request, headers, chunks=()):
    """The first answer, which must come before `chunks` have all been sent."""
    headers = {"Host": "localhost", "Authorization": f"Bearer {user.token}", **headers}
    lines = [f"{request} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
    with socket.create_connection((user.base_url.host, user.base_url.port)) as connection:
        connection.sendall("\r\n".join(lines).encode())
        for chunk in chunks:
            if select.select([connection], [], [], 0)[0]:
                break
            connection.sendall(b"%x\r\n%s\r\n" % (len(chunk), chunk))
        answer = b""
        while not answer.endswith(b"}"):
            answer += connection.recv(4096)
    return answer.decode()


def flood(start):
    return itertools.chain([start], itertools.repeat(b"A" * 10**5, FLOOD_BYTES // 10**5))


def part(disposition):
    return b"--b\r\nContent-Disposition: form-data; %s\r\n\r\n" % disposition


@pytest.mark.parametrize(
    ("path", "headers", "start", "refusal"),
    [
        ("jobs", {"Content-Type": "application/json"}, b'{"name": "', "request is over 1.0 MB"),
        ("tokens", {"Content-Type": "application/json"}, b'{"name": "', "request is over 1.0 MB"),
        ("jobs", FORM, part(b'name="name"'), "text is over 1.0 MB"),
        (
            "jobs",
            FORM,
            part(b'name="reads_1"; filename="big.fq"'),
            "big.fq is over this server's limit of 5.0 MB",
        ),
    ],
)
def test_an_endless_body_is_refused_and_leaves_nothing(service, path, headers, start, refusal):
    user = service.new_user()
    answer = answer_to(user, f"POST /api/v1/{path}", headers | {"Transfer-Encoding": "chunked"}, flood(start))
    assert answer.startswith("HTTP/1.1 413") and refusal in answer
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0


def test_a_stranger_or_a_user_without_room_is_refused_before_the_body(service):
    headers = FORM | {"Content-Length": 10**6, "Expect": "100-continue"}
    user = service.new_user(storage_quota_bytes=1000)
    assert answer_to(user, "POST /api/v1/jobs", headers | {"Authorization": ""}).startswith("HTTP/1.1 401")
    answer = answer_to(user, "POST /api/v1/jobs", headers)
    assert answer.startswith("HTTP/1.1 413") and "of your 1.0 KB" in answer


def test_uploads_reserve_their_whole_size(service):
    user = service.new_user(storage_quota_bytes=6 * 10**6)

    def status(size):
        return user.post("/uploads", headers={"Upload-Length": str(size)}).status_code

    assert [status(5_000_001), status(4_000_000), status(2_000_001), status(2_000_000)] == [
        413,
        201,
        413,
        201,
    ]


def test_a_stalled_connection_lets_go_of_its_upload(service):
    user = service.new_user()
    upload_id = user.begin_upload("reads.fq", 10)
    headers = {
        "Content-Type": "application/offset+octet-stream",
        "Upload-Offset": 0,
        "Transfer-Encoding": "chunked",
    }
    assert answer_to(user, f"PATCH /api/v1/uploads/{upload_id}", headers, [b"0123"]).startswith(
        "HTTP/1.1 408"
    )
    assert user.append(upload_id, 4, b"456789").status_code == 204


@pytest.mark.parametrize(
    ("field", "start", "repeated", "refusal"),
    [
        ("reads_1", b"", b"@r\n%s\n+\n%s\n" % (b"ACGTTGCA" * 10, b"I" * 80), "once decompressed"),
        ("reads_1", b"@r\n", b"ACGT", "long"),
        ("genome", b">chr1\n", b"ACGT", "once decompressed"),
    ],
)
def test_a_decompression_bomb_fails_its_job(service, sample, tmp_path, field, start, repeated, refusal):
    block = repeated * (10**6 // len(repeated))
    bomb = tmp_path / "bomb.gz"
    bomb.write_bytes(gzip.compress(start) + gzip.compress(block) * (FLOOD_BYTES // 10**6))
    user = service.new_user()
    error = user.wait(user.submit(**{"reads_1": sample.reads_1, field: bomb}), "failed")["error"]
    assert "bomb.gz" in error and refusal in error


def test_failed_logins_are_limited_without_locking_out_a_good_token(service):
    user, guesser = service.new_user(), service.user_with("guesser", "spata_wrong")
    answers = [guesser.get("/me") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [401, 401, 401, 429]
    assert int(answers[-1].headers["Retry-After"]) > 0
    assert user.get("/me").status_code == 200
