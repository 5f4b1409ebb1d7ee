import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import tempfile
import threading
import zipfile
from pathlib import Path

import pysam
import pytest
from xopen import xopen

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.reads.limits import Limits
from spata.reads.reader import Reader
from spata.reads.text import MAX_LINE_BYTES, open_text
from tests.reads.made import (
    ONES,
    PAIRS,
    SINGLES,
    TWOS,
    distinct_reads,
    fastq,
    fragments,
    library,
    refusal,
    write,
)

CLEAN = fastq(ONES).encode()
BGZF_END_BYTES = 28


def written_by(opener, data):
    with tempfile.TemporaryDirectory() as folder:
        with opener(f"{folder}/file") as file:
            file.write(data)
        return Path(folder, "file").read_bytes()


def bgzf(data):
    return written_by(lambda path: pysam.BGZFile(path, "wb"), data)


def zstd(data):
    return written_by(lambda path: xopen(path, "wb", format="zst", threads=0), data)


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("reads.fq", data)
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("reads.fq")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


CODECS = {"gzip": gzip.compress, "bgzf": bgzf, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}
PACKINGS = CODECS | {
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "gzip padded with zeros": lambda data: gzip.compress(data) + bytes(1000),
    "pzstd": lambda data: b"\x50\x2a\x4d\x18\x04\0\0\0" + bytes(4) + zstd(data),
    "UTF-16 in gzip": lambda data: gzip.compress(data.decode().encode("utf-16")),
}


@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_compression_is_told_by_content_and_the_stored_file_is_checksummed(tmp_path, pack):
    stored = pack(CLEAN)
    reader = Reader([library(tmp_path, stored)])
    assert fragments(reader) == SINGLES
    file = reader.statistics[0].files[0]
    assert (file.sha256, file.bytes, file.records) == (hashlib.sha256(stored).hexdigest(), len(stored), 40)


@pytest.mark.parametrize("pack", CODECS.values(), ids=CODECS)
def test_every_member_of_joined_files_is_read(tmp_path, pack):
    assert fragments(library(tmp_path, pack(CLEAN[:777]) + pack(b"") + pack(CLEAN[777:]))) == SINGLES


@pytest.mark.parametrize("name", ["plain.fq.gz", "a b,c 'd' \"e\" $HOME é.fq", "-", "x.bam"])
def test_the_name_of_a_file_means_nothing(tmp_path, name):
    assert fragments(Library((write(tmp_path / name, CLEAN),))) == SINGLES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_saved_by_an_editor(tmp_path, small_batches, encoding):
    text = fastq(ONES, "lecturé{}".format).replace("\n", "\r\n")
    assert fragments(library(tmp_path, text.encode(encoding))) == SINGLES


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[gzip.compress(CLEAN)], daemon=True)
    writer.start()
    reader = Reader([Library((Source.at(pipe),), (write(tmp_path / "two.fq", fastq(TWOS)),))])
    reader.check()
    assert fragments(reader) == PAIRS
    writer.join()


@pytest.mark.parametrize("pack", CODECS.values(), ids=CODECS)
@pytest.mark.parametrize("kept", [12, 1000, -3])
def test_a_cut_off_file_is_refused(tmp_path, pack, kept):
    assert re.match(
        r"one.fq is cut off .* record \d+. .* again", refusal(library(tmp_path, pack(CLEAN)[:kept]))
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_cut_is_placed_near_its_record(tmp_path, threads):
    packed = gzip.compress(fastq(distinct_reads(1900)).encode())
    message = refusal(Reader([library(tmp_path, packed[: len(packed) // 2])], threads=threads))
    assert 750 < int(re.search(r"record (\d+)", message)[1]) <= 950


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_changed_byte_is_refused(tmp_path, pack):
    packed = bytearray(pack(CLEAN))
    packed[-7] ^= 0x55
    assert "one.fq is damaged" in refusal(library(tmp_path, packed))


@pytest.mark.parametrize("pack", CODECS.values(), ids=CODECS)
def test_a_damaged_later_member_is_not_taken_for_the_end(tmp_path, pack):
    later = pack(fastq(distinct_reads(1000)).encode())
    assert "one.fq is damaged" in refusal(library(tmp_path, pack(CLEAN) + b"?" + later[1:]))


def test_bgzf_without_its_end_marker_is_read_as_bcl2fastq_writes_it(tmp_path):
    one, two = (bgzf(fastq(reads).encode())[:-BGZF_END_BYTES] for reads in (ONES, TWOS))
    paired = Reader([library(tmp_path, one, two)])
    assert (fragments(paired), paired.warnings) == (PAIRS, [])
    single = Reader([library(tmp_path, one)])
    assert fragments(single) == SINGLES
    assert "one.fq lacks BGZF's end marker" in single.warnings[0]


@pytest.mark.parametrize(
    ("content", "kind", "cure"),
    [
        (b"\n<!DOCTYPE html><title>404</title>", "web page", "Download"),
        (gzip.compress(b"\xef\xbb\xbf<html>"), "web page", "Download"),
        (zipped(CLEAN), "zip archive", "Unzip"),
        (tarred(CLEAN), "tar archive", "tar xf"),
        (b"NCBI.sra\x88\x19\x03\x05", "SRA archive", "fasterq-dump"),
        (b"CRAM\x03\x00", "CRAM", "samtools view"),
        (b"@HD\tVN:1.6\n", "SAM", "samtools view"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS", "git lfs pull"),
        (b"sample,fastq_1\n", "not FASTQ, FASTA or BAM", "Check"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_named_with_its_cure(tmp_path, content, kind, cure):
    assert re.match(f"one.fq is .*{kind}.*{cure}", refusal(library(tmp_path, content)))


def test_a_missing_file_and_a_folder_are_refused_by_the_name_their_owner_knows(tmp_path):
    assert refusal(Library((Source(tmp_path / "absent", "mine.fq"),))).startswith("mine.fq does not exist")
    assert refusal(Library((Source(tmp_path, "mine"),))).startswith("mine is a folder")


def test_decompression_stops_at_the_limit(tmp_path):
    bomb = library(tmp_path, gzip.compress(b"\n" * 10**7) * 1000)
    assert "one.fq holds more than 1,000,000 bytes" in refusal(Reader([bomb], Limits(1000, 10**6)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_open_text_gives_plain_lines(tmp_path, encoding, newline):
    with open_text(write(tmp_path / "a", bz2.compress(f"gène{newline}two".encode(encoding)))) as text:
        assert list(text) == ["gène\n", "two"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x7fELF\x02\x01\0\0", "a is not a text file"),
        (gzip.compress(b"x" * 2 * MAX_LINE_BYTES, 1), "a has a line of over"),
        (bgzf(b"line\n" * 2000)[:-BGZF_END_BYTES], "a is cut off .* record 2,001"),
    ],
    ids=["binary", "endless line", "BGZF cut between blocks"],
)
def test_open_text_refuses(tmp_path, content, message):
    with pytest.raises(InputError, match=message), open_text(write(tmp_path / "a", content)) as text:
        list(text)
