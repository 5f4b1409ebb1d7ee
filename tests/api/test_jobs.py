import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import pytest
from xopen import xopen

from spata.inputs import Options
from tests.harness.processes import clean_environment, spata, wait_until


@pytest.mark.parametrize("threads", [1, 2])
def test_the_service_gives_the_bytes_of_spata_assemble(sample, undisturbed, tmp_path, threads):
    reads = "-1", sample.reads_1, "-2", sample.reads_2
    environment = clean_environment(cache_dir=tmp_path / "cache")
    done = spata(
        "assemble",
        "--genome",
        sample.genome,
        *reads,
        "-o",
        tmp_path / "out",
        "--threads",
        threads,
        env=environment,
    )
    assert done.returncode == 0, done.stderr
    assert undisturbed["transcripts.fa"].count(b">") > 5
    assert {name: (tmp_path / "out" / name).read_bytes() for name in undisturbed} == undisturbed


def test_one_curl_makes_a_job_that_completes_and_leaves_only_results(service, user, sample, undisturbed):
    form = [
        word
        for name in ("reads_1", "reads_2", "genome")
        for word in ("-F", f"{name}=@{getattr(sample, name)}")
    ]
    command = ["curl", "-sS", "--noproxy", "*", "-H", f"Authorization: Bearer {user.token}", *form]
    job_id = json.loads(subprocess.check_output([*command, f"{service.url}/api/v1/jobs"]))["id"]
    assert user.results(job_id) == undisturbed
    assert user.job(job_id)["progress"] == 1
    assert [user.log(job_id)[0], user.log(job_id)[-1]] == ["Submitted", "Complete"]
    assert set(service.started(job_id).values()) == {1}
    wait_until(lambda: [path.name for path in (service.data / "jobs" / job_id).iterdir()] == ["results"])


def split(path, folder, parts):
    """Lanes that hold the file's records, in order."""
    with xopen(path) as file:
        lines = file.readlines()
    step = 4 * (len(lines) // 4 // parts + 1)
    lanes = [folder / f"L{lane} {path.name.partition('.')[0]}.fq" for lane in range(parts)]
    for number, lane in enumerate(lanes):
        lane.write_text("".join(lines[number * step : (number + 1) * step]))
    return lanes


def test_lanes_give_what_the_whole_files_give(sqlite_service, sample, undisturbed, tmp_path):
    user = sqlite_service.new_user()
    lanes = {name: split(getattr(sample, name), tmp_path, 2) for name in ("reads_1", "reads_2")}
    assert user.results(user.submit(sample, **lanes)) == undisturbed


def test_a_sheet_makes_paired_and_single_samples(sqlite_service, sample, tmp_path):
    user = sqlite_service.new_user()
    (first, single), (second, _) = split(sample.reads_1, tmp_path, 2), split(sample.reads_2, tmp_path, 2)
    sheet = tmp_path / "sheet.csv"
    rows = f"leaf,run/{first.name},run/{second.name},auto,wet", f"root,C:\\run\\{single.name},,unstranded,dry"
    sheet.write_text("\n".join(["sample,fastq_1,fastq_2,strandedness,condition", *rows]))

    refused = user.post_form(sheet=sheet, files=[first, second])
    assert (
        refused.status_code == 422 and "sheet.csv, line 3" in refused.text and "was not sent" in refused.text
    )
    assert user.ok("GET", "/me")["storage_used_bytes"] == 0

    job = user.wait(user.submit(sheet=sheet, files=[first, second, single], genome=sample.genome))
    described = [(one["sample"], len(one["reads_2"]), one["strandedness"]) for one in job["libraries"]]
    assert described == [("leaf", 1, "auto"), ("root", 0, "unstranded")]
    summary = json.loads(user.file(job["id"], "summary.json"))
    assert summary["samples"] == ["leaf", "root"] and summary["conditions"] == {"leaf": "wet", "root": "dry"}


def test_known_proteins_name_genes_and_a_wrong_file_fails_early(sqlite_service, sample, tmp_path):
    user = sqlite_service.new_user()
    failed = user.wait(user.submit(sample, proteins=sample.reads_1), "failed")
    assert failed["stage"] == "index" and sample.reads_1.name in failed["error"]
    first = user.wait(user.ok("POST", f"/jobs/{failed['id']}/rerun", json={"proteins": None})["id"])["id"]
    protein = max(user.file(first, "proteins.faa").decode().split(">"), key=len).partition("\n")[2]
    (tmp_path / "known.faa").write_text(f">sp|P12345|KNOWN_YEAST Famous kinase GN=FAM1\n{protein}")
    changes = {"proteins": user.upload(tmp_path / "known.faa"), "name": "Named"}
    second = user.wait(user.ok("POST", f"/jobs/{first}/rerun", json=changes)["id"])["id"]
    assert b"FAM1" in user.file(second, "loci.tsv") and b"Named" in user.file(second, "report.html")


def test_every_option_reaches_the_assembler_and_a_rerun_changes_only_some(sqlite_service, sample):
    user = sqlite_service.new_user()
    options = {"strandedness": "unstranded", "method": "exhaustive", "k": 21, "e1": 0.03, "e2": 1, "d": 250}
    options |= {"align_every_read": True, "min_confidence": 0.2, "genetic_code": 6, "genome_index": "whole"}
    assert set(options) == {field.name for field in fields(Options)}
    first = user.wait(user.submit(sample, annotation=sample.annotation, **options))["id"]
    summary = json.loads(user.file(first, "summary.json"))
    assert summary["parameters"] == options and summary["annotation"]["name"] == sample.annotation.name

    second = user.ok("POST", f"/jobs/{first}/rerun", json={"options": {"k": 25}, "genome": None})["id"]
    user.ok("DELETE", f"/jobs/{first}")
    user.wait(second)
    summary = json.loads(user.file(second, "summary.json"))
    assert summary["parameters"] == options | {"k": 25} and summary["genome"] is None


def test_the_example_needs_no_files(user):
    assert user.results(user.ok("POST", "/jobs/example")["id"])["transcripts.fa"].startswith(b">SPATA_c")


def test_a_broken_file_fails_the_job_by_name_and_record(user, tmp_path):
    broken = tmp_path / 'my "reads", $1 é.fq'
    broken.write_text(
        "@a\nACGTACGTACGTACGTACGTACGT\n+\nIIIIIIIIIIIIIIIIIIIIIIII\n@b\nACGTACGT\n+\nIII\n@c\nA\n+\nI\n"
    )
    job = user.wait(user.submit(reads_1=broken), "failed")
    assert broken.name in job["error"] and "record 2" in job["error"]
    assert user.get(f"/jobs/{job['id']}/files/transcripts.fa").status_code == 409


def test_a_wrong_reads_file_is_refused_before_the_genome_is_indexed(sqlite_service, sample):
    user = sqlite_service.new_user()
    job = user.wait(user.submit(sample, reads_1=sample.annotation), "failed")
    assert job["stage"] == "index" and sample.annotation.name in job["error"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"k": 99}, "options.k: Input should be less than or equal to 31"),
        ({"genetic_code": 7}, "options.genetic_code: Input should be 'auto', 1, 2"),
        ({"reads_1": None, "reads_2": None, "condition": "dry"}, "`condition` goes with `reads_1`"),
        ({"reads": "x"}, "Use only: name, genome"),
        ({"options": '{"kmer": 25}'}, "options.kmer: There is no such field here"),
        ({"libraries": '[{"reads_1": "ab", "k": 25}]'}, "It is one of a job's `options`"),
        ({"reads_1": None}, "`reads_2` but no `reads_1`"),
        ({"reads_1": "reads.fq"}, "put @ before"),
        ({"genome_id": "abc"}, "both `genome` and `genome_id`"),
    ],
)
def test_a_bad_request_is_explained_and_leaves_nothing(sqlite_service, sample, change, complaint):
    user = sqlite_service.new_user()
    response = user.post_form(
        **{"reads_1": sample.reads_1, "reads_2": sample.reads_2, "genome": sample.genome} | change
    )
    assert response.status_code == 422 and complaint in response.json()["detail"]
    assert user.ok("GET", "/uploads")["total"] == 0


