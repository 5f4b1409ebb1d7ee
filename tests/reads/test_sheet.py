import unicodedata
import zipfile

import openpyxl
import pytest

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.reads.sheet import read_sheet, read_whole_sheet
from tests.reads.made import write

HEADER = "sample,fastq_1,fastq_2,strandedness\n"
CLEAN = HEADER + "foie é,a1,a2,reverse\n007,c,,auto\nfoie é,b1,b2,reverse\n"


@pytest.fixture
def read(tmp_path):
    def read(content, files=("a1", "a2", "b1", "b2", "c")):
        for name in files:
            (tmp_path / name).touch()
        return read_sheet(write(tmp_path / "sheet.csv", content), lambda name: Source.at(tmp_path / name))

    return read


@pytest.fixture
def expected(tmp_path):
    a1, a2, b1, b2, c = (Source.at(tmp_path / name) for name in ("a1", "a2", "b1", "b2", "c"))
    return [Library((a1, b1), (a2, b2), "foie é", "reverse"), Library((c,), (), "007", "auto")]


FORMS = {
    "clean": CLEAN,
    "Excel's CSV UTF-8": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's CSV in Europe": CLEAN.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "CR": CLEAN.replace("\n", "\r"),
    "a sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title, notes and empty rows": "Run 7,,,\n\n" + CLEAN.replace("\n007", "\n,,,\n# next\n007") + ",,,\n",
    "quotes and spaces": '"' + CLEAN.replace(",", '", "').replace("\n", ' "\n"')[:-1],
    "more columns": "".join(f"x,{line},,\n" for line in CLEAN.splitlines()),
    "other spellings": CLEAN.replace(HEADER, "Sample,Fastq 1,FASTQ2,Strandedness\n").replace(
        ",,auto", ",NA,"
    ),
    "capitals": CLEAN.replace("reverse", "Reverse"),
    "a short row": CLEAN.replace(",,auto", ""),
    "two sheets joined": CLEAN.replace("007", f"\ufeff{HEADER}007"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_libraries(read, expected, content):
    assert read(content) == expected


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    samples = book.create_sheet()
    for line in CLEAN.splitlines():
        samples.append([cell or None for cell in line.split(",")])
    book.save(path)
    return path


def test_an_excel_workbook(read, expected, tmp_path):
    assert read(workbook(tmp_path / "book").read_bytes()) == expected


@pytest.mark.parametrize(
    ("size", "message"), [(9, "a damaged workbook"), (3 * 10**7, "too large a workbook")]
)
def test_a_bad_workbook_is_refused(read, tmp_path, size, message):
    with zipfile.ZipFile(tmp_path / "book", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * size)
    with pytest.raises(InputError, match=f"sheet.csv is {message}"):
        read((tmp_path / "book").read_bytes())


def test_rows_that_differ_in_kind_are_libraries_of_one_sample(read):
    libraries = read(HEADER + "s,a1,a2,forward\ns,b1,b2,unstranded\ns,c,,forward\n")
    kinds = [(each.sample, each.strandedness, len(each.reads_2)) for each in libraries]
    assert kinds == [("s", "forward", 1), ("s", "unstranded", 1), ("s", "forward", 0)]


def test_files_are_found_however_they_are_written(read):
    names = "a, 'b' \"c\" $d.fq", unicodedata.normalize("NFD", "é.fq")
    (library,) = read(HEADER + 's,"a, \'b\' ""c"" $d.fq",.\\é.fq,\n', names)
    assert (library.reads_1[0].name, library.reads_2[0].name) == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no header"),
        ("name,r1,r2\ns,a1,a2\n", "has no header with the columns sample and fastq_1"),
        (HEADER, "lists no samples"),
        ("sample,fastq_1,fastq_1\n", "line 1 has two columns called fastq_1"),
        (CLEAN + ",d,,\n", "line 5: the sample has no name"),
        (CLEAN + "\x1b[1ms,d,,\n", "line 5: the sample has the control character"),
        (f"{HEADER}肝脏,c,,\n".encode("gbk"), "line 2 is in a code page .*CSV UTF-8"),
        (CLEAN + "\n" * 20_000, "has over 20,000 lines"),
        (CLEAN + "s,,d,\n", "line 5: fastq_1 is empty"),
        (CLEAN + "s,d,,yes\n", "line 5: strandedness is 'yes'. Choose one of auto, unstranded"),
        (CLEAN + "s,d,,\n", "line 5: 'd' does not exist"),
        (CLEAN + f"s,{'d' * 5000},,\n", "line 5: 'd{299} does not exist"),
        (CLEAN + "s,s3://bucket/d,,\n", "line 5: 's3://bucket/d' is a web address"),
        (CLEAN + "s,./a2,,\n", "line 5: a2 is already listed on line 2"),
        (CLEAN + "s,d,e,f,auto\n", "line 5 has more cells than the header"),
        (CLEAN + '"' + "x" * 200_000, "line 5 is not CSV"),
    ],
    ids=lambda text: ascii(text[-30:]),
)
def test_a_fault_is_named_with_its_line(read, content, message):
    with pytest.raises(InputError, match=f"^sheet.csv,? {message}"):
        read(content)


