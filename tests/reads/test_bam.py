import gzip
import hashlib

import pysam
import pytest

from spata.inputs import Library, Source
from spata.reads import bam
from spata.reads.reader import Reader
from tests.reads.made import ONES, PAIRS, SINGLES, TWOS, dna, fragments, refusal, reverse_complement, write

FIRST, SECOND, UNALIGNED, REVERSED, SECONDARY, SUPPLEMENTARY = 0x41, 0x81, 0x4, 0x10, 0x100, 0x800


def write_bam(path, records, order="unsorted"):
    """Each record is (name, flag, position, (bases, qualities) as sequenced)."""
    references = [] if all(flag & UNALIGNED for _, flag, _, _ in records) else [{"SN": "chr", "LN": 10**6}]
    with pysam.AlignmentFile(path, "wb", header={"HD": {"VN": "1.6", "SO": order}, "SQ": references}) as file:
        for name, flag, position, (bases, qualities) in records:
            if flag & REVERSED:
                bases, qualities = reverse_complement(bases), qualities[::-1]
            place = "*\t0\t0\t*" if flag & UNALIGNED else f"chr\t{position}\t60\t{len(bases)}M"
            line = f"{name}\t{flag}\t{place}\t*\t0\t0\t{bases}\t{qualities}"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
    return Library((Source.at(path),))


def unaligned(name="r{read}"):
    return [
        (name.format(read=read, mate=mate), flag | UNALIGNED, 0, side[read])
        for read in range(len(ONES))
        for mate, flag, side in ((1, FIRST, ONES), (2, SECOND, TWOS))
    ]


def aligned():
    records = []
    for number, (one, two) in enumerate(zip(ONES, TWOS, strict=True)):
        name, position, turned = f"r{number}", 1 + number * 17 % 40, number % 2 * REVERSED
        records += [
            (name, FIRST | turned, position, one),
            (name, SECOND | turned ^ REVERSED, position + 20, two),
            (name, FIRST | SECONDARY, position + 5, one),
            (name, SECOND | SUPPLEMENTARY, position + 7, (two[0][:30], two[1][:30])),
        ]
    return sorted(records, key=lambda record: record[2])


@pytest.mark.parametrize("name", ["r{read}", "r{read}/{mate}", "SRR1.{read}", "SRR1.{read}.{mate}", "*"])
def test_unaligned_pairs(tmp_path, small_batches, name):
    reader = Reader([write_bam(tmp_path / "a, b's $é", unaligned(name))], threads=2)
    assert fragments(reader) == PAIRS
    statistics = reader.statistics[0]
    assert (statistics.paired, statistics.fragments, statistics.files[0].records) == (True, 40, 80)
    assert statistics.files[0].sha256 == hashlib.sha256((tmp_path / "a, b's $é").read_bytes()).hexdigest()


def test_single_reads_with_or_without_qualities(tmp_path):
    records = [("r", UNALIGNED, 0, read) for read in [*ONES, (TWOS[0][0], "*"), ("*", "*")]]
    reader = Reader([write_bam(tmp_path / "a.bam", records)])
    assert fragments(reader) == [*SINGLES, (TWOS[0][0], "")]
    assert not reader.statistics[0].paired


def test_a_sorted_file_gives_the_reads_as_sequenced_and_leaves_no_scratch(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    assert (
        fragments(Reader([write_bam(tmp_path / "a.bam", aligned(), "coordinate")], scratch=scratch)) == PAIRS
    )
    assert not list(scratch.iterdir())


def test_mates_are_paired_in_a_file_of_unknown_order(tmp_path):
    assert sorted(fragments(write_bam(tmp_path / "a.bam", aligned(), "unknown"))) == sorted(PAIRS)


@pytest.mark.parametrize("waiting", [1, 100])
def test_a_read_without_its_mate_keeps_its_side(tmp_path, monkeypatch, waiting):
    monkeypatch.setattr(bam, "MAX_WAITING_READS", waiting)
    found = fragments(write_bam(tmp_path / "a.bam", unaligned()[1:-1]))
    assert sorted(found) == sorted([("", PAIRS[0][1]), *PAIRS[1:-1], (PAIRS[-1][0], "")])


@pytest.mark.parametrize("kept", [-28, -200])
def test_a_cut_off_file_is_refused(tmp_path, kept):
    write_bam(path := tmp_path / "a.bam", unaligned())
    assert refusal(Library((write(path, path.read_bytes()[:kept]),))).startswith("a.bam is cut off")


@pytest.mark.parametrize(("order", "place"), [("unsorted", "record 80"), ("coordinate", "record 1")])
def test_a_broken_record_inside_sound_compression_is_refused(tmp_path, order, place):
    write_bam(path := tmp_path / "a.bam", unaligned(), order)
    content = gzip.decompress(path.read_bytes())
    with pysam.BGZFile(str(path), "wb") as file:
        file.write(content[:-9])
    assert refusal(Library((Source.at(path),))).startswith(
        f"a.bam is not valid BAM, at or soon after {place}."
    )


def test_long_reads_are_refused(tmp_path):
    reads = write_bam(tmp_path / "a.bam", [*unaligned(), ("zmw/7", UNALIGNED, 0, (dna(9000), "*"))])
    assert refusal(reads).startswith("a.bam, record 81 ('zmw/7') is longer than 1,000 bases")


def test_bam_is_not_one_of_two_mates(tmp_path):
    one, two = (write_bam(tmp_path / name, unaligned()).reads_1 for name in ("a.bam", "b.bam"))
    assert "a.bam is BAM, which holds both mates" in refusal(Library(one, two))
