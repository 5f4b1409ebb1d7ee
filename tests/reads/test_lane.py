import gzip
import random

import pytest

from spata.inputs import Library
from spata.reads.reader import Reader
from tests.reads.made import ONES, PAIRS, SINGLES, TWOS, fastq, fragments, library, refusal, write

pytestmark = pytest.mark.usefixtures("small_batches")

TELLING_NAMES = [
    "r{read}",
    "{read}",
    "r{read}/{mate}",
    "r{read}_{mate}",
    "SRR1.{read}.{mate} {read} length=60",
    "SRR1.{read} {read}/{mate}",
    "M01:7:FC:1:1101:{read}:2000 {mate}:N:0:ATCACG",
]
OTHER_NAMES = ["", "read", "read/{mate}", "{mate}", "side{mate}.{read}", "{mate}{read:03}"]


def records(pattern):
    return [
        [
            fastq([read], lambda _, n=n, mate=mate: pattern.format(read=n, mate=mate))
            for n, read in enumerate(side, 1)
        ]
        for mate, side in ((1, ONES), (2, TWOS))
    ]


def interleaved(pattern):
    return [record for pair in zip(*records(pattern), strict=True) for record in pair]


@pytest.mark.parametrize("pattern", TELLING_NAMES + OTHER_NAMES)
def test_mates_pair_by_position_whatever_their_names(tmp_path, pattern):
    assert fragments(library(tmp_path, *map("".join, records(pattern)))) == PAIRS


@pytest.mark.parametrize(("pattern", "warnings"), [("r{read}/{mate}", 0), ("", 0), ("side{mate}.{read}", 1)])
def test_unrelated_names_are_worth_a_warning(tmp_path, pattern, warnings):
    reader = Reader([library(tmp_path, *map("".join, records(pattern)))])
    fragments(reader)
    assert ["paired by position" in warning for warning in reader.warnings] == [True] * warnings


@pytest.mark.parametrize("pattern", TELLING_NAMES + OTHER_NAMES)
def test_single_reads_are_not_taken_for_pairs(tmp_path, pattern):
    reader = Reader([library(tmp_path, "".join(records(pattern)[0]))])
    assert (fragments(reader), reader.statistics[0].paired) == (SINGLES, False)


@pytest.mark.parametrize("pattern", [*TELLING_NAMES, "read/{mate}"])
def test_interleaved_pairs_are_found_by_their_names(tmp_path, pattern):
    reader = Reader([library(tmp_path, "".join(interleaved(pattern)))])
    assert (fragments(reader), reader.statistics[0].paired) == (PAIRS, True)


@pytest.mark.parametrize("pattern", TELLING_NAMES)
@pytest.mark.parametrize("lost", [1, 7, 31, 79])
def test_an_orphan_among_interleaved_pairs_is_refused(tmp_path, pattern, lost):
    reads = interleaved(pattern)
    del reads[lost]
    assert f"record {lost} is not followed by its mate" in refusal(library(tmp_path, "".join(reads)))


@pytest.mark.parametrize("pattern", TELLING_NAMES)
@pytest.mark.parametrize("lost", [0, 4, 10, 30])
def test_mates_trimmed_apart_are_out_of_step(tmp_path, pattern, lost):
    ones, twos = records(pattern)
    del ones[lost], twos[-1]
    message = refusal(library(tmp_path, "".join(ones), "".join(twos)))
    assert f"one.fq and two.fq are out of step (record {lost + 1} " in message
    assert "repair.sh" in message


@pytest.mark.parametrize("pattern", TELLING_NAMES)
@pytest.mark.parametrize("disorder", [list.reverse, random.Random(1).shuffle, lambda reads: reads.sort()])
def test_mates_in_another_order_are_out_of_step(tmp_path, pattern, disorder):
    ones, twos = records(pattern)
    disorder(twos)
    assert "out of step" in refusal(library(tmp_path, "".join(ones), "".join(twos)))


def test_names_that_meet_only_batches_later_are_out_of_step(tmp_path):
    reads = [*ONES, *TWOS]
    twos = fastq(reads[::-1], lambda number: f"r{79 - number}")
    assert "out of step (record 1 " in refusal(library(tmp_path, fastq(reads), twos))


@pytest.mark.parametrize("count", [0, 24, 39])
def test_mates_of_unequal_count_are_refused(tmp_path, count):
    assert f"two.fq ends after record {count}," in refusal(
        library(tmp_path, fastq(ONES), fastq(TWOS[:count]))
    )
    assert f"one.fq ends after record {count}," in refusal(
        library(tmp_path, fastq(ONES[:count]), fastq(TWOS))
    )


def test_the_same_file_as_both_mates_is_refused_even_as_a_copy(tmp_path):
    one = write(tmp_path / "one.fq", fastq(ONES))
    copy = write(tmp_path / "copy.fq.gz", gzip.compress(fastq(ONES, "r{}/2".format).encode()))
    assert "are the same file or copies" in refusal(Library((one,), (one,)))
    assert "one.fq and copy.fq.gz, given as first and second reads" in refusal(Library((one,), (copy,)))


def test_a_failed_run_is_not_taken_for_a_copy(tmp_path):
    reader = Reader([library(tmp_path, fastq(["G" * 50] * 30), fastq(["G" * 50] * 30))])
    assert fragments(reader) == []
    assert reader.warnings[-1].startswith("30 of the 30 fragments in one.fq, two.fq have under 20 bases")
