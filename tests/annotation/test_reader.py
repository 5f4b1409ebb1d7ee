import gzip
import hashlib
import os

import pytest

from spata.annotation import AnnotatedTranscript, Annotation, read_annotation
from spata.errors import InputError
from spata.inputs import Source

ORIGIN = 3000
"""Where `plus` begins among the joined sequences."""

GTF = """\
#!genome-build made up
plus\tx\tgene\t101\t900\t.\t+\t.\tgene_id "G1"; transcript_id ""; gene_name "Ménage";
plus\tx\texon\t501\t900\t.\t+\t.\tgene_id "G1"; ref_transcript_id "no"; transcript_id "T1";
plus\tx\texon\t101\t200\t.\t+\t.\tgene_id "G1"; transcript_id "T1";
plus\tx\tCDS\t151\t200\t.\t+\t0\tgene_id "G1"; transcript_id "T1";
other\tx\texon\t11\t400\t.\t-\t.\tgene_id "G2"; transcript_id "T2";
"""
GFF3 = """\
##gff-version 3
plus\tx\texon\t501\t900\t.\t+\t.\tParent=transcript:T1
plus\tx\tgene\t101\t900\t.\t+\t.\tID=gene:G1;Name=M%C3%A9nage
plus\tx\tmRNA\t101\t900\t.\t+\t.\tID=transcript:T1;Parent=gene:G1;Name=x-201;transcript_id=T1
plus\tx\texon\t101\t200\t.\t+\t.\tID=E1;Parent=transcript:T1
other\tx\tlnc_RNA\t11\t400\t.\t-\t.\tID=T2;Parent=gene:G2
other\tx\texon\t11\t400\t.\t-\t.\tParent=T2
##FASTA
>plus
ACGT
"""
EXPECTED = [
    AnnotatedTranscript("T2", "G2", -1, [(10, 400)]),
    AnnotatedTranscript("T1", "Ménage", 1, [(ORIGIN + 100, ORIGIN + 200), (ORIGIN + 500, ORIGIN + 900)]),
]


@pytest.fixture
def read(tmp_path, index):
    def read(content):
        path = tmp_path / "genes.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_annotation(Source.at(path), index)

    return read


def everything(annotation):
    return annotation.transcripts_overlapping(0, 10**9)


def exon(reference="plus", start=1, end=100, strand="+", attributes='gene_id "G"; transcript_id "T";'):
    return f"{reference}\tx\texon\t{start}\t{end}\t.\t{strand}\t.\t{attributes}\n"


def transcript(name, start=1, end=900, strand="+"):
    return exon("plus", start, end, strand, f"ID={name};Parent=g").replace("exon", "mRNA")


