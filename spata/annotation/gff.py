"""Parses GTF and GFF3, told apart by each line's attributes rather than by the file's name."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote

from spata.annotation.columns import COLUMNS as COLUMNS
from spata.annotation.columns import LineError, gff3_value, gtf_attributes, parse_span, split_columns
from spata.annotation.orphans import Line, holders
from spata.errors import InputError
from spata.placement import SHORTEST_INTRON, Span, merge_spans

STRANDS = {"+": 1, "-": -1, ".": 0, "?": 0}
EXONS = frozenset({"exon", "pseudogenic_exon", "noncoding_exon"})
EXON_PARTS = frozenset(
    {"cds", "start_codon", "stop_codon", "utr", "5utr", "3utr", "five_prime_utr", "three_prime_utr"}
)
"""Gene predictors often write only these; together they make the exons."""
CODING = frozenset({"cds", "stop_codon"})
STRAY_EXONS = 0.01
"""Up to this share of exons may belong to no transcript, as a few in GenBank's records do."""

_OWNER = re.compile(r"gene$|rna$|transcript$|gene_segment$")
"""The kinds of feature that have exons."""
_GFF3_ATTRIBUTES = re.compile(r'[^\s=;"]+=')


class ParsedTranscript(NamedTuple):
    name: str
    gene_id: str
    gene_name: str
    reference: str
    strand: int
    exons: list[Span]
    coding: Span | None = None


class _Feature(NamedTuple):
    """What a line says about a possible owner of exons."""

    parent: str
    name: str
    gene_name: str


@dataclass
class _Spans:
    exons: list[Span] = field(default_factory=list)
    parts: list[Span] = field(default_factory=list)
    coding: Span | None = None

    def add(self, kind: str, span: Span) -> None:
        if kind in EXONS:
            self.exons.append(span)
        elif not self.exons:
            self.parts.append(span)
        if kind in CODING:
            start, end = self.coding or span
            self.coding = min(start, span[0]), max(end, span[1])


