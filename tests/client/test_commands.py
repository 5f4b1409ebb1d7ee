import json

from tests.harness.processes import clean_environment, free_port, spata


def run(user, *arguments, status=0):
    done = spata(*arguments, env=user.environment)
    assert done.returncode == status, done.stderr
    return done.stdout if status == 0 else done.stderr


def test_submit_status_and_fetch(sqlite_service, sample, undisturbed, tmp_path):
    user = sqlite_service.new_user()
    genome_id = run(user, "genomes", "add", sample.genome, "--wait").strip()
    reads = "-1", sample.reads_1, "-2", sample.reads_2
    job = json.loads(
        run(user, "submit", *reads, "--genome-id", genome_id, "--name", "[red]x", "--wait", "--json")
    )
    assert job["state"] == "complete"
    assert run(user, "status").splitlines()[1].split() == [job["id"], "complete", "100%", "[red]x"]
    assert "Localizing the reads" in run(user, "status", job["id"], "--log")

    # What an interrupted fetch leaves. It is marked, to show that it is kept and not fetched again.
    (tmp_path / f"transcripts.fa.{job['id']}.part").write_bytes(b"kept")
    run(user, "fetch", job["id"], "-o", tmp_path)
    expected = undisturbed | {"transcripts.fa": b"kept" + undisturbed["transcripts.fa"][4:]}
    assert {name: (tmp_path / name).read_bytes() for name in expected} == expected
    assert not list(tmp_path.rglob("*.part")) and (tmp_path / "quant" / "sample" / "quant.sf").exists()


def test_a_repeated_submit_sends_nothing_twice_and_cancel_ends_the_wait(sqlite_service, sample, tmp_path):
    user = sqlite_service.new_user(max_running_jobs=0)
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(f"sample,fastq_1,fastq_2,strandedness\nleaf,{sample.reads_1},{sample.reads_2},reverse\n")
    (job_id,) = {
        run(user, "submit", "--sample-sheet", sheet, "--idempotency-key", "7").strip() for _ in range(2)
    }
    assert user.ok("GET", "/uploads")["total"] == 2
    assert user.job(job_id)["libraries"][0]["strandedness"] == "reverse"
    assert json.loads(run(user, "cancel", job_id, "--json"))["state"] == "canceled"
    assert "The job was canceled" in run(user, "fetch", job_id, "--wait", status=1)


def test_a_failed_job_fails_the_command_with_its_reason(sqlite_service, tmp_path):
    user = sqlite_service.new_user(import_folders=[str(tmp_path)])
    (tmp_path / "reads.fq").write_text("<html></html>")
    assert "reads.fq" in run(user, "submit", "-1", tmp_path / "reads.fq", "--on-server", "--wait", status=1)
    assert user.ok("GET", "/uploads")["items"][0]["imported_path"]


def test_a_missing_token_or_server_is_explained():
    url = f"http://127.0.0.1:{free_port()}"
    assert "Set SPATA_TOKEN" in spata("status", env=clean_environment(url=url)).stderr
    assert f"No server answers at {url}" in spata("status", env=clean_environment(url=url, token="x")).stderr


def test_a_submit_over_quota_sends_nothing(sqlite_service, sample):
    user = sqlite_service.new_user(storage_quota_bytes=sample.reads_1.stat().st_size + 1)
    assert "You use" in run(user, "submit", "-1", sample.reads_1, "-2", sample.reads_2, status=1)
    assert user.ok("GET", "/uploads")["total"] == 0
