"""Reads an annotation file and lays it on the genome."""

import hashlib
from collections.abc import Iterable
from itertools import islice
from urllib.parse import unquote

from spata.annotation.genes import Annotation
from spata.annotation.gff import ParsedTranscript, parse
from spata.annotation.model import AnnotatedTranscript, Details
from spata.errors import InputError
from spata.genome import GenomeIndex
from spata.inputs import Source
from spata.placement import Span, merge_spans
from spata.reads.stream import sha256_of
from spata.reads.text import open_text

NAMES_IN_A_MESSAGE = 3
_CURE = "Give the annotation that was made for this genome."


def read_annotation(source: Source, index: GenomeIndex) -> Annotation:
    """Reads GTF or GFF3. What does not fit the genome is left out with a warning, unless nothing fits."""
    left_out: list[str] = []
    parsed, sha256 = _parse(source, left_out)
    references = list(dict.fromkeys(transcript.reference for transcript in parsed))
    numbers, warnings = _match_names(references, index, source.name)
    starts: list[int] = index.starts.tolist()

    transcripts, details = [], []
    genes: dict[tuple[int, int, str], list[Span]] = {}
    overhanging: list[ParsedTranscript] = []
    for transcript in parsed:
        number = numbers.get(transcript.reference)
        if number is None:
            continue
        origin = starts[number]
        if origin + transcript.exons[-1][1] > starts[number + 1]:
            overhanging.append(transcript)
            continue
        exons = [(origin + start, origin + end) for start, end in transcript.exons]
        coding = transcript.coding and (origin + transcript.coding[0], origin + transcript.coding[1])
        details.append(Details(transcript.gene_id.removeprefix("gene:"), coding))
        transcripts.append(
            AnnotatedTranscript(transcript.name, transcript.gene_name, transcript.strand, exons)
        )
        genes.setdefault((number, transcript.strand, transcript.gene_id), []).append(
            (exons[0][0], exons[-1][1])
        )

    if overhanging:
        problem = (
            f"{source.name}: {len(overhanging):,} of {len(parsed):,} transcripts end beyond their sequence "
            f"in {index.name} ({_examples(transcript.name for transcript in overhanging)})"
        )
        if not transcripts:
            raise InputError(f"{problem}. {_CURE}")
        warnings.append(
            f"{problem} and were left out. The annotation may be for another version of the genome."
        )
    return Annotation.of(
        transcripts,
        # Distant copies of a gene may share its id; they stay separate spans.
        gene_spans=[span for spans in genes.values() for span in merge_spans(spans)],
        origins={index.names[number]: starts[number] for number in numbers.values()},
        sha256=sha256,
        warnings=left_out + warnings,
        details=details,
    )


def _parse(source: Source, warnings: list[str]) -> tuple[list[ParsedTranscript], str]:
    """The transcripts, and the checksum of the file or, as a pipe cannot be read twice, of its text."""
    with open_text(source) as text:
        if not (source.opener or source.path.is_file()):
            content = text.read()
            return parse(content.split("\n"), source.name, warnings), hashlib.sha256(
                content.encode()
            ).hexdigest()
        parsed = parse(text, source.name, warnings)
    return parsed, sha256_of(source)


def _match_names(
    references: list[str], index: GenomeIndex, file_name: str
) -> tuple[dict[str, int], list[str]]:
    """The genome's number for each of the annotation's sequence names that has one, and warnings."""
    exact = {name: number for number, name in enumerate(index.names)}
    loose: dict[str, list[int]] = {}
    for number, name in enumerate(index.names):
        loose.setdefault(_without_convention(name), []).append(number)

    numbers: dict[str, int] = {}
    for name in references:
        # GFF3 percent-encodes names.
        if (found := exact.get(name, exact.get(unquote(name)))) is not None:
            numbers[name] = found
    taken = set(numbers.values())
    renamed = []
    for name in references:
        candidates = loose.get(_without_convention(name), [])
        if name not in numbers and len(candidates) == 1 and candidates[0] not in taken:
            numbers[name] = candidates[0]
            renamed.append(name)

    mismatch = f"The sequence names in {file_name} do not match those in {index.name}"
    if not numbers:
        raise InputError(
            f"{mismatch}: the annotation has {_examples(references)} and the genome has "
            f"{_examples(index.names)}. {_CURE}"
        )
    warnings = []
    if renamed:
        example = f"{renamed[0]!r} was taken to be {index.names[numbers[renamed[0]]]!r}"
        others = f", and likewise {len(renamed) - 1:,} more" if len(renamed) > 1 else ""
        warnings.append(f"{mismatch}: {example}{others}. Check that both are for the same genome version.")
    if missing := [name for name in references if name not in numbers]:
        warnings.append(
            f"{file_name}: {len(missing):,} of {len(references):,} sequences are not in {index.name} "
            f"({_examples(missing)}). Their genes were left out."
        )
    return numbers, warnings


def _without_convention(name: str) -> str:
    """UCSC's chr1 and chrM are Ensembl's 1 and MT."""
    bare = name.lower().removeprefix("chr")
    return "mt" if bare == "m" else bare


def _examples(names: Iterable[str]) -> str:
    shown = [repr(name) for name in islice(names, NAMES_IN_A_MESSAGE + 1)]
    return ", ".join(shown[:NAMES_IN_A_MESSAGE] + ["..."] * (len(shown) > NAMES_IN_A_MESSAGE))
