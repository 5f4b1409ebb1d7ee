"""A running SPATA service, and its users."""

import base64
import itertools
import json
import os
import re
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

from tests.harness.processes import PATIENCE_SECONDS, SPATA, Group, clean_environment, wait_until

FAULTS = Path(__file__).with_name("faults")
ENDED = "complete", "failed", "canceled"
REPEATABLE = "transcripts.fa", "fragments.fa", "graphs.json", "transcripts.gtf", "abundance.tsv"
SHORT_LEASES = {"lease_seconds": 3, "sweep_seconds": 0.2}
BRIEFLY_IDLE = httpx.Limits(keepalive_expiry=2)
"""By default both ends give up an idle connection after 5 s, and a request can meet the server's close."""


class User(httpx.Client):
    """Paths are relative to /api/v1."""

    def __init__(self, url, name, token):
        headers = {"Authorization": f"Bearer {token}"}
        arguments = {"timeout": PATIENCE_SECONDS, "trust_env": False, "verify": False}  # plain HTTP
        super().__init__(base_url=f"{url}/api/v1", headers=headers, limits=BRIEFLY_IDLE, **arguments)
        self.name, self.token = name, token
        self.environment = clean_environment(url=url, token=token)

    def ok(self, method, path, **arguments):
        response = self.request(method, path, **arguments)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def post_form(self, path="/jobs", headers=None, **fields):
        """A Path is sent as a file, a list as repeated parts, None not at all, and anything else as text."""
        parts = [
            (name, (one.name, one.read_bytes()) if isinstance(one, Path) else (None, str(one)))
            for name, value in fields.items()
            for one in (value if isinstance(value, list) else [value])
            if one is not None
        ]
        return self.post(path, files=parts, headers=headers)

    def submit(self, sample=None, **fields):
        """The id of a new job on `sample`'s reads and genome, or on what `fields` put in their place."""
        files = {name: getattr(sample, name) for name in ("reads_1", "reads_2", "genome")} if sample else {}
        response = self.post_form(**files | fields)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def upload(self, path):
        """The id of the file, sent by tus in one piece."""
        upload_id = self.begin_upload(path.name, path.stat().st_size)
        self.append(upload_id, 0, path.read_bytes()).raise_for_status()
        return upload_id

    def begin_upload(self, name, size):
        metadata = f"filename {base64.b64encode(name.encode()).decode()}"
        return self.ok("POST", "/uploads", headers={"Upload-Length": str(size), "Upload-Metadata": metadata})[
            "id"
        ]

    def append(self, upload_id, offset, content, **headers):
        headers |= {"Content-Type": "application/offset+octet-stream", "Upload-Offset": str(offset)}
        return self.patch(f"/uploads/{upload_id}", content=content, headers=headers)

    def share(self, job_id, **whom):
        return self.ok("POST", f"/jobs/{job_id}/shares", json=whom)

    def job(self, job_id):
        return self.ok("GET", f"/jobs/{job_id}")

    def wait(self, job_id, state="complete"):
        """The job once it has ended, which must be in `state`."""

        def ended():
            job = self.get(f"/jobs/{job_id}").json()
            return job if job.get("state") in ENDED else None

        job = wait_until(ended, f"job {job_id}")
        assert job["state"] == state, job["error"]
        return job

    def file(self, job_id, name="transcripts.fa"):
        return self.get(f"/jobs/{job_id}/files/{name}").raise_for_status().content

    def results(self, job_id):
        """Waits for the job, and returns those of its files that hold no timings."""
        self.wait(job_id)
        return {name: self.file(job_id, name) for name in REPEATABLE}

    def log(self, job_id):
        return [line["message"] for line in self.ok("GET", f"/jobs/{job_id}/log?limit=1000")["items"]]


class Service:
    """`spata serve` in `folder`. Keyword arguments are settings, such as database_url.

    With `faults`, workers obey the files in `self.faults`: see faults/sitecustomize.py.
    """

    def __init__(self, folder, workers=2, faults=False, launcher=(), **settings):
        self.folder, self.workers, self._launcher = folder, workers, launcher
        self.data = settings.setdefault("data_dir", folder / "data")
        self.log, self.faults = folder / "service.log", folder / "faults"
        self.faults.mkdir(parents=True)
        self.environment = clean_environment(**settings)
        if faults:
            path = os.pathsep.join(filter(None, [str(FAULTS), os.environ.get("PYTHONPATH")]))
            self.environment |= {"PYTHONPATH": path, "FAULTS": str(self.faults), "OPENBLAS_NUM_THREADS": "1"}
        self._groups, self._users, self._numbers = [], [], itertools.count(1)
        self.url, self._port = None, 0

    def __enter__(self):
        try:
            self.start()
            self.admin = self.user_with("admin", (self.data / "admin.token").read_text().strip())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for user in self._users:
            user.close()
        for group in self._groups:
            group.kill()

    def start(self):
        """Also after a kill, on the same port."""
        seen = self.log.stat().st_size if self.log.exists() else 0
        self.serve = self._run("serve", "--port", self._port, "--workers", self.workers)

        def greeting():
            assert self.serve.process.poll() is None, self.log.read_text()
            return re.search(rb"serving at (http://\S+:(\d+))", self.log.read_bytes()[seen:])

        found = wait_until(greeting, "the service")
        self.url, self._port = found[1].decode(), int(found[2])

    def start_worker(self, workers=1):
        """`spata worker`, as on another machine."""
        return self._run("worker", "--workers", workers)

    def wait_for_workers(self, count):
        def slots():
            return sum(worker["slots"] for worker in self.admin.ok("GET", "/admin/overview")["workers"])

        wait_until(lambda: slots() >= count, "the workers")

    def new_user(self, **rights):
        name = f"user{next(self._numbers)}"
        return self.user_with(
            name, self.admin.ok("POST", "/admin/users", json={"name": name, **rights})["token"]
        )

    def new_group(self, *members, **settings):
        name = f"group{next(self._numbers)}"
        group = {"name": name, "members": [member.name for member in members], **settings}
        return self.admin.ok("POST", "/admin/groups", json=group)["name"]

    def user_with(self, name, token):
        self._users.append(User(self.url, name, token))
        return self._users[-1]

    @contextmanager
    def holding(self, kind):
        """Tasks of this kind cannot finish. Yields a function that waits for one, and returns its process."""

        def held():
            marker = wait_until(lambda: next(self.faults.glob(f"held-{kind}-*"), None), f"a held {kind} task")
            marker.unlink()
            return psutil.Process(int(marker.name.rpartition("-")[2]))

        for marker in self.faults.glob(f"held-{kind}-*"):
            marker.unlink()
        (self.faults / f"hold-{kind}").touch()
        try:
            yield held
        finally:
            (self.faults / f"hold-{kind}").unlink()

    def records(self, **wanted):
        """The lines of the structured log that have these values."""
        lines = self.log.read_text().split("\n")[:-1]
        records = (json.loads(line) for line in lines if line.startswith("{"))
        return [record for record in records if wanted.items() <= record.items()]

    def started(self, job_id):
        """How many times each kind of task has started, a batch counting by its number."""
        records = self.records(job_id=job_id, message="Task started")
        return Counter(
            record["batch"] if record["task"] == "assemble" else record["task"] for record in records
        )

    def stored(self):
        """What users' work has left in the data folder."""
        return {
            path
            for name in ("uploads", "indexes", "jobs", "scratch")
            for path in (self.data / name).iterdir()
        }

    def _run(self, *arguments):
        self._groups.append(Group([*self._launcher, SPATA, *arguments], self.log, env=self.environment))
        return self._groups[-1]
