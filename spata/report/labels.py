"""What a FASTA header and a GTF line say of a transcript, beyond what every transcript has."""

from spata.model import Transcript
from spata.proteins.model import Coding
from spata.report import escape


def labels(transcript: Transcript, coding: Coding | None = None) -> list[tuple[str, str]]:
    confidence, match = transcript.confidence, coding.match if coding else None
    known = (
        ("gene_name", transcript.gene_name),
        ("novelty", transcript.novelty),
        ("annotated_as", transcript.annotated_as),
        ("confidence", None if confidence is None else f"{confidence:.2f}"),
        ("best_match", match.id if match else None),
    )
    return [(key, escape.word(value)) for key, value in known if value]