def as_a_spreadsheet_saves(text):
    cells = [line.split("\t") for line in text.splitlines()]
    quoted = [['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in row] for row in cells]
    return "".join("\t".join(row + [""] * (9 - len(row))) + "\r\n" for row in [*quoted, []])


@pytest.mark.parametrize(
    "content",
    [
        GTF,
        GFF3,
        gzip.compress(GTF.encode()),
        GTF.encode("utf-16"),
        GTF.encode("utf-8-sig"),
        GTF.encode("cp1252"),
        GTF.replace("\t", "  "),
        GTF.replace('"G1"', "G1").replace('"T1"', "T1"),
        "track name=genes\n\n" + GTF.rstrip(),
        as_a_spreadsheet_saves(GTF),
        GTF.replace("\t900", "\t9e+02").replace("\t501", "\t5.01e+02").replace("\t400", "\t400.0"),
        GTF.replace('gene_id "G2";', 'note "its gene x; transcript_id y"; product a gene z; gene_id "G2";'),
        GFF3.replace("ID=T2;", "ID=T2;Note=like gene=x;"),
        GFF3.replace("\tParent=transcript:T1", "\tID=E2").replace("E1;Parent=transcript:T1", "E1"),
    ],
    ids=[
        "gtf",
        "gff3",
        "gzip",
        "utf16",
        "bom",
        "cp1252",
        "spaces",
        "unquoted",
        "track",
        "spreadsheet",
        "numbers of R",
        "gtf notes",
        "gff3 notes",
        "no parents",
    ],
)
def test_every_form_gives_the_same_transcripts(read, content):
    annotation = read(content)
    assert everything(annotation) == EXPECTED
    assert annotation.warnings == []


def test_exons_are_made_of_cds_and_utr_where_there_are_none(read):
    lines = [exon(start=1, end=50), exon(start=51, end=100), exon(start=201, end=300)]
    text = lines[0].replace("exon", "5UTR") + "".join(lines[1:]).replace("exon", "CDS")
    [made] = everything(read(text))
    assert made.exons == [(ORIGIN, ORIGIN + 100), (ORIGIN + 200, ORIGIN + 300)]


def test_jgi_lines_are_grouped_by_name(read):
    text = exon(attributes='name "e_gw1.5"; transcriptId 7') + exon(
        start=201, end=300, attributes='name "e_gw1.5"'
    )
    text += exon(start=51, attributes='name "e_gw1.5"; proteinId 9; exonNumber 1').replace("exon\t", "CDS\t")
    exons = [(ORIGIN, ORIGIN + 100), (ORIGIN + 200, ORIGIN + 300)]
    assert everything(read(text)) == [AnnotatedTranscript("e_gw1.5", "e_gw1.5", 1, exons)]


def test_exons_without_a_parent_go_to_the_transcript_that_they_name_or_lie_in(read):
    text = transcript("t1") + transcript("t12") + transcript("back", strand="-")
    for name, start, strand in ("t1.e1", 1, "+"), ("e-t12-1", 1, "+"), ("t1.e2", 801, "+"), ("e", 301, "-"):
        text += exon("plus", start, start + 99, strand, f"ID={name}")
    starts = {each.name: [start - ORIGIN for start, _ in each.exons] for each in everything(read(text))}
    assert starts == {"t1": [0, 800], "t12": [0], "back": [300]}


def test_a_cds_without_a_parent_is_a_gene_as_in_bacteria(read):
    text = exon(attributes="ID=a;gene=dnaA") + exon(start=201, end=300, attributes="ID=b")
    assert [each.gene_name for each in everything(read(text.replace("exon", "CDS")))] == ["dnaA", "b"]


def test_a_rare_exon_of_no_transcript_is_left_out_with_a_warning(read):
    annotation = read("".join(exon(attributes=f"Parent=t{n}") for n in range(100)) + exon(attributes="ID=e"))
    assert len(annotation) == 100
    assert annotation.warnings[0].startswith("genes.txt, line 101: this exon has no Parent")


def test_a_gff3_exon_can_have_several_parents(read):
    assert [each.name for each in everything(read(exon(attributes="Parent=A,B")))] == ["A", "B"]


def test_overlap_excludes_ends_and_finds_a_long_gene_behind_short_ones(read):
    spans = {"long": (1, 5000), "short": (101, 200), "next": (301, 400)}
    annotation = read(
        "".join(exon("plus", *span, attributes=f"Parent={name}") for name, span in spans.items())
    )
    assert [each.name for each in annotation.transcripts_overlapping(ORIGIN + 200, ORIGIN + 300)] == ["long"]
    assert [each.name for each in annotation.transcripts_overlapping(ORIGIN + 199, ORIGIN + 301)] == [*spans]
    assert annotation.transcripts_overlapping(ORIGIN + 5000, ORIGIN + 6000) == []


def test_gene_spans_join_isoforms_but_not_distant_copies(read):
    spans = [(101, 300), (201, 500), (9001, 9100)]
    text = "".join(exon("plus", *span, attributes=f'gene_id "G"; transcript_id "{span}"') for span in spans)
    starts, ends = read(text).gene_spans()
    assert ((starts - ORIGIN).tolist(), (ends - ORIGIN).tolist()) == ([100, 9000], [500, 9100])


def test_a_saved_annotation_loads_the_same(read, tmp_path):
    text = GTF + exon("lost")
    annotation = read(text)
    annotation.save(tmp_path / "saved")
    loaded = Annotation.load(tmp_path / "saved")
    assert everything(loaded) == EXPECTED
    assert loaded.sha256 == hashlib.sha256(text.encode()).hexdigest()
    assert loaded.warnings == annotation.warnings != []


def test_a_pipe_is_read_once(index):
    reading, writing = os.pipe()
    os.write(writing, GTF.encode())
    os.close(writing)
    annotation = read_annotation(Source.at(f"/dev/fd/{reading}"), index)
    os.close(reading)
    assert everything(annotation) == EXPECTED
    assert annotation.sha256 == hashlib.sha256(GTF.encode()).hexdigest()


def test_a_chr_prefix_is_bridged_with_a_warning(read):
    annotation = read(GTF.replace("plus", "chrplus"))
    assert everything(annotation) == EXPECTED
    [warning] = annotation.warnings
    assert "do not match" in warning
    assert "'chrplus' was taken to be 'plus'" in warning


@pytest.mark.parametrize(
    ("line", "warning"),
    [(exon("lost"), "1 of 3 sequences are not in genome.fa ('lost')"), (exon(end=30_000), "end beyond")],
)
def test_what_is_not_in_the_genome_is_left_out_with_a_warning(read, line, warning):
    annotation = read(GTF + line)
    assert everything(annotation) == EXPECTED
    assert warning in annotation.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (exon("NC_1"), "annotation has 'NC_1' and the genome has 'other', 'plus', 'minus'"),
        (exon(end=30_000), "end beyond their sequence"),
        ("# nothing\n", "no exon or CDS lines"),
        (">plus\nACGT\n", "line 1: this is FASTA"),
        (exon() + "plus\t0\t100\n", "line 2: expected 9 columns"),
        (exon(start="1.5"), "line 1: .*whole numbers"),
        (exon(end="1.23E+04"), "line 1: .*with every digit"),
        (exon(attributes="ID=e1"), "line 1: this exon has no Parent"),
        (transcript("a") + transcript("b") + exon(attributes="ID=e1"), "line 3: this exon has no Parent"),
        (
            transcript("a") + exon(attributes="ID=e1") + exon(end=50, attributes="ID=e2"),
            "line 2: .*no Parent",
        ),
        (exon(start=200), "line 1: start is 200 and end is 100"),
        (exon(start=0), "line 1: .*Count from 1"),
        (exon(strand="up"), "line 1: the strand is 'up'"),
        (exon(attributes="."), "line 1: this exon names no transcript"),
    ],
)
def test_a_bad_file_is_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=rf"genes\.txt.*{message}"):
        read(content)
