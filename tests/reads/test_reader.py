import dataclasses
import json
import threading

import pytest

from spata.errors import InputError
from spata.inputs import Library
from spata.monitor import Monitor
from spata.reads.adapters import ADAPTERS
from spata.reads.reader import Reader
from tests.reads.made import (
    ONES,
    PAIRS,
    SINGLES,
    TWOS,
    distinct_reads,
    dna,
    fastq,
    fragments,
    library,
    refusal,
    texts,
    write,
)

pytestmark = pytest.mark.usefixtures("small_batches")


def in_lanes(folder, reads, edges, prefix="lane"):
    spans = zip([0, *edges], [*edges, len(reads)], strict=True)
    return tuple(
        write(folder / f"{prefix}{n}", fastq(reads[start:stop])) for n, (start, stop) in enumerate(spans)
    )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("edges", [[], [1], [16, 17, 17, 50]])
def test_chunks_do_not_depend_on_threads_or_lanes(tmp_path, threads, edges):
    adapter = next(iter(ADAPTERS.values()))
    reads = [dna(5 + 13 * n % 50, n) + "C" + adapter[: n % 20] for n in range(70)]
    whole = [texts(c.bases, c.offsets) for c in Reader([library(tmp_path, fastq(reads))]).chunks()]
    chunks = Reader([Library(in_lanes(tmp_path, reads, edges))], threads=threads).chunks()
    assert [texts(chunk.bases, chunk.offsets) for chunk in chunks] == whole
    assert [len(chunk) for chunk in whole[:-1]] == [16, 16, 16]


def test_paired_and_single_libraries_keep_to_their_own_chunks(tmp_path):
    paired = Library(in_lanes(tmp_path, ONES, [9], "a"), in_lanes(tmp_path, TWOS, [9], "b"), "liver")
    reader = Reader([paired, Library(in_lanes(tmp_path, ONES, []), sample="brain")])
    assert fragments(reader) == PAIRS + SINGLES
    assert [set(chunk.libraries) for chunk in reader.chunks()] == [{0}] * 3 + [{1}] * 3
    assert [(each.sample, each.paired) for each in reader.statistics] == [("liver", True), ("brain", False)]


def test_reads_of_mixed_lengths_are_kept_whole(tmp_path):
    ones, twos = ([distinct_reads(1, side + n, n)[0][0] for n in range(36, 301)] for side in (1000, 2000))
    assert fragments(library(tmp_path, fastq(ones), fastq(twos[::-1]))) == list(
        zip(ones, twos[::-1], strict=True)
    )


def test_every_fragment_is_counted(tmp_path):
    read = ONES[0][0]
    reader = Reader(
        [library(tmp_path, fastq([read, "", read[:19], read + "A" * 20]), fastq(["", read, "AC", ""]))]
    )
    assert fragments(reader) == [(read, ""), ("", read), (read, "")]
    statistics = json.loads(json.dumps(dataclasses.asdict(reader.statistics[0])))
    assert [file["name"] for file in statistics.pop("files")] == ["one.fq", "two.fq"]
    assert not statistics.pop("artifacts")["oligos"]
    assert statistics == {
        "sample": "sample",
        "paired": True,
        "fragments": 4,
        "fragments_too_short": 1,
        "reads": 5,
        "bases": 221,
        "bases_kept": 180,
        "mean_read_length": 44.2,
        "trimming": {"adapter": 0, "poly_g": 0, "poly_a": 1, "low_quality": 0, "corrected_bases": 0},
        "phred_offset": 33,
    }


def test_an_empty_lane_and_a_repeated_one_are_warned_of(tmp_path):
    reader = Reader([Library((*in_lanes(tmp_path, ONES, [0]), write(tmp_path / "again", fastq(ONES))))])
    assert fragments(reader) == SINGLES * 2
    assert reader.warnings == [
        "lane0 holds no reads.",
        "again is the same as lane1, so its reads count twice.",
    ]


def test_a_job_without_reads_is_refused(tmp_path):
    assert "no reads in one.fq, two.fq" in refusal(library(tmp_path, "", "\n\n"))


def test_lanes_need_both_mates(tmp_path):
    lanes = in_lanes(tmp_path, ONES, [10, 20])
    assert "(lane0, lane1) and second reads (lane2)" in refusal(Library(lanes[:2], lanes[2:]))


def test_a_wrong_file_in_a_later_library_is_refused_before_the_first_chunk(tmp_path):
    reader = Reader([library(tmp_path, fastq(ONES)), Library((write(tmp_path / "ont", fastq([dna(5000)])),))])
    for start in reader.check, lambda: next(reader.chunks()):
        with pytest.raises(InputError, match=r"ont, record 1 .* long reads"):
            start()


def test_progress_rises_to_one(tmp_path):
    heard = []

    class Listener(Monitor):
        def progress(self, stage, fraction):
            heard.append(fraction)

    fragments(Reader([Library(in_lanes(tmp_path, ONES + TWOS, [30]))], monitor=Listener()))
    assert heard == sorted(heard)
    assert heard[0] < 0.5
    assert heard[-1] == 1


def test_canceling_ends_the_threads(tmp_path):
    class Canceler(Monitor):
        def progress(self, stage, fraction):
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        fragments(Reader([library(tmp_path, fastq(ONES), fastq(TWOS))], monitor=Canceler(), threads=2))
    assert set(threading.enumerate()) <= before
