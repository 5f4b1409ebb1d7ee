"""Schemathesis, on Postgres, which is the stricter database about text and numbers."""

import subprocess
import sys
from pathlib import Path

from tests.harness.processes import clean_environment
from tests.harness.service import Service

EXAMPLES = 12  # for each operation, beside the boundary cases that are always tried
HOOKS = """
import schemathesis
schemathesis.serializer.alias("application/offset+octet-stream", "application/octet-stream")
"""
CONFIGURATION = """
hooks = "hooks.py"

# A request can fit the schema and still name no reads, or a folder that is not there.
checks.positive_data_acceptance.enabled = false

[[operations]]
include-tag = "results"
parameters = {{ job_id = "{job_id}", name = "transcripts.fa", locus = "1" }}

# Here it would count an unknown header as a fault.
[[operations]]
include-operation-id = ["create_upload", "append_to_upload"]
checks.negative_data_rejection.enabled = false
"""


def test_no_request_gives_a_server_error_or_departs_from_the_schema(tmp_path, postgres, redis_server, sample):
    urls = {"database_url": postgres.new_database(), "broker_url": redis_server.new_database()}
    with Service(tmp_path, workers=1, max_failed_logins=10**6, max_upload_bytes="1GB", **urls) as service:
        user = service.new_user(admin=True)
        job_id = user.wait(user.submit(sample))["id"]
        service.admin.ok("PATCH", f"/admin/users/{user.name}", json={"max_running_jobs": 0})
        (tmp_path / "schemathesis.toml").write_text(CONFIGURATION.format(job_id=job_id))
        (tmp_path / "hooks.py").write_text(HOOKS)
        command = [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"{service.url}/openapi.json", "-H", f"Authorization: Bearer {user.token}"),
            *("--max-examples", str(EXAMPLES), "--generation-deterministic", "--no-color"),
        ]
        done = subprocess.run(
            command, cwd=tmp_path, env=clean_environment(), capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stdout[-8000:]
        assert not [record for record in service.records(logger="api.requests") if record["status"] >= 500]
        assert service.records(route="list_loci", status=200) and service.records(route="get_job", status=200)
