import gzip
from dataclasses import replace

import pysam
import pytest

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.monitor import SILENT
from spata.reads.limits import DEFAULT_LIMITS
from spata.reads.long_files import LongReader, check_long_reads, kind_of_reads
from spata.reads.reader import Reader
from spata.sequence import decode
from tests.drawn import random_bases

LONG = [random_bases(length, length) for length in (280, 2500, 700, 70_000, 1200)]
SHORT = [random_bases(150, seed) for seed in range(5)]
LIBRARIES = [Library((Source.at("short.fq"),))]


def write(folder, reads, form):
    path = folder / f"reads.{form}"
    if form == "bam":
        with pysam.AlignmentFile(path, "wb", header={"HD": {"VN": "1.6", "SO": "unknown"}}) as file:
            for number, read in enumerate(reads):
                record = pysam.AlignedSegment(file.header)
                record.query_name, record.flag, record.query_sequence = f"m1/{number}/ccs", 4, read
                file.write(record)
    elif form == "fa":
        path.write_text("".join(f">r{n}\n{read[:60]}\n{read[60:]}\n" for n, read in enumerate(reads)))
    else:
        text = "".join(
            f"@r{n}\n{read.replace('T', 'U')}\n+\n{'~' * len(read)}\n" for n, read in enumerate(reads)
        )
        path.write_bytes(gzip.compress(text.encode()))
    return Source.at(path)


def read_all(sources, limits=DEFAULT_LIMITS):
    return [
        decode(batch.bases[start:stop].tobytes())
        for batch in LongReader(sources, limits, SILENT, None).batches()
        for start, stop in zip(batch.starts, batch.stops, strict=True)
    ]


FORMS = pytest.mark.parametrize("form", ["fq.gz", "fa", "bam"])


@FORMS
def test_every_format_gives_the_same_reads(tmp_path, form):
    assert read_all([write(tmp_path, LONG * 2, form)]) == LONG * 2


@FORMS
def test_the_start_of_a_file_tells_its_kind(tmp_path, form):
    for reads, kind in (LONG, "long"), (SHORT, "short"), ([random_bases(550, 1)], None), ([], None):
        assert kind_of_reads(write(tmp_path, reads, form)) == kind
    source = write(tmp_path, [random_bases(1500, seed) for seed in range(200)], form)
    source.path.write_bytes(source.path.read_bytes()[:50_000])
    assert kind_of_reads(source) == "long"


@FORMS
def test_reads_in_the_wrong_place_are_told_where_to_go(tmp_path, form):
    with pytest.raises(InputError, match=r"reads\..* was given as long reads.* among the short reads"):
        check_long_reads(LIBRARIES, [write(tmp_path, SHORT, form)])
    with pytest.raises(InputError, match=r"reads\..*, record 2 .* long reads.* --long"):
        list(Reader([Library((write(tmp_path, LONG, form),))]).chunks())


@FORMS
def test_a_read_over_the_limit_is_refused(tmp_path, form):
    limits = replace(DEFAULT_LIMITS, max_long_read_length=50_000)
    with pytest.raises(InputError, match=r"record 4 .* longer than 50,000 bases. No RNA is so long"):
        read_all([write(tmp_path, LONG, form)], limits)


def test_long_reads_alone_are_refused_unopened():
    with pytest.raises(InputError, match=r"Only long reads were given \(ont.fq\).* Add short reads"):
        check_long_reads([], [Source.at("ont.fq")])
