import json
import shutil

from playwright.sync_api import expect

from tests.portal.test_new_job import libraries, submitted


def test_long_reads_find_their_place_and_reach_the_result(visitor, page, user, sample, long_reads):
    page.goto("/new")
    page.set_input_files("#files", long_reads[0])
    expect(page.get_by_text("Put here, as the reads are long: run_a.fq.gz")).to_be_visible()
    visitor.button("Start the assembly").click()
    expect(page.get_by_role("alert")).to_contain_text("Long reads alone cannot be assembled")

    page.set_input_files("#long-file", [long_reads[1], sample.reads_1])
    expect(page.get_by_text("It holds short reads, not long ones")).to_be_visible()
    visitor.button("Use as short reads").click()
    expect(page.get_by_text("✓ On the server")).to_have_count(3)
    page.reload()
    job = submitted(page, user)
    assert libraries(job) == [("reads_1", ["reads_1.fq.gz"], [])]
    assert [file["name"] for file in job["long"]] == ["run_a.fq.gz", "run_b.fq.gz"]

    expect(page.locator("#result")).to_be_visible()
    assert json.loads(user.file(job["id"], "summary.json"))["long_reads"]["reads"] == 144
    expect(page.locator("#inputs")).to_contain_text("run_b.fq.gz")
    visitor.link("Run again").click()
    expect(page.locator("#long-files li")).to_contain_text(["run_a.fq.gz", "run_b.fq.gz"])


def test_long_fasta_is_told_from_a_genome_by_its_name_or_by_the_user(visit, sqlite_service, sample, tmp_path):
    user = sqlite_service.new_user(import_folders=[str(tmp_path)], max_running_jobs=0)
    names = "leaf.flnc.fa", "hifi.contigs.fa", "root.fa"
    paths = [shutil.copy(sample.transcripts, tmp_path / name) for name in names]
    visitor = visit(sqlite_service, user)
    page = visitor.page
    page.goto("/new")
    page.get_by_text("Use files that are on the server").click()
    page.get_by_label("Full paths").fill("\n".join(map(str, [*paths, shutil.copy(sample.reads_1, tmp_path)])))
    visitor.button("Add these files").click()
    visitor.button("Use as genome hifi.contigs.fa").click()
    visitor.button("Start the assembly").click()
    expect(page.get_by_role("alert")).to_contain_text("root.fa holds sequences too long for short reads")
    visitor.button("Use as long reads root.fa").click()
    job = submitted(page, user)
    assert [file["name"] for file in (*job["long"], job["genome"])] == [names[0], names[2], names[1]]