def parse(lines: Iterable[str], file_name: str, warnings: list[str] | None = None) -> list[ParsedTranscript]:
    """The transcripts in order of first appearance. The lines may come in any order. Adds to `warnings`."""
    parser = _Parser()
    for number, line in enumerate(lines, 1):
        if line.startswith("##FASTA"):
            break
        try:
            parser.add(line.strip(), number)
        except LineError as error:
            raise InputError(f"{file_name}, line {number}: {error}") from None
    if strays := parser.attach_orphans():
        problem = (
            f"{file_name}, line {min(strays)}: this exon has no Parent, and the file does not show "
            "which one transcript it belongs to."
        )
        if len(strays) > STRAY_EXONS * parser.exons:
            raise InputError(f"{problem} Add Parent= with its transcript's ID to each exon.")
        if warnings is not None:
            warnings.append(f"{problem} Such exons ({len(strays):,} in all) were left out.")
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
        self._owners: list[Line] = []
        self._orphans: dict[Line, str] = {}
        self.exons = 0

    def add(self, line: str, number: int) -> None:
        if not line or line.startswith(("#", '"#', "track ", "browser ")):
            return
        reference, _, kind, start, end, _, strand, _, attributes = split_columns(line)
        kind = kind.lower()
        has_bases = kind in EXONS or kind in EXON_PARTS
        identifier = ""
        if _GFF3_ATTRIBUTES.match(attributes):
            owners, identifier = self._read_gff3(attributes, has_bases)
        else:
            owners = self._read_gtf(attributes, has_bases)
        if not has_bases:
            if identifier and _OWNER.search(kind):
                with suppress(KeyError, LineError):  # nothing else needs its place
                    self._owners.append(
                        Line(reference, STRANDS[strand], parse_span(start, end), identifier, number)
                    )
            return
        if not (owners or identifier):
            raise LineError(f"this {kind} names no transcript. Add transcript_id (GTF) or Parent (GFF3).")
        if strand not in STRANDS:
            raise LineError(f"the strand is {strand[:20]!r}. Write +, - or a full stop in column 7.")
        span = parse_span(start, end)
        self.exons += kind in EXONS
        if not owners:
            self._orphans[Line(reference, STRANDS[strand], span, identifier, number)] = kind
        for owner in owners:
            self._spans_of(owner, reference, STRANDS[strand]).add(kind, span)

    def _spans_of(self, *key: *tuple[str, str, int]) -> _Spans:
        return self._spans.get(key) or self._spans.setdefault(key, _Spans())

    def _read_gtf(self, attributes: str, has_bases: bool) -> list[str]:
        values: dict[str, str] = {}
        for key, value in gtf_attributes(attributes):
            if key == "transcript_id" and has_bases and value in self._features:
                return [value]
            values.setdefault(key, value)
        gene_id = values.get("gene_id", "")
        gene_name = values.get("gene_name") or values.get("gene", "")
        if gene_id and gene_name:
            self._gene_names.setdefault(gene_id, gene_name)
        # JGI's older GFF groups a model's lines by `name`.
        name = values.get("transcript_id") or gene_id or values.get("name")
        if not name or not has_bases:
            return []
        self._features.setdefault(name, _Feature(gene_id, name, gene_name))
        return [name]

    def _read_gff3(self, attributes: str, has_bases: bool) -> tuple[list[str], str]:
        """The transcripts that the line gives bases to, or else its ID."""
        parents = [unquote(parent) for parent in gff3_value(attributes, "Parent").split(",") if parent]
        if has_bases and parents:
            return parents, ""
        identifier, name, gene_name, gene, title = (
            unquote(gff3_value(attributes, key))
            for key in ("ID", "transcript_id", "gene_name", "gene", "Name")
        )
        if has_bases and name:  # GTF's attributes in GFF3's spelling
            gene_id = unquote(gff3_value(attributes, "gene_id"))
            self._features.setdefault(name, _Feature(gene_id, name, gene_name or gene))
            return [name], ""
        if identifier and not (has_bases and identifier in self._features):
            self._features[identifier] = _Feature(
                parents[0] if parents else "", name or identifier, gene_name or gene
            )
            if not parents and (gene_name or gene or title):
                self._gene_names[identifier] = gene_name or gene or title
        return [], identifier

    def attach_orphans(self) -> list[int]:
        """Gives lines without a Parent to their transcripts, and returns the exons' lines that have none.

        Lines that share an ID are one transcript, and so is a lone CDS, as in bacteria.
        """
        if not self._orphans:
            return []
        uses = Counter(orphan.identifier for orphan in self._orphans)
        parents = {self._features[owner.identifier].parent for owner in self._owners}
        leaves = [owner for owner in self._owners if owner.identifier not in parents]
        strays = []
        for orphan, owners in holders(list(self._orphans), leaves):
            kind = self._orphans[orphan]
            if len(owners) != 1 and (uses[orphan.identifier] > 1 or kind not in EXONS):
                owners = [orphan.identifier]
            if len(owners) == 1:
                spans = self._spans_of(owners[0], orphan.reference, orphan.strand)
                if kind not in EXONS or not any(_conflict(orphan.span, exon) for exon in spans.exons):
                    spans.add(kind, orphan.span)
                    continue
            strays.append(orphan.number)
        return strays

    def transcripts(self) -> Iterator[ParsedTranscript]:
        for (owner, reference, strand), spans in self._spans.items():
            feature = self._features.get(owner, _Feature("", owner, ""))
            gene_id = feature.parent or owner
            # Ensembl's GFF3 puts the type before each id.
            gene_name = feature.gene_name or self._gene_names.get(gene_id) or gene_id.removeprefix("gene:")
            # Gaps too short for an intron are closed, as they are in assembled transcripts.
            exons = merge_spans(spans.exons or spans.parts, closer_than=SHORTEST_INTRON)
            yield ParsedTranscript(feature.name, gene_id, gene_name, reference, strand, exons, spans.coding)


def _conflict(one: Span, other: Span) -> bool:
    """Exons that overlap are of different isoforms."""
    return one != other and one[0] < other[1] and other[0] < one[1]