def test_an_idempotency_key_makes_one_job_of_racing_requests(user, sample):
    def send(**fields):
        return user.post_form(headers={"Idempotency-Key": "run 7"}, reads_1=sample.reads_1, **fields)

    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: send().json()["id"], range(3)))) == 1
    assert send(k=25).status_code == 422
    assert user.ok("GET", "/jobs")["total"] == user.ok("GET", "/uploads")["total"] == 1


def test_lists_are_filtered_and_paged_and_show_queue_positions(service):
    user = service.new_user(max_running_jobs=0)
    reads = user.begin_upload("empty.fq", 0)
    jobs = [
        user.ok("POST", "/jobs", json={"reads_1": reads, "name": name})["id"]
        for name in ("a 5%", "b 50", "c")
    ]

    def listed(query, field="name"):
        return [job[field] for job in user.ok("GET", "/jobs", params=query)["items"]]

    places = listed({}, "queue_position")
    assert places == sorted(set(places), reverse=True)
    assert listed({"limit": 1, "offset": 1}) == ["b 50"] and listed({"search": "5%"}) == ["a 5%"]
    user.ok("POST", f"/jobs/{jobs[0]}/cancel")
    assert listed({"state": "queued"}) == ["c", "b 50"] and listed({"state": ["failed", "canceled"]}) == [
        "a 5%"
    ]
    for job_id in jobs[1:]:
        service.admin.ok("POST", "/admin/cancellations", json={"job_id": job_id})
    assert user.log(jobs[1])[-1] == "Canceled by the administrator admin"


def test_a_sample_has_one_condition_and_a_rerun_keeps_it(sqlite_service):
    user = sqlite_service.new_user(max_running_jobs=0)
    reads = user.begin_upload("empty.fq", 0)
    libraries = [{"reads_1": reads, "condition": condition} for condition in ("wet", "dry")]
    assert "Give a sample one condition" in user.post("/jobs", json={"libraries": libraries}).text
    assert user.post("/jobs", json={"reads_1": reads, "options": {"genetic_code": True}}).status_code == 422
    first = user.submit(reads_1=reads, condition="wet", genetic_code="6")
    again = user.ok("POST", f"/jobs/{first}/rerun")
    assert (again["libraries"][0]["condition"], again["options"]["genetic_code"]) == ("wet", 6)
    assert "limit of running jobs" in again["obstacle"]
    for job_id in first, again["id"]:
        user.ok("DELETE", f"/jobs/{job_id}")
