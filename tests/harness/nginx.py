"""A real nginx, with the `location` blocks that docs/operations.md gives for a sub-path."""

import re
import shutil
import socket
from pathlib import Path

from tests.harness.processes import Group, wait_until

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"
TEMPORARY = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"


class Nginx:
    def __init__(self, folder, port, upstream):
        program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
        assert program, "This test needs nginx: sudo apt-get install nginx-light"
        locations = re.search(r"^    location /spata.*?(?=^})", MANUAL.read_text(), re.MULTILINE | re.DOTALL)[
            0
        ]
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
            + "".join(f"{kind}_temp_path {kind}; " for kind in TEMPORARY)
            + f"server {{ listen 127.0.0.1:{port}; location / {{ return 404; }}\n"
            + locations.replace("http://127.0.0.1:8000", upstream)
            + "} }"
        )
        self._group = Group([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder / "nginx.log")

        def listens():
            assert self._group.process.poll() is None, (folder / "nginx.log").read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        wait_until(listens, "nginx")

    def close(self):
        self._group.kill()
