import json
import shutil

from tests.harness.processes import clean_environment, spata
from tests.harness.service import REPEATABLE


def long_names(job):
    return [file["name"] for file in job["long"]]


def test_the_service_gives_the_commands_bytes(postgres_service, sample, long_reads, tmp_path):
    user, sheet = postgres_service.new_user(), tmp_path / "sheet.csv"
    sheet.write_text(f"sample,fastq_1,fastq_2,long\nleaf,{sample.reads_1},{sample.reads_2},{long_reads[0]}\n")
    inputs = "--sample-sheet", sheet, "--long", long_reads[1], "--genome", sample.genome
    submitted = spata("submit", *inputs, env=user.environment)
    assembled = spata(
        "assemble", *inputs, "-o", tmp_path, env=clean_environment(cache_dir=tmp_path / "cache")
    )
    assert submitted.returncode == assembled.returncode == 0, submitted.stderr + assembled.stderr

    job_id = submitted.stdout.strip()
    assert user.results(job_id) == {name: (tmp_path / name).read_bytes() for name in REPEATABLE}
    report = json.loads(user.file(job_id, "summary.json"))["long_reads"]
    assert report == json.loads((tmp_path / "summary.json").read_bytes())["long_reads"]
    assert [file["name"] for file in report["files"]] == [path.name for path in long_reads]


def test_their_files_take_room_and_go_with_the_last_job_that_uses_them(sqlite_service, sample, long_reads):
    user = sqlite_service.new_user(max_running_jobs=0)
    first = user.submit(reads_1=sample.reads_1, long=list(long_reads))
    size = sum(path.stat().st_size for path in (sample.reads_1, *long_reads))
    assert user.ok("GET", "/me")["storage_used_bytes"] == size

    same = user.ok("POST", f"/jobs/{first}/rerun")
    without = user.ok("POST", f"/jobs/{first}/rerun", json={"long": []})
    assert (long_names(same), without["long"]) == (["run_a.fq.gz", "run_b.fq.gz"], [])
    user.ok("DELETE", f"/jobs/{first}")
    added = user.ok("POST", f"/jobs/{without['id']}/rerun", json={"long": same["long"][1]["id"]})
    user.ok("DELETE", f"/jobs/{same['id']}")
    assert long_names(added) == ["run_b.fq.gz"]
    assert user.ok("GET", "/me")["storage_used_bytes"] == size - long_reads[0].stat().st_size


def test_a_sheet_finds_them_on_the_server_or_in_the_form(sqlite_service, sample, long_reads, tmp_path):
    user, sheet = (
        sqlite_service.new_user(import_folders=[str(tmp_path)], max_running_jobs=0),
        tmp_path / "s.csv",
    )
    for folder, path in ("short", sample.reads_1), ("long", long_reads[0]):
        (tmp_path / folder).mkdir()
        shutil.copy(path, tmp_path / folder / "leaf.fq.gz")
    sheet.write_text("sample,fastq_1,long\nleaf,short/leaf.fq.gz,long/leaf.fq.gz\n")
    job = user.ok("POST", "/jobs", json={"sheet": str(sheet), "long": str(tmp_path / "long/leaf.fq.gz")})
    assert [file["size"] for file in job["libraries"][0]["reads_1"] + job["long"]] == [
        path.stat().st_size for path in (sample.reads_1, long_reads[0])
    ]
    assert user.ok("GET", "/uploads")["total"] == 2

    sheet.write_text("sample,fastq_1,long\nleaf,reads_1.fq.gz,run_a.fq.gz\n,,run_b.fq.gz\n")
    job_id = user.submit(sheet=sheet, files=[sample.reads_1, long_reads[0]], long=long_reads[1])
    assert long_names(user.job(job_id)) == ["run_a.fq.gz", "run_b.fq.gz"]


def test_alone_or_in_the_wrong_place_they_are_refused(sqlite_service, sample, long_reads):
    user = sqlite_service.new_user()
    answer = user.post_form(long=long_reads[0])
    assert answer.status_code == 422 and "Only long reads were given (run_a.fq.gz)" in answer.text
    assert "Only long reads" in spata("submit", "--long", long_reads[0], env=user.environment).stderr
    short = spata("submit", "-1", sample.reads_1, "--long", sample.reads_2, env=user.environment)
    assert "reads_2.fq.gz was given as long reads" in short.stderr
    assert user.ok("GET", "/uploads")["total"] == 0

    among_short = spata("submit", "-1", long_reads[0], env=user.environment)
    assert "run_a.fq.gz seems to hold long reads" in among_short.stderr
    assert "--long" in user.wait(among_short.stdout.strip(), "failed")["error"]
