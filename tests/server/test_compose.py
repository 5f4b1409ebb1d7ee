"""No Docker engine is needed: the compose client reads the file, and its commands run on real servers."""

import re
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests.harness.processes import SPATA, Group, clean_environment, free_port, wait_until
from tests.harness.service import User

ROOT = Path(__file__).parents[2]
DOTENV = "POSTGRES_PASSWORD=one\nREDIS_PASSWORD=two\n"
COMPOSE = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]


def read_compose(folder, dotenv):
    shutil.copy(ROOT / "docker-compose.yml", folder)
    (folder / ".env").write_text(dotenv)
    return subprocess.run([*COMPOSE, "config"], cwd=folder, capture_output=True, text=True)


@pytest.fixture
def services(tmp_path):
    done = read_compose(tmp_path, DOTENV)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def test_there_is_no_default_password(tmp_path):
    done = read_compose(tmp_path, "")
    assert done.returncode and "set it in .env" in done.stderr


def test_only_the_api_is_published_and_the_image_is_not_root(services):
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert "127.0.0.1" in str(services["api"]["ports"])
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["migrate"]
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["spata"]


def test_only_the_hosts_proxy_may_name_a_clients_address(services, tmp_path):
    (network,) = yaml.safe_load(read_compose(tmp_path, DOTENV).stdout)["networks"]["default"]["ipam"][
        "config"
    ]
    assert services["api"]["environment"]["FORWARDED_ALLOW_IPS"] == network["gateway"]


def test_its_commands_and_health_checks_run_a_job(services, postgres, sample, undisturbed, tmp_path):
    port, redis_port = free_port(), free_port()
    base = clean_environment(data_dir=tmp_path / "data", host="127.0.0.1", port=port)
    base["PATH"] = f"{Path(SPATA).parent}:{base['PATH']}"
    database = postgres.new_database().partition("@")[2]

    def environment(name):
        """The service's own, with the containers' addresses replaced by ours."""
        return base | {
            key: value.replace("postgres:5432/spata", database).replace(
                "redis:6379", f"127.0.0.1:{redis_port}"
            )
            for key, value in services[name]["environment"].items()
        }

    def healthy(name):
        kind, *words = (word.replace("$$", "$") for word in services[name]["healthcheck"]["test"])
        words = [word.replace("redis-cli", f"redis-cli -p {redis_port}") for word in words]
        done = subprocess.run(words, shell=kind == "CMD-SHELL", env=environment(name), capture_output=True)
        return done.returncode == 0

    with ExitStack() as stack:

        def up(name, *extra):
            command = [*services[name]["command"], *extra]
            stack.callback(Group(command, tmp_path / "log", env=environment(name), cwd=tmp_path).kill)

        up("redis", "--port", redis_port, "--bind", "127.0.0.1")
        wait_until(lambda: healthy("redis"))
        subprocess.run(services["migrate"]["command"], env=environment("migrate"), check=True)
        assert not healthy("api")
        up("api"), up("worker")
        wait_until(lambda: healthy("api") and healthy("worker"), "the health checks")
        token = (tmp_path / "data" / "admin.token").read_text().strip()
        admin = stack.enter_context(User(f"http://127.0.0.1:{port}", "admin", token))
        assert admin.results(admin.submit(sample)) == undisturbed
