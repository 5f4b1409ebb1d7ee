"""Tells what a file is from its first bytes, whatever it is called."""

import codecs
import re
from typing import Literal

Compression = Literal["gz", "bz2", "xz", "zst"]

HEAD_BYTES = 4096
"""Enough to hold every signature below, behind any likely run of blank lines."""

BAM_MAGIC = b"BAM\x01"

_COMPRESSIONS: dict[Compression, bytes] = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd starts with a skippable frame
}

_MISTAKES = {
    rb"(?i)\s*<(!doctype|html|head|body|\?xml|!--)": (
        "is a web page (HTML or XML), probably saved by a download that failed. "
        "Download the file again from its direct link."
    ),
    rb"PK\x03\x04.*(\[Content_Types\]\.xml|xl/|opendocument)|\xd0\xcf\x11\xe0": (
        "is an Excel workbook or other office document. Save it as plain text (CSV, for a sample sheet)."
    ),
    rb"PK(\x03\x04|\x05\x06|\x07\x08)": "is a zip archive. Unzip it and give the files inside.",
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "is a 7z or RAR archive. Unpack it and give the files inside.",
    rb".{257}ustar(\x0000|  \x00)": "is a tar archive. Unpack it with `tar xf` and give the files inside.",
    rb"NCBI(\.sra|nenc)": "is an SRA archive. Convert it with `fasterq-dump --split-files`.",
    rb"CRAM[\x01-\x04]": "is a CRAM file. Convert it with `samtools view -b -T REFERENCE`.",
    rb"@(HD\tVN|SQ\tSN|RG\tID|PG\tID):": "is a SAM file. Convert it with `samtools view -b`.",
    rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43": "is a 2bit file. Convert it with `twoBitToFa`.",
    rb"\x89HDF|\x8bPOD": "holds raw signal or other HDF5 or POD5 data. Call its bases, and give the reads.",
    rb"version https://git-lfs": "is a Git LFS pointer. Fetch the file itself with `git lfs pull`.",
    rb"\x00\x05\x16\x07": "holds only macOS metadata. Give the file of the same name without `._`.",
    rb"%PDF-|\{\\rtf": "is a PDF or RTF document. Give the data as plain text.",
}

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def compression_of(head: bytes) -> Compression | None:
    return next((name for name, magic in _COMPRESSIONS.items() if re.match(magic, head)), None)


def is_bgzf(head: bytes) -> bool:
    return head.startswith(b"\x1f\x8b\x08\x04") and head[12:14] == b"BC"


def mistake_in(head: bytes) -> str | None:
    """If the file is of a kind that is given by mistake, what it is and the cure, to follow its name."""
    return next((text for magic, text in _MISTAKES.items() if re.match(magic, head, re.DOTALL)), None)


def wide_encoding_of(head: bytes) -> str | None:
    """The codec of UTF-16 or UTF-32 text, told by its mark or by the zeros between its letters."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"([\t-~]\x00){4}", head):
        return "utf-16-le"
    if re.match(rb"(\x00[\t-~]){4}", head):
        return "utf-16-be"
    return None
