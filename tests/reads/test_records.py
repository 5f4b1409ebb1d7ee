import itertools
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spata.errors import InputError
from spata.reads import records
from spata.reads.limits import Limits
from spata.reads.reader import Reader
from spata.reads.records import RecordParser
from tests.reads.made import LETTERS, ONES, SINGLES, dna, fastq, fragments, library, refusal

CLEAN = fastq(ONES)


def with_bases(change):
    return fastq([(change(bases), qualities) for bases, qualities in ONES])


def folded(text, width):
    return "\n".join(text[start : start + width] for start in range(0, len(text), width))


FORMS = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank lines at the ends": f"\n \r\n{CLEAN}\n\n\t\n",
    "blank lines between records": CLEAN.replace("\n@", "\n\n@"),
    "no last newline": CLEAN[:-1],
    "trailing spaces": CLEAN.replace("\n", " \t\n"),
    "Ctrl-Z": CLEAN + "\x1a",
    "lower case": with_bases(str.lower),
    "U for T": with_bases(lambda bases: bases.replace("T", "U")),
    "name after the plus": CLEAN.replace("\n+\n", "\n+a name\n"),
    "wrapped": fastq([(folded(bases, 25), folded(qualities, 25)) for bases, qualities in ONES]),
    "joined with their byte-order marks": f"\ufeff{fastq(ONES[:7])}\ufeff{fastq(ONES[7:])}",
    "empty and short reads": fastq(["", *ONES[:5], "ACGT", "", *ONES[5:], ""])[:-2],
    "Phred+64": fastq([(bases, "".join(chr(ord(q) + 31) for q in scores)) for bases, scores in ONES]),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_each_form_of_fastq_gives_the_same_reads(tmp_path, small_batches, text):
    assert fragments(library(tmp_path, text)) == SINGLES


@pytest.mark.parametrize("width", [7, 60])
def test_fasta_is_read_wrapped_or_not(tmp_path, small_batches, width):
    text = ">empty\n" + "".join(f">\r\n{folded(bases, width)}\r\n\r\n" for bases, _ in ONES) + ">last"
    reader = Reader([library(tmp_path, text)])
    assert fragments(reader) == [(bases, "") for bases, _ in ONES]
    assert (reader.statistics[0].fragments_too_short, reader.statistics[0].phred_offset) == (2, None)


def test_ambiguous_bases_are_n(tmp_path):
    assert fragments(library(tmp_path, fastq([f"CC.RynC{ONES[0][0]}"]))) == [(f"CCNNNNC{ONES[0][0]}", "")]


@pytest.mark.parametrize(
    ("letters", "offset"),
    [("#5I", 33), ("@FK", 33), ("@KS", 33), ("a~~", 33), ("BTh", 64), (";Th", 64), ("hhh", 64)],
)
def test_the_phred_offset_is_33_unless_clearly_64(tmp_path, letters, offset):
    reader = Reader([library(tmp_path, fastq([(dna(30), letters * 10)]))])
    fragments(reader)
    assert reader.statistics[0].phred_offset == offset


@pytest.mark.parametrize("letter", "!#5B~")
def test_constant_qualities_say_nothing(tmp_path, letter):
    text = fastq([(bases, letter * len(bases)) for bases, _ in ONES])
    assert fragments(library(tmp_path, text)) == [(bases, "") for bases, _ in ONES]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("bad\nACGT\n+\nIIII\n", "does not start with '@'"),
        ("@bad\nACGT\n+\nIII\n@next\n", "has 4 bases but another number of qualities"),
        ("@bad\nACGT\n+\nIIIII\n", "has 4 bases but another number of qualities"),
        ("@bad\nACGT\nIIII\n", "has 'I' among its bases"),
        ("@bad\nAC\0T\n+\nIIII\n", "has the byte 0x00 among its bases"),
        ("@bad\nT0123\n+\nIIIII\n", "Colour-space"),
        ("@bad\nACGT\n+\nI\x07II\n", "has the byte 0x07 among its qualities"),
        ("@bad\nAC", "is cut off"),
        ("@bad\nACGT\n+\n", "is cut off"),
        ("@bad\nACGT\n+\nII", "is cut off"),
        (fastq(["A" * 1001]), "is longer than 1,000 bases.*long-read assembler"),
        ("@bad\n" + "A" * 200_000, "long-read assembler"),
    ],
    ids=lambda text: text[:24],
)
def test_a_broken_record_is_named(tmp_path, small_batches, record, message):
    assert re.match(f"one.fq, record 41 .*{message}", refusal(library(tmp_path, CLEAN + record)))


def test_endless_blank_lines_are_refused(tmp_path, small_batches, monkeypatch):
    monkeypatch.setattr(records, "MAX_BATCH_BYTES", 10_000)
    assert fragments(library(tmp_path, CLEAN * 5)) == SINGLES * 5
    assert "little but blank lines" in refusal(library(tmp_path, CLEAN + "\n" * 20_000))


def parsed(data, cuts=()):
    """The bases and qualities of each record, or the refusal."""
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    blocks = [data[start:stop] for start, stop in itertools.pairwise(edges)]
    try:
        return [
            (
                batch.bases[start:stop].tobytes().translate(LETTERS).decode(),
                "" if batch.qualities is None else batch.qualities[start:stop].tobytes().decode(),
            )
            for batch in RecordParser("file", Limits(max_read_length=30)).batches(blocks)
            for start, stop in zip(batch.starts, batch.stops, strict=True)
        ]
    except InputError as error:
        return re.match(r"file(, record \d+| is not)", str(error))[0]


CUTS = st.lists(st.integers(0, 500), max_size=6)
READ = st.lists(st.tuples(st.sampled_from("ACGTN"), st.sampled_from("!+@>I~")), max_size=30).map(
    lambda places: tuple("".join(place[part] for place in places) for part in (0, 1))
)


@settings(derandomize=True, deadline=None)
@given(st.lists(READ, max_size=5), st.integers(1, 40), st.sampled_from(["\n", "\r\n"]), CUTS)
def test_what_is_written_is_read_back_wherever_blocks_end(reads, width, newline, cuts):
    text = fastq([(folded(bases, width), folded(qualities, width)) for bases, qualities in reads])
    assert parsed(text.replace("\n", newline).encode(), cuts) == reads
    text = "".join(f">\n{folded(bases, width)}\n" for bases, _ in reads)
    assert parsed(text.replace("\n", newline).encode(), cuts) == [(bases, "") for bases, _ in reads]


TOKENS = (
    b"@",
    b">",
    b"\n",
    b"\n+\n",
    b"\r",
    b" ",
    b"AC",
    b"N",
    b"II",
    b"\0",
    b"\xef\xbb\xbf",
    b"@r\nAC\n+\nII\n",
)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from(TOKENS), max_size=25).map(b"".join), CUTS)
def test_any_text_has_one_outcome_wherever_blocks_end(data, cuts):
    assert parsed(data, cuts) == parsed(data)
