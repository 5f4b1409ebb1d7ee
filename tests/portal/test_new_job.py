"""The form for a new job. Its files need not assemble: the tests look at the job that it submits."""

import gzip
import random
import re

import openpyxl
import pytest
from playwright.sync_api import expect

JOB_PAGE = re.compile(r"/jobs/(\w+)$")
DROP = """(names) => {
  const dataTransfer = new DataTransfer();
  for (const name of names) dataTransfer.items.add(new File([name], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def form(page):
    page.goto("/new")
    return page


def submitted(page, user):
    page.get_by_role("button", name="Start the assembly").click()
    page.wait_for_url(JOB_PAGE)
    return user.job(JOB_PAGE.search(page.url)[1])


def libraries(job):
    return [
        (library["sample"], *([file["name"] for file in library[mate]] for mate in ("reads_1", "reads_2")))
        for library in job["libraries"]
    ]


def test_a_dropped_folder_of_files_needs_no_further_choice(form, user, tmp_path):
    lanes = [f"a_S1_L00{lane}_R{mate}_001.fq" for mate in (1, 2) for lane in (1, 2)]
    (tmp_path / "more").mkdir()
    for name in *lanes, "more/b.fq", "draft.fa", "genes.gtf", "MD5.txt", ".DS_Store":
        (tmp_path / name).write_text(name)
    chromium = form.context.new_cdp_session(form)
    folder = {"items": [], "files": [str(tmp_path)], "dragOperationsMask": 1}
    for event in "dragEnter", "dragOver", "drop":
        chromium.send("Input.dispatchDragEvent", {"type": event, "x": 300, "y": 300, "data": folder})
    expect(form.get_by_text("5 files in 2 samples")).to_be_visible()
    expect(form.get_by_text("no use for them: MD5.txt")).to_be_visible()
    job = submitted(form, user)
    assert libraries(job) == [("a", lanes[:2], lanes[2:]), ("b", ["b.fq"], [])]
    assert (job["name"], job["annotation"]["name"]) == ("a and b", "genes.gtf")
    assert user.ok("GET", f"/genomes/{job['genome_id']}")["name"] == "draft.fa"


def test_pairing_and_settings_can_be_corrected(form, visitor, user):
    form.evaluate(DROP, ["north.fq", "south.fq", "rep_1.fq", "rep_2.fq", "stray.fq"])
    form.get_by_label("Read 2 for rep_1.fq").select_option(label="None")
    form.get_by_label("Read 2 for north.fq").select_option(label="south.fq")
    visitor.button("Swap north.fq").click()
    expect(form.get_by_text("✓ On the server")).to_have_count(5)
    visitor.button("Remove stray.fq").click()
    form.get_by_label("Sample", exact=True).last.fill("second")
    form.get_by_text("More settings").click()
    form.get_by_label("Shortest overlap").fill("25")
    form.get_by_label("Strandedness").select_option("reverse")
    job = submitted(form, user)
    assert libraries(job) == [
        ("north", ["south.fq"], ["north.fq"]),
        ("rep_1", ["rep_1.fq"], []),
        ("second", ["rep_2.fq"], []),
    ]
    assert (job["options"]["k"], job["options"]["strandedness"], job["genome"]) == (25, "reverse", None)
    assert user.ok("GET", "/uploads")["total"] == 4


def test_a_fasta_file_becomes_the_genome_when_reads_follow_and_can_be_turned_back(form, visitor, user):
    form.evaluate(DROP, ["old.fa"])
    expect(visitor.button("Use as genome")).to_be_visible()
    form.evaluate(DROP, ["a.fq"])
    visitor.button("Use as reads").click()
    form.evaluate(DROP, ["b.fq"])
    expect(form.get_by_text("3 files in 3 samples")).to_be_visible()
    assert submitted(form, user)["genome"] is None


def test_an_excel_sheet_decides_the_pairing_and_the_conditions(form, user, tmp_path):
    book = openpyxl.Workbook()
    for row in ("sample", "fastq_1", "fastq_2", "condition"), ("root", "x.fq", "y.fq", "5% PEG"):
        book.active.append(row)
    book.save(tmp_path / "samples.xlsx")
    form.evaluate(DROP, ["x.fq", "y.fq"])
    form.set_input_files("#files", tmp_path / "samples.xlsx")
    job = submitted(form, user)
    assert libraries(job) == [("root", ["x.fq"], ["y.fq"])]
    assert job["libraries"][0]["condition"] == "5% PEG"


def numbered_files(folder):
    """control_1 and control_2 are replicates, and treated_1 and treated_2 are mates."""
    reads = {"control_1": "A:1", "control_2": "B:7", "treated_1": "C:4/1", "treated_2": "C:4/2"}
    folder.mkdir(exist_ok=True)
    for name, read in reads.items():
        (folder / f"{name}.fq.gz").write_bytes(gzip.compress(f"@{read}\nACGT\n+\nIIII\n".encode()))
    return sorted(folder.iterdir())


NUMBERED = [
    ("control_1", ["control_1.fq.gz"], []),
    ("control_2", ["control_2.fq.gz"], []),
    ("treated", ["treated_1.fq.gz"], ["treated_2.fq.gz"]),
]


def test_numbered_replicates_are_told_from_mates_by_their_reads(form, user, tmp_path):
    form.set_input_files("#files", numbered_files(tmp_path))
    assert libraries(submitted(form, user)) == NUMBERED


def test_conditions_proteins_and_new_settings_outlast_a_reload_and_a_second_run(form, visitor, user):
    form.evaluate(DROP, ["ko1_L001.fq", "ko1_L002.fq", "wt1.fq", "wt2.fq", "relative.faa"])
    visitor.button("Take the conditions").click()
    form.get_by_label("Condition").first.fill("knock-out")
    expect(form.get_by_label("Condition").nth(1)).to_have_value("knock-out")
    form.get_by_text("More settings").click()
    form.get_by_label("Genetic code").select_option("6")
    form.get_by_label("Least confidence").fill("0.75")
    expect(form.get_by_text("✓ On the server")).to_have_count(5)
    form.reload()
    first = submitted(form, user)
    form.goto(f"/jobs/{first['id']}/again")
    for job in first, submitted(form, user):
        assert [library["condition"] for library in job["libraries"]] == ["knock-out", "wt", "wt"]
        assert (job["options"]["genetic_code"], job["options"]["min_confidence"]) == (6, 0.75)
        assert job["proteins"]["name"] == "relative.faa"


def test_an_interrupted_upload_resumes_after_a_reload(form, user, sqlite_service, tmp_path):
    content, part = random.Random(1).randbytes(300_000), 100_000
    (tmp_path / "big.fq").write_bytes(content)

    def break_off(route):
        """The server gets the first bytes, and the browser loses the connection."""
        if route.request.method == "PATCH" and route.request.headers["upload-offset"] == "0":
            user.append(route.request.url.rpartition("/")[2], 0, content[:part])
        route.abort()

    form.route("**/uploads/*", break_off)
    form.set_input_files("#files", tmp_path / "big.fq")
    expect(form.get_by_text("The connection broke")).to_be_visible()
    form.get_by_label("Job name").fill("Overnight")
    form.goto("/")
    form.unroute_all()
    form.goto("/new")
    expect(form.get_by_text("Stopped at 100 kB of 300 kB")).to_be_visible()
    form.get_by_role("button", name="Start the assembly").click()
    expect(form.get_by_role("alert")).to_contain_text("The upload of big.fq has stopped")

    with form.expect_request(lambda request: request.method == "PATCH") as resumed:
        form.set_input_files("#files", tmp_path / "big.fq")
    assert resumed.value.headers["upload-offset"] == str(part)
    assert submitted(form, user)["name"] == "Overnight"
    (upload,) = user.ok("GET", "/uploads")["items"]
    stored = (sqlite_service.data / "uploads" / upload["id"]).read_bytes()
    assert stored == content


def test_a_job_started_during_a_broken_connection_waits_for_its_files(form, user):
    form.route("**/uploads/*", lambda route: route.abort())
    form.evaluate(DROP, ["a.fq"])
    form.get_by_role("button", name="Start the assembly").click()
    expect(form.get_by_text("The job will start when the uploads are done")).to_be_visible()
    form.unroute_all()
    form.wait_for_url(JOB_PAGE)
    assert user.ok("GET", "/jobs")["total"] == 1


def test_an_annotation_without_a_genome_is_not_dropped_in_silence(form, visitor, user):
    form.evaluate(DROP, ["a.fq", "genes.gtf"])
    visitor.button("Start the assembly").click()
    expect(form.get_by_role("alert")).to_contain_text("genes.gtf is an annotation, which needs its genome")
    visitor.button("Remove genes.gtf").click()
    assert submitted(form, user)["annotation"] is None


def test_a_file_over_the_quota_says_what_to_do(visit, sqlite_service):
    page = visit(sqlite_service, sqlite_service.new_user(storage_quota_bytes=2)).page
    page.goto("/new")
    page.evaluate(DROP, ["a.fq"])
    expect(page.get_by_text("ask an administrator for more room")).to_be_visible()


def test_files_on_the_server_are_used_where_they_lie(visit, sqlite_service, tmp_path):
    files = [tmp_path / "a_1.fq", tmp_path / "a_2.fq"]
    for file in files:
        file.write_text(file.name)
    user = sqlite_service.new_user(import_folders=[str(tmp_path)])
    page = visit(sqlite_service, user).page
    page.goto("/new")
    page.get_by_text("Use files that are on the server").click()
    page.get_by_label("Full paths").fill("\n".join(map(str, files)))
    page.get_by_role("button", name="Add these files").click()
    expect(page.get_by_text("2 files in 1 sample")).to_be_visible()
    assert libraries(submitted(page, user)) == [("a", ["a_1.fq"], ["a_2.fq"])]


def test_a_folder_on_the_server_is_picked_and_paired(visit, sqlite_service, tmp_path):
    (tmp_path / "lab" / "run #7").mkdir(parents=True)
    numbered_files(tmp_path / "lab" / "run #7" / "reads")
    (tmp_path / "lab" / "run #7" / "SampleSheet.csv").write_text("[Header]")
    elsewhere = numbered_files(tmp_path / "other lab")[0]
    (tmp_path / "lab" / "link.fq.gz").symlink_to(elsewhere)
    user = sqlite_service.new_user(import_folders=[str(tmp_path / "lab")])
    visitor = visit(sqlite_service, user)
    page = visitor.page
    page.goto("/new")
    page.get_by_text("Use files that are on the server").click()
    visitor.button("/lab/").click()
    visitor.button("run #7/").click()
    expect(page.get_by_label("SampleSheet.csv")).not_to_be_checked()
    page.get_by_label("its subfolders").check()
    visitor.button("Add 4 ticked files").click()
    assert libraries(submitted(page, user)) == NUMBERED
    for path in elsewhere, tmp_path / "lab" / "link.fq.gz":
        assert page.request.get("/new/first-read", params={"path": str(path)}).status == 403
        assert page.request.get("/new/kind-of-reads", params={"file": str(path)}).status == 403
    others = sqlite_service.new_user().upload(elsewhere)
    assert page.request.get("/new/kind-of-reads", params={"file": others}).status == 404


def test_a_sheet_on_the_server_finds_files_of_one_name_in_their_folders(visit, sqlite_service, tmp_path):
    for sample in "ab":
        (tmp_path / sample).mkdir()
        (tmp_path / sample / "reads.fq").write_text(sample)
    (tmp_path / "samples.csv").write_text("sample,fastq_1\nleaf,a/reads.fq\nroot,b/reads.fq\n")
    user = sqlite_service.new_user(import_folders=[str(tmp_path)])
    visitor = visit(sqlite_service, user)
    visitor.page.goto("/new")
    visitor.page.get_by_text("Use files that are on the server").click()
    visitor.button(str(tmp_path)).click()
    visitor.page.get_by_label("its subfolders").check()
    visitor.button("Add 3 ticked files").click()
    assert libraries(submitted(visitor.page, user)) == [
        ("leaf", ["reads.fq"], []),
        ("root", ["reads.fq"], []),
    ]


def test_a_stored_genomes_annotation_is_used_unless_it_is_unticked(page, user, sample):
    files = {"genome": user.upload(sample.genome), "annotation": user.upload(sample.annotation)}
    user.ok("POST", "/genomes", json=files)
    page.goto("/new")
    page.evaluate(DROP, ["a.fq"])
    page.get_by_label("A stored genome").check()
    job = submitted(page, user)
    assert job["annotation"]["name"] == sample.annotation.name
    page.goto(f"/jobs/{job['id']}/again")
    page.get_by_label(f"stored with the genome, {sample.annotation.name}").uncheck()
    assert submitted(page, user)["annotation"] is None
