"""Records a release into recorded/. Run it once, on a built checkout of that release:

PYTHONPATH=CHECKOUT python tests/release/record.py
"""

import hashlib
import json
import re
import sqlite3
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import surface
from portal import signed_in

import spata
from spata.sample import write_sample
from tests.harness.processes import wait_until
from tests.harness.service import Service

RECORDED = Path(__file__).with_name("recorded")
PASSWORD = "made for the tests"
STORED = ".spata", "admin.token", "spata.db", "uploads", "indexes", "jobs", "scratch"


def save(name, values):
    """One line for each entry, so that a diff can be read."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
    (RECORDED / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


def examples():
    docs = Path(spata.__file__).parents[1] / "docs"
    pattern = re.compile(r"```python\n(.*?)```", re.DOTALL)
    pages = "python.md", "annotation.md", "outputs.md"
    return {page: "".join(pattern.findall((docs / page).read_text())) for page in pages}


def use_service(folder):
    """Leaves a user with a stored genome, a finished job and a waiting one. Returns what they saw."""
    sample = write_sample(folder / "sample", genes=3)
    reads = {"reads_1": sample.reads_1, "reads_2": sample.reads_2}
    with Service(folder, workers=0) as service:
        user, worker = service.new_user(), service.start_worker()
        with signed_in(service.url, token=user.token) as portal:
            portal.post("/account/password", json={"new": PASSWORD, "again": PASSWORD}).raise_for_status()
        genome = (
            user.post_form("/genomes", genome=sample.genome, name="Stored").raise_for_status().json()["id"]
        )
        wait_until(lambda: user.ok("GET", f"/genomes/{genome}")["state"] == "ready")
        job = user.submit(**reads, genome_id=genome, annotation=sample.annotation, name="Finished")
        user.wait(job)
        worker.kill()
        waiting = user.ok("POST", f"/jobs/{job}/rerun", json={"name": "Waiting"})["id"]
        pages = [f"/jobs/{job}{part}" for part in ("", "/log", "/files", "/loci", "/loci/3/graph")]
        answers = {page: user.ok("GET", page) for page in ["/me", "/tokens", "/uploads", "/genomes", *pages]}
        files = {
            file["name"]: hashlib.sha256(user.file(job, file["name"])).hexdigest()
            for file in answers[f"/jobs/{job}/files"]
        }
    who = {"user": user.name, "password": PASSWORD, "token": user.token}
    return who | {"genome": genome, "job": job, "waiting_job": waiting, "files": files, "answers": answers}


def pack(data):
    def anonymous(member):
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        return member

    with closing(sqlite3.connect(data / "spata.db", isolation_level=None)) as database:
        database.execute(
            "UPDATE tasks SET worker = 'worker' WHERE worker IS NOT NULL"
        )  # it names the machine
        database.execute("VACUUM")
    with tarfile.open(RECORDED / "data.tar.xz", "w:xz") as archive:
        for name in STORED:
            archive.add(data / name, name, filter=anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        save("routes", surface.routes(Path(scratch, "empty")))
        save("commands", surface.commands())
        save("settings", surface.settings())
        save("names", surface.names())
        save("examples", examples())
        save("data", use_service(Path(scratch)))
        pack(Path(scratch, "data"))
