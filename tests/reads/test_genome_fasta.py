import gzip
import re
import tracemalloc

import pytest

from spata.errors import InputError
from spata.reads import stream
from spata.reads.genome_fasta import GenomeFasta
from spata.reads.stream import Stream
from tests.reads.made import LETTERS, dna, write

CLEAN = ">one first\nACGTAC\nGTNN\n>empty\n>gi|7|é\nTTGCA\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        with Stream(write(tmp_path / "g.fa", content)) as opened:
            fasta = GenomeFasta(opened)
            pieces = list(fasta.pieces())
        return {
            name: b"".join(codes for own, codes in pieces if own == number).translate(LETTERS).decode()
            for number, name in enumerate(fasta.names())
        }

    return read


FORMS = {
    "clean": CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "byte-order marks": CLEAN.replace(">", "\ufeff>"),
    "blank lines": "\n\n" + CLEAN.replace("\n", " \n\n"),
    "no last newline": CLEAN[:-1],
    "joined without a newline": CLEAN.replace("\n>empty", ">empty"),
    "a space before the name": CLEAN.replace(">", "> "),
    "'>' in a description": CLEAN.replace("first", "5'->3'"),
    "soft masking and U": CLEAN.replace("ACGT", "acgu").replace("TT", "UU"),
    "IUPAC codes": CLEAN.replace("NN", "Ry"),
    "gap signs": CLEAN.replace("NN", "-*"),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("block", [1, 5, 1000])
def test_each_form_gives_the_same_genome_wherever_blocks_end(read, monkeypatch, content, block):
    monkeypatch.setattr(stream, "BLOCK_BYTES", block)
    monkeypatch.setattr(stream.formats, "HEAD_BYTES", 24)
    assert read(content) == {"one": "ACGTACGTNN", "empty": "", "gi|7|é": "TTGCA"}


def test_names_that_need_their_second_word_keep_it(read):
    assert list(read(">scaffold 1\nA\n>scaffold 2\nC\n>chrM a circle\nG\n")) == [
        "scaffold_1",
        "scaffold_2",
        "chrM",
    ]


def test_one_long_line_is_never_held_whole(tmp_path):
    source = write(tmp_path / "g.fa", gzip.compress(b">long\n") + gzip.compress(b"ACGT" * 250_000) * 50)
    tracemalloc.start()
    try:
        with Stream(source) as opened:
            assert sum(len(codes) for _, codes in GenomeFasta(opened).pieces()) == 50_000_000
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            ">a\nACGT\n>sp|P1 kinase\nMKVLAAG\n",
            r"record 2 \('sp\|P1 kinase'\) has 'L' at position 4.* protein",
        ),
        (">a\nACGT\nAC7T\n", "record 1 .* has '7' at position 7, which is not a base"),
        (">chr1 x\nA\n>b\nC\n>chr1 y\nG\n", "records 1 and 3 are both called 'chr1'. Remove one"),
        (">a\nA\n>a\nC\n", "duplicate sequence name"),
        (">a\nA\n>\nC\n", "record 2 has no name"),
        (">a\nA\n>\x02b\nC\n", "record 2 has the control character"),
        (">a " + "ACGT" * 20_000, "record 1 has an endless name"),
        ("ACGT\n", "is not FASTA: it starts with 'ACGT'"),
        ("@r\nACGT\n+\nIIII\n", "holds reads"),
        ("<html>", "is a web page"),
        (gzip.compress(f">a\nA\n>b\n{dna(50_000)}".encode())[:-500], "is cut off .* record 2"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else re.sub(r"\W+", " ", value[:20]),
)
def test_a_fault_is_named_with_its_record(read, content, message):
    with pytest.raises(InputError, match=f"^g.fa.*{message}"):
        read(content)
