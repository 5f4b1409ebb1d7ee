"""Pairing by file name, which runs in the browser."""

import pytest

from tests.portal.visitor import Visitor

PAIR = """async (names) => {
  const { pairByName } = await import("/static/submit/pairing.js");
  const file = (parts) => ({ name: parts.pop(), folder: parts.join("/") });
  const lanes = pairByName(names.map((path) => file(path.split("/"))));
  return lanes.map((lane) => [lane.sample, lane.first.name, lane.second?.name]);
}"""
KIND = """async (name) => (await import("/static/submit/pairing.js")).kindOf(name)"""


@pytest.fixture(scope="module")
def run(browser, sqlite_service):
    visitor = Visitor(browser, sqlite_service.url)
    visitor.page.goto("/sign-in")
    yield visitor.page.evaluate
    visitor.context.close()


@pytest.mark.parametrize(
    ("sample", "first", "second"),
    [
        ("liver", "liver_S3_L002_R1_001.fastq.gz", "liver_S3_L002_R2_001.fastq.gz"),
        ("liver", "liver_S3_R1_001.fastq.gz", "liver_S3_R2_001.fastq.gz"),
        ("SRR1039508", "SRR1039508_1.fastq", "SRR1039508_2.fastq"),
        ("WT_1", "WT_1_1.fq.gz", "WT_1_2.fq.gz"),
        ("WT_R2", "WT_R2_R1.fq", "WT_R2_R2.fq"),
        ("WT_R1", "WT_R1_1.fq", "WT_R1_2.fq"),
        ("leaf", "leaf_L3_1.fq.gz", "leaf_L3_2.fq.gz"),
        ("leaf", "leaf_1_val_1.fq.gz", "leaf_2_val_2.fq.gz"),
        ("leaf", "leaf_1P.fq.gz", "leaf_2P.fq.gz"),
        ("leaf.trimmed", "leaf.R1.trimmed.fq.zst", "leaf.R2.trimmed.fq.zst"),
        ("reads", "reads.left.fa", "reads.right.fa"),
        ("pétale, jour 2", "pétale, jour 2 R1.fq", "pétale, jour 2 R2.fq"),
        ("sample", "R1.fq", "R2.fq"),
    ],
)
def test_mates_are_paired_in_either_order(run, sample, first, second):
    assert run(PAIR, [second, first]) == [[sample, first, second]]


def test_lanes_share_a_sample_and_replicates_do_not(run):
    names = [
        f"{rep}_L00{lane}_R{mate}_001.fq"
        for rep in ("wt_1_S1", "wt_2_S2")
        for lane in (1, 2)
        for mate in (1, 2)
    ]
    lanes = run(PAIR, names[::-1])
    assert [sample for sample, _, _ in lanes] == ["wt_1", "wt_1", "wt_2", "wt_2"]
    assert [name for lane in lanes for name in lane[1:]] == names


def test_files_without_a_mate_stay_single(run):
    lanes = run(PAIR, ["a_R1.fq", "b_R2.fq", "rep1.fq", "rep2.fq", "c.bam"])
    assert [(sample, second) for sample, _, second in lanes] == [
        (sample, None) for sample in ("a", "b", "c", "rep1", "rep2")
    ]


@pytest.mark.parametrize("name", ["control_{}", "day1_R{}"])
def test_a_third_file_shows_that_the_numbers_are_replicates(run, name):
    samples = [name.format(number) for number in (1, 2, 3)]
    assert run(PAIR, [f"{sample}.fq" for sample in samples]) == [
        [each, f"{each}.fq", None] for each in samples
    ]


def test_a_third_replicate_does_not_part_mates(run):
    lanes = run(PAIR, [f"wt_{replicate}_{mate}.fq" for replicate in (1, 2, 3) for mate in (1, 2)])
    assert lanes == [[f"wt_{n}", f"wt_{n}_1.fq", f"wt_{n}_2.fq"] for n in (1, 2, 3)]


def test_folders_name_the_samples_where_the_files_do_not(run):
    lanes = run(
        PAIR, [f"/run/{sample}/raw/reads_{mate}.fq" for mate in (1, 2) for sample in ("root", "leaf")]
    )
    assert lanes == [[sample, "reads_1.fq", "reads_2.fq"] for sample in ("leaf", "root")]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("TAIR10.fa.gz", "fasta"),
        ("genes.gff3.gz", "annotation"),
        ("samples.CSV", "sheet"),
        ("samples.xlsx", "sheet"),
        ("Homo_sapiens.GRCh38.pep.all.fa.gz", "proteins"),
        ("relative.faa", "proteins"),
        ("AA_1.fa", "fasta"),
        ("Undetermined_S0_L001_R1_001.fastq.gz", "other"),
        ("MD5.txt", "other"),
        ("liver_S3_L002_I1_001.fastq.gz", "other"),
        ("no extension", "reads"),
    ],
)
def test_a_name_tells_what_a_file_is_for(run, name, kind):
    assert run(KIND, name) == kind
