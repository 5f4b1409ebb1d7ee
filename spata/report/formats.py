"""One locus as text in the standard formats: FASTA, GFA 1 and the tables of events and matches."""

from spata.events.find import EventRow
from spata.model import Locus, Transcript
from spata.proteins.model import Coding, Match
from spata.report import escape
from spata.report.labels import labels
from spata.report.tracks import gtf_lines as gtf_lines

GFA_HEADER = "H\tVN:Z:1.0\n"
EVENTS_HEADER = "\t".join(EventRow._fields[:-1]) + "\n"
"""The inclusion in each sample has a table of its own."""
MATCHES_HEADER = "transcript_id\tgene_id\tprotein\tname\tidentity\tcoverage\tbits\twhole\tdescription\n"


def fasta_record(locus: Locus, transcript: Transcript, coding: Coding | None = None) -> str:
    sequence = locus.spell(transcript)
    return (
        f">{locus.transcript_id(transcript)} len={len(sequence)} cov={transcript.coverage:.1f}"
        f" orientation={transcript.orientation}{_words(transcript, coding)}\n{sequence}\n"
    )


def coding_records(locus: Locus, transcript: Transcript, coding: Coding) -> tuple[str, str]:
    """For proteins.faa and cds.fna."""
    header = (
        f">{locus.transcript_id(transcript)} type={coding.kind} residues={len(coding.protein)}"
        f" cds={coding.start + 1}-{coding.end} upstream_stop={'yes' if coding.upstream_stop else 'no'}"
        f"{_words(transcript, coding)}\n"
    )
    return f"{header}{coding.protein}\n", f"{header}{locus.spell(transcript)[coding.start : coding.end]}\n"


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


def event_line(event: EventRow) -> str:
    safe = event._replace(
        gene_name=event.gene_name and escape.cell(event.gene_name),
        reference=event.reference and escape.cell(event.reference),
        other_reference=event.other_reference and escape.cell(event.other_reference),
    )
    cells = [
        ",".join(value) if isinstance(value, list) else "" if value is None else str(value)
        for value in safe[:-1]
    ]
    return "\t".join(cells) + "\n"


def inclusion_line(event: EventRow) -> str:
    shares = "".join(["\tNA" if share is None else f"\t{share}" for share in event.inclusion_by_sample])
    return f"{event.id}{shares}\n"


def match_line(locus: Locus, transcript: Transcript, match: Match) -> str:
    return (
        f"{locus.transcript_id(transcript)}\t{locus.gene_id(transcript)}\t{escape.heading(match.id)}\t"
        f"{escape.heading(match.name)}\t{match.identity}\t{match.coverage}\t{match.bits}\t"
        f"{'yes' if match.whole else 'no'}\t{escape.heading(match.description)}\n"
    )


def _words(transcript: Transcript, coding: Coding | None) -> str:
    return "".join([f" {key}={value}" for key, value in labels(transcript, coding)])
