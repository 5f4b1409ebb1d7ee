"""Reads a FASTA file of transcripts whole."""

import re
from typing import NamedTuple

from spata.errors import InputError
from spata.inputs import Source
from spata.reads.text import open_text

_NOT_A_BASE = re.compile(r"[^ACGTUNRYSWKMBDHV]")
_COVERAGE = re.compile(r"\s(?:coverage|cov)=(\d+\.?\d*(?:[eE][-+]?\d+)?)(?!\S)")


class Record(NamedTuple):
    sequence: str
    coverage: float | None
    """From `coverage=` or `cov=` in the header."""


def read_records(source: Source) -> list[Record]:
    """In upper case and with T for U. Records without bases are left out."""
    records: list[tuple[str, list[str]]] = []
    with open_text(source) as text:
        for number, raw in enumerate(text, 1):
            line = raw.strip().removeprefix("\ufeff")
            if line.startswith(">"):
                records.append((line, []))
            elif line and not records:
                raise InputError(
                    f"{source.name}, line {number}: expected '>' and a name. Give the transcripts as FASTA."
                )
            elif line:
                bases = "".join(line.upper().split())
                if stray := _NOT_A_BASE.search(bases):
                    raise InputError(
                        f"{source.name}, line {number}: {stray[0]!r} is not a base. "
                        "Give transcripts as DNA or RNA, not as protein or an alignment."
                    )
                records[-1][1].append(bases.replace("U", "T"))
    return [Record("".join(lines), _coverage(header)) for header, lines in records if lines]


def _coverage(header: str) -> float | None:
    match = _COVERAGE.search(header)
    return float(match[1]) if match else None
