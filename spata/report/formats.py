"""One locus as text in the standard formats: FASTA, GFA 1, GTF and the table of events."""

from spata.events.find import EventRow
from spata.model import Locus, Transcript
from spata.placement import Piece
from spata.report import escape

GFA_HEADER = "H\tVN:Z:1.0\n"
EVENTS_HEADER = "\t".join(EventRow._fields) + "\n"


def fasta_record(locus: Locus, transcript: Transcript) -> str:
    sequence = locus.spell(transcript)
    labels = "".join(f" {key}={value}" for key, value in _labels(transcript))
    return (
        f">{locus.transcript_id(transcript)} len={len(sequence)} cov={transcript.coverage:.1f}"
        f" orientation={transcript.orientation}{labels}\n{sequence}\n"
    )


def gfa_lines(locus: Locus) -> str:
    """A segment for each vertex, a link for each edge and a path for each transcript."""
    names = [f"{locus.id}_v{number}" for number in range(len(locus.vertices))]
    lines = [
        f"S\t{name}\t{vertex.sequence}\tLN:i:{len(vertex.sequence)}\tDP:f:{vertex.coverage:.2f}\n"
        for name, vertex in zip(names, locus.vertices, strict=True)
    ]
    lines += [
        f"L\t{names[source]}\t+\t{names[target]}\t+\t0M\tRC:i:{support}\n"
        for source, target, support in locus.edges
    ]
    for transcript in locus.transcripts:
        steps = "+,".join([names[vertex] for vertex in transcript.path])
        lines.append(f"P\t{locus.transcript_id(transcript)}\t{steps}+\t*\n")
    return "".join(lines)


def gtf_lines(locus: Locus, transcript: Transcript, pieces: list[Piece]) -> str:
    """A GTF transcript cannot leave its strand or sequence, so each piece is one, with a suffix."""
    name = locus.transcript_id(transcript)
    details = f' cov "{transcript.coverage:.1f}"; orientation "{transcript.orientation}";'
    details += "".join(f' {key} "{value}";' for key, value in _labels(transcript))
    lines = []
    for number, piece in enumerate(pieces, 1):
        suffix, whole = (f".part{number}", f' part_of "{name}";') if len(pieces) > 1 else ("", "")
        head = f"{escape.column(piece.reference)}\tSPATA"
        tail = (
            f".\t{'+' if piece.strand > 0 else '-'}\t.\t"
            f'gene_id "{locus.gene_id(transcript)}"; transcript_id "{name}{suffix}";'
        )
        lines.append(f"{head}\ttranscript\t{piece.start + 1}\t{piece.end}\t{tail}{whole}{details}\n")
        lines += [f"{head}\texon\t{start + 1}\t{end}\t{tail}\n" for start, end in piece.exons]
    return "".join(lines)


def event_line(event: EventRow) -> str:
    safe = event._replace(
        gene_name=event.gene_name and escape.cell(event.gene_name),
        reference=event.reference and escape.cell(event.reference),
        other_reference=event.other_reference and escape.cell(event.other_reference),
    )
    cells = [
        ",".join(value) if isinstance(value, list) else "" if value is None else str(value) for value in safe
    ]
    return "\t".join(cells) + "\n"


def _labels(transcript: Transcript) -> list[tuple[str, str]]:
    labels = (
        ("gene_name", transcript.gene_name),
        ("novelty", transcript.novelty),
        ("annotated_as", transcript.annotated_as),
    )
    return [(key, escape.word(value)) for key, value in labels if value]
