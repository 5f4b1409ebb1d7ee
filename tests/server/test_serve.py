import signal
import socket

import pytest

from tests.harness.processes import clean_environment, free_port, is_alive, spata
from tests.harness.service import SHORT_LEASES, Service


def test_it_survives_kill_of_its_whole_group_and_stops_whole_on_ctrl_c(tmp_path, sample, undisturbed):
    deep = tmp_path / ("a folder with a name too long for a socket's path " * 3)
    with Service(tmp_path, faults=True, data_dir=deep, **SHORT_LEASES) as service:
        user = service.new_user()
        with service.holding("assemble") as held:
            job_id = user.submit(sample)
            held()
            service.serve.kill()
        service.start()
        assert user.results(job_id) == undisturbed
        assert service.started(job_id)["index"] == service.started(job_id)["localize"] == 1

        with service.holding("localize") as held:
            job_id = user.submit(sample)
            held()
            children = service.serve.descendants()
            service.serve.signal(signal.SIGINT)
            assert service.serve.process.wait(60) == 0
        assert not any(map(is_alive, children))
        assert service.records(job_id=job_id, result="interrupted")
        assert "Traceback" not in service.log.read_text()


def test_it_listens_on_loopback_only_and_keeps_its_folder_private(sqlite_service):
    sockets = [one for process in sqlite_service.serve.descendants() for one in process.net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    assert sqlite_service.data.stat().st_mode & 0o077 == 0


def refusal(*arguments, **environment):
    done = spata(*arguments, env=clean_environment() | environment)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


def test_a_second_service_on_the_folder_is_refused(sqlite_service):
    assert "A service is running on" in refusal("serve", "--data-dir", sqlite_service.data, "--port", 0)


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in refusal(
            "serve", "--data-dir", tmp_path, "--port", taken.getsockname()[1]
        )


@pytest.mark.parametrize("command", [("serve", "--port", 0), ("worker",)])
def test_a_missing_bowtie2_is_reported_at_start_up(tmp_path, command):
    assert "apt-get install bowtie2" in refusal(*command, "--data-dir", tmp_path, PATH=str(tmp_path))


def test_a_worker_without_the_shared_folder_takes_no_tasks(postgres_service, tmp_path):
    environment = postgres_service.environment | {"SPATA_DATA_DIR": str(tmp_path)}
    assert "is not a service's data folder" in refusal("worker", **environment)


def test_a_bad_setting_is_named(tmp_path):
    assert "SPATA_MAX_UPLOAD_BYTES" in refusal(
        "migrate", "--data-dir", tmp_path, SPATA_MAX_UPLOAD_BYTES="lots"
    )


def test_the_doctor_says_what_to_mend_and_hides_passwords(tmp_path):
    url = f"postgresql://spata:hunter2@127.0.0.1:{free_port()}/spata"
    done = spata("doctor", env=clean_environment(data_dir=tmp_path, database_url=url))
    assert done.returncode == 1 and "hunter2" not in done.stdout + done.stderr
    assert "correct SPATA_DATABASE_URL" in done.stdout and "Run `spata serve`" in done.stdout


def test_the_demo_runs_a_service_of_its_own_and_says_where_the_results_are(tmp_path):
    done = spata("demo", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    results = tmp_path / "spata-demo" / "results"
    assert str(results) in done.stdout and (results / "transcripts.fa").read_text().startswith(">SPATA_c")