def test_the_refusal_of_a_name_is_placed_in_the_sheet(tmp_path):
    def find(name):
        raise InputError(f"{name} was not uploaded.")

    with pytest.raises(InputError, match=r"sheet.csv, line 2: a1 was not uploaded"):
        read_sheet(write(tmp_path / "sheet.csv", CLEAN), find)


@pytest.mark.parametrize("title", ["condition", "Group", "Sample group", "treatment"])
def test_a_condition_goes_to_every_library_of_its_sample(read, title):
    rows = "s,a1,a2,\ns,b1,,5%  PEG\nt,b2,,NA\nu,c,,null\n"
    libraries = read(f"sample,fastq_1,fastq_2,{title}\n{rows}")
    assert [library.condition for library in libraries] == ["5% PEG", "5% PEG", "", "null"]


def test_the_column_called_condition_comes_before_its_synonyms(read):
    assert read("sample,group,fastq_1,condition\ns,batch 1,c,cold\n")[0].condition == "cold"


def test_a_sample_with_two_conditions_is_refused(read):
    with pytest.raises(InputError, match="line 3: sample 's' has the condition 'hot', but 'cold' on line 2"):
        read("sample,fastq_1,condition\ns,a1,cold\ns,b1,hot\n")


@pytest.fixture
def read_long(tmp_path):
    def read_long(content):
        for name in "a", "b", "x.fq", "y":
            (tmp_path / name).touch()
        sheet = read_whole_sheet(
            write(tmp_path / "sheet.csv", content), lambda name: Source.at(tmp_path / name)
        )
        return [library.sample for library in sheet.libraries], [file.name for file in sheet.long_reads]

    return read_long


@pytest.mark.parametrize(
    "title", ["long", "Long reads", "fastq_long", "LongFastQ", "nanopore", "PacBio_reads"]
)
def test_long_reads_are_pooled_from_any_row_and_count_once(read_long, title):
    rows = "leaf,a,x.fq\nroot,b,x.fq\nall,NA,y\n"
    assert read_long(f"sample,fastq_1,{title}\n{rows}") == (["leaf", "root"], ["x.fq", "y"])


def test_a_longitude_or_a_yes_is_no_file_of_long_reads(read_long):
    sheet = "sample,fastq_1,lat,long,ont,hifi\nleaf,a,52.2,-0.12,yes,x.fq\nroot,b,52.2N,0.12W,no,\n"
    assert read_long(sheet) == (["leaf", "root"], ["x.fq"])


@pytest.mark.parametrize(
    ("row", "refusal"),
    [
        ("leaf,a,,z.fq", "line 2: 'z.fq' does not exist"),
        ("leaf,,,x.fq", r"Only long reads were given \(x.fq\)"),
        ("leaf,,b,x.fq", "line 2: fastq_1 is empty"),
    ],
)
def test_missing_or_lone_long_reads_are_refused(read_long, row, refusal):
    with pytest.raises(InputError, match=refusal):
        read_long(f"sample,fastq_1,fastq_2,long\n{row}\n")
