"""Postgres and Redis servers of the tests' own."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import redis

from tests.harness.processes import Group, free_port, wait_until

UNPRIVILEGED = "nobody"  # Postgres refuses to run as root
IN_MEMORY, ROOM_NEEDED = Path("/dev/shm"), 4 * 10**9  # a run's databases take a quarter of that


def postgres_program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[4]))
    found = debian[-1] if debian else shutil.which(name)
    assert found, "These tests need Postgres: sudo apt-get install postgresql"
    return str(found)


def _memory_folder():
    """Each database is 300 files, and a disk can take a minute to delete those of one run."""
    return IN_MEMORY if IN_MEMORY.is_dir() and shutil.disk_usage(IN_MEMORY).free > ROOM_NEEDED else None


class Postgres:
    def __init__(self, durable=False, address="127.0.0.1"):
        self.address = address
        folder = tempfile.mkdtemp(prefix="spata-postgres-", dir=None if durable else _memory_folder())
        self.folder, self.port = Path(folder), free_port()
        self._as = {"cwd": self.folder}
        if os.geteuid() == 0:
            shutil.chown(self.folder, UNPRIVILEGED)
            self._as["user"] = UNPRIVILEGED
        self._options = ["-h", address, "-p", self.port, "-k", "", *([] if durable else ["-F"])]
        self._numbers = itertools.count()
        command = [
            postgres_program("initdb"),
            "-A",
            "trust",
            "-U",
            "spata",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
            "data",
        ]
        subprocess.run(command, check=True, capture_output=True, **self._as)
        (self.folder / "data" / "pg_hba.conf").write_text("host all all samenet trust\n")
        self.start()

    def url(self, database="postgres"):
        return f"postgresql://spata@{self.address}:{self.port}/{database}"

    def new_database(self):
        name = f"spata_{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self):
        command = [postgres_program("postgres"), "-D", "data", *self._options]
        self._group = Group(command, self.folder / "log", **self._as)
        wait_until(self._answers, "Postgres")

    def stop(self):
        """As a crash would: connections are cut, and the next start recovers from the log."""
        self._group.process.send_signal(signal.SIGQUIT)
        self._group.process.wait()

    @contextmanager
    def frozen(self):
        """Connections stay open, and nothing answers."""
        server = psutil.Process(self._group.process.pid)
        server.suspend()
        processes = server.children()  # each is in a process group of its own
        try:
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
            yield
        finally:
            for process in *processes, server:
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)

    def _answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


class Redis:
    def __init__(self, folder, address="127.0.0.1"):
        assert shutil.which("redis-server"), "These tests need Redis: sudo apt-get install redis-server"
        self.folder, self.address, self.port = folder, address, free_port()
        self._numbers = itertools.count()
        self.start()

    def new_database(self):
        return f"redis://{self.address}:{self.port}/{next(self._numbers)}"

    def start(self):
        options = ["--bind", self.address, "--port", self.port, "--save", "", "--databases", 1000]
        options += ["--protected-mode", "no"]
        self._group = Group(["redis-server", *options], self.folder / "redis.log", cwd=self.folder)
        wait_until(self._answers, "Redis")

    def stop(self):
        self._group.kill()

    close = stop

    def flush(self):
        with redis.Redis(self.address, self.port) as client:
            client.flushall()

    def _answers(self):
        try:
            with redis.Redis(self.address, self.port, retry=None) as client:
                return client.ping()
        except redis.ConnectionError:
            return False
