"""Parses GTF and GFF3, told apart by each line's attributes rather than by the file's name."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from spata.errors import InputError
from spata.placement import SHORTEST_INTRON, Span, merge_spans

COLUMNS = 9
STRANDS = {"+": 1, "-": -1, ".": 0, "?": 0}
EXONS = frozenset({"exon", "pseudogenic_exon", "noncoding_exon"})
EXON_PARTS = frozenset(
    {"cds", "start_codon", "stop_codon", "utr", "5utr", "3utr", "five_prime_utr", "three_prime_utr"}
)
"""Gene predictors often write only these; together they make the exons."""

_GFF3_ATTRIBUTES = re.compile(r'[^\s=;"]+=')
_GTF_ATTRIBUTE = {
    key: re.compile(rf"""{key}(?<![^\s;]{key})\s+(?:"([^"]*)"|'([^']*)'|[“”]([^“”]*)[“”]|([^\s;]+))""")
    for key in ("transcript_id", "gene_id", "gene_name", "gene")
}
_GFF3_ATTRIBUTE = {
    key: re.compile(rf"{key}(?<![^\s;]{key})=([^;]*)")
    for key in ("ID", "Parent", "Name", "transcript_id", "gene_name", "gene")
}


class ParsedTranscript(NamedTuple):
    name: str
    gene_id: str
    gene_name: str
    reference: str
    strand: int
    exons: list[Span]


class _Feature(NamedTuple):
    """What a line says about a possible owner of exons."""

    parent: str
    name: str
    gene_name: str


@dataclass
class _Spans:
    exons: list[Span] = field(default_factory=list)
    parts: list[Span] = field(default_factory=list)


class _LineError(Exception):
    """What is wrong with a line, and the cure."""


def parse(lines: Iterable[str], file_name: str) -> list[ParsedTranscript]:
    """The transcripts in order of first appearance. The lines may come in any order."""
    parser = _Parser()
    for number, line in enumerate(lines, 1):
        if line.startswith("##FASTA"):
            break
        try:
            parser.add(line.strip())
        except _LineError as error:
            raise InputError(f"{file_name}, line {number}: {error}") from None
    transcripts = list(parser.transcripts())
    if not transcripts:
        raise InputError(f"{file_name} has no exon or CDS lines. Give a GTF or GFF3 file of transcripts.")
    return transcripts


class _Parser:
    def __init__(self) -> None:
        # One id may be reused on several sequences, as for genes on both X and Y.
        self._spans: dict[tuple[str, str, int], _Spans] = {}
        self._features: dict[str, _Feature] = {}
        self._gene_names: dict[str, str] = {}

    def add(self, line: str) -> None:
        if not line or line.startswith(("#", '"#', "track ", "browser ")):
            return
        reference, _, kind, start, end, _, strand, _, attributes = _columns(line)
        kind = kind.lower()
        is_exon = kind in EXONS
        has_bases = is_exon or kind in EXON_PARTS
        if _GFF3_ATTRIBUTES.match(attributes):
            owners = self._read_gff3(attributes, has_bases)
        else:
            owners = self._read_gtf(attributes, has_bases)
        if not has_bases:
            return
        if not owners:
            raise _LineError(f"this {kind} names no transcript. Add transcript_id (GTF) or Parent (GFF3).")
        if strand not in STRANDS:
            raise _LineError(f"the strand is {strand[:20]!r}. Write +, - or a full stop in column 7.")
        span = _span(start, end)
        for owner in owners:
            key = (owner, reference, STRANDS[strand])
            spans = self._spans.get(key) or self._spans.setdefault(key, _Spans())
            if is_exon:
                spans.exons.append(span)
            elif not spans.exons:
                spans.parts.append(span)

    def _read_gtf(self, attributes: str, has_bases: bool) -> list[str]:
        name = _gtf_value(attributes, "transcript_id")
        if name in self._features and has_bases:
            return [name]
        gene_id = _gtf_value(attributes, "gene_id")
        gene_name = _gtf_value(attributes, "gene_name") or _gtf_value(attributes, "gene")
        if gene_id and gene_name:
            self._gene_names.setdefault(gene_id, gene_name)
        name = name or gene_id
        if not name or not has_bases:
            return []
        self._features.setdefault(name, _Feature(gene_id, name, gene_name))
        return [name]

    def _read_gff3(self, attributes: str, has_bases: bool) -> list[str]:
        parents = [unquote(parent) for parent in _gff3_value(attributes, "Parent").split(",") if parent]
        if has_bases and parents:
            return parents
        identifier, name, gene_name, gene, title = (
            unquote(_gff3_value(attributes, key))
            for key in ("ID", "transcript_id", "gene_name", "gene", "Name")
        )
        if not identifier:
            return []
        self._features[identifier] = _Feature(
            parents[0] if parents else "", name or identifier, gene_name or gene
        )
        if not parents and (gene_name or gene or title):
            self._gene_names[identifier] = gene_name or gene or title
        return [identifier]

    def transcripts(self) -> Iterator[ParsedTranscript]:
        for (owner, reference, strand), spans in self._spans.items():
            feature = self._features.get(owner, _Feature("", owner, ""))
            gene_id = feature.parent or owner
            # Ensembl's GFF3 puts the type before each id.
            gene_name = feature.gene_name or self._gene_names.get(gene_id) or gene_id.removeprefix("gene:")
            # Gaps too short for an intron are closed, as they are in assembled transcripts.
            exons = merge_spans(spans.exons or spans.parts, closer_than=SHORTEST_INTRON)
            yield ParsedTranscript(feature.name, gene_id, gene_name, reference, strand, exons)


def _columns(line: str) -> list[str]:
    columns = line.split("\t") if "\t" in line else line.split(None, COLUMNS - 1)
    if len(columns) == COLUMNS - 1 and columns[3].isdigit():
        columns.append("")
    if len(columns) < COLUMNS:
        if line.startswith(">"):
            raise _LineError("this is FASTA, not an annotation. Give a GTF or GFF3 file.")
        raise _LineError(
            f"expected {COLUMNS} columns separated by tabs, found {len(columns)}. Give a GTF or GFF3 file."
        )
    return [_unquote_cell(cell) if cell[:1] == '"' else cell.strip() for cell in columns[:COLUMNS]]


def _unquote_cell(cell: str) -> str:
    """Undoes the quoting of a spreadsheet."""
    return cell[1:].removesuffix('"').replace('""', '"')


def _span(start: str, end: str) -> Span:
    try:
        first, last = int(start), int(end)
    except ValueError:
        raise _LineError(
            f"start and end are {start[:20]!r} and {end[:20]!r}. Give whole numbers in columns 4 and 5."
        ) from None
    if not 1 <= first <= last:
        raise _LineError(
            f"start is {first} and end is {last}. Count from 1, and put the smaller first on either strand."
        )
    return first - 1, last


def _gtf_value(attributes: str, key: str) -> str:
    match = _GTF_ATTRIBUTE[key].search(attributes)
    return match[match.lastindex or 0] if match else ""


def _gff3_value(attributes: str, key: str) -> str:
    match = _GFF3_ATTRIBUTE[key].search(attributes)
    return match[1].strip() if match else ""
