"""What a FASTA header and a GTF line say of a transcript, beyond what every transcript has."""

from spata.model import Transcript
from spata.proteins.model import Coding
from spata.report import escape


def labels(transcript: Transcript, coding: Coding | None = None) -> list[tuple[str, str]]:
    known = (
        ("gene_name", transcript.gene_name),
        ("novelty", transcript.novelty),
        ("annotated_as", transcript.annotated_as),
    )
    found = [(key, escape.word(value)) for key, value in known if value]
    if transcript.confidence is not None:
        found.append(("confidence", f"{transcript.confidence:.2f}"))
    if coding and coding.match and coding.match.id:
        found.append(("best_match", escape.word(coding.match.id)))
    return found
